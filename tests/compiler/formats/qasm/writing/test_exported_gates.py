"""Unitaries and counts, as Qiskit, Q# and our own reader find them."""

import math
import random
from contextlib import ExitStack

import numpy as np
import pytest
from qiskit.quantum_info import Operator

import qdsl
from qdsl import AND, PI, Exp, H, Rx, Rz, T, allocate, control, operation, register, within
from qdsl.lib import add, bound, qft
from qdsl.program import Program
from qdsl_compiler.ir.gates import KINDS, pauli_rotation
from qdsl_compiler.ir.nodes import Body, Declaration, Gate
from tests.support import oracle, peers
from tests.support.programs import random_program

ANGLES = [0.6, -0.6, 7.0, -7.0, 13.0, math.tau - 1e-15, 2 * PI, 3 * PI, -PI / 3, 0 * PI]
pytestmark = peers.QUIET
ROWS = [*KINDS.values(), *map(pauli_rotation, ["ZX", "XY"])]


def of_gates(gates, width):
    return Program(Body("gates", [Declaration("q", range(width))], gates))


def assert_exported(program, expected, *, in_qsharp=True):
    n = program.inputs
    for version in (2, 3):
        text = qdsl.to_qasm(program, version=version)
        circuit = peers.load(text)
        found = [peers.unitary(circuit, n), qdsl.matrix(qdsl.from_qasm(text))[: 2**n, : 2**n]]
        if in_qsharp:
            found.append(peers.qsharp_unitary(text, n, circuit.num_qubits))
        for matrix in found:
            peers.assert_close(matrix, expected, up_to_phase=version == 2)
    peers.assert_close(Operator(qdsl.to_qiskit(program)).data[: 2**n, : 2**n], expected)


@pytest.mark.parametrize("kind", [kind for kind in ROWS if not kind.own_controls], ids=str)
def test_each_gate_under_controls_on_one_and_on_zero(kind):
    rng = random.Random(kind.name)
    width, gates = kind.width + 3, []
    for signs in ("", "+", "-", "++", "+-", "--", "+++", "-++"):
        for angle in ANGLES if kind.angle_count and len(signs) < 2 else rng.sample(ANGLES, 1):
            wires = rng.sample(range(width), width)
            controls = [w if sign == "+" else ~w for w, sign in zip(wires, signs, strict=False)]
            angles = (angle, 0.4, -PI / 5)[: kind.angle_count]
            gates.append(Gate(kind, tuple(wires[3:]), tuple(controls), angles))
            gates.append(Gate(KINDS["ry"], (wires[0],), (), (rng.random(),)))
    program = of_gates(gates, width)
    assert_exported(program, oracle.unitary(program))


@pytest.mark.parametrize("name", ["x", "p", "ry"])
@pytest.mark.parametrize("controls", [4, 5, 7])
def test_version_2_needs_no_ancilla_for_many_controls(name, controls):
    gate = Gate(KINDS[name], (0,), tuple(range(1, controls + 1)), (0.7,) * (name != "x"))
    program = of_gates([gate], controls + 1)
    circuit = peers.load(qdsl.to_qasm(program, version=2))
    assert circuit.num_qubits == controls + 1
    peers.assert_close(Operator(circuit).data, oracle.unitary(program), up_to_phase=True)


@pytest.mark.parametrize("seed", [2, 3, 4, 6])
def test_random_programs_keep_their_unitary(seed):
    program = qdsl.compile(random_program(seed), basis="cx", optimize=seed % 2)
    assert_exported(program, oracle.unitary(random_program(seed)), in_qsharp=seed < 3)


@pytest.mark.parametrize("seed", range(20, 26))
def test_random_programs_as_written_act_alike_on_every_branch(seed):
    """A custom adjoint may measure."""
    program = random_program(seed)
    expected = oracle.unitary(program)
    for version in (2, 3):
        circuit = peers.load(qdsl.to_qasm(program, version=version))
        for matrix in peers.branch_matrices(circuit, program.inputs):
            peers.assert_close(matrix, expected, up_to_phase=version == 2)


def arithmetic(a, b):
    add(a, b)
    qft(b[:3])
    with control(a, 5), qdsl.repeat(3):
        T(b[0])
        Rx(-0.3, b[1])
    Exp("XY", 0.4, b[:2])


@pytest.mark.parametrize("basis", ["cx", "clifford+t"])
def test_qiskit_tallies_exactly_our_counts(basis):
    programs = [qdsl.trace(arithmetic, register(3), register(3))]
    programs += [random_program(seed, exact=True) for seed in (2,) if basis == "cx"]
    for program in programs:
        program = qdsl.compile(program, basis=basis, error=0.1 * (basis != "cx"))
        counts = qdsl.count(program)
        for circuit in (
            *(peers.load(qdsl.to_qasm(program, version=v)) for v in (2, 3)),
            qdsl.to_qiskit(program),
        ):
            tally = peers.tally(circuit)
            assert {name.replace("u1", "p"): n for name, n in tally.items()} == counts.gates
            assert circuit.num_qubits == counts.qubits


def test_gates_written_in_other_forms_keep_their_names_in_qiskit():
    gates = [Gate(KINDS["u"], (0,), (), (theta, 0.4, -0.2)) for theta in (0.6, -0.6, 7.0)]
    gates += [Gate(KINDS["rz"], (0,), (), (angle,)) for angle in (-0.6, 7.0, 2 * PI)]
    program = of_gates([*gates, Gate(KINDS["sxdg"], (0,))], 1)
    assert peers.tally(peers.load(qdsl.to_qasm(program))) == {"u": 3, "rz": 3, "sxdg": 1}


def test_the_toffoli_basis_erases_an_and_by_measurement_and_native_does_not():
    program = qdsl.trace(add, register(4), register(4))
    counts = qdsl.count(program)
    lowered = peers.load(qdsl.to_qasm(qdsl.compile(program, basis="toffoli")))
    tally = peers.tally(lowered)
    assert (tally["ccx"], tally["measure"]) == (counts.toffoli, counts.measurements) == (3, 3)
    assert lowered.num_clbits == 1
    native = peers.load(qdsl.to_qasm(program))
    assert peers.tally(native)["ccx"] == 6 and not native.num_clbits


def test_a_body_with_ancillas_stays_a_gate_and_shares_them():
    @operation
    def marked(a, b):
        with allocate() as flag, within(AND, a, b, flag):
            T(flag)

    def main(r):
        marked(r[0], r[1])
        marked(r[2], r[1])

    program = qdsl.trace(main, register(3))
    circuit = peers.load(qdsl.to_qasm(program))
    assert dict(circuit.count_ops()) == {"marked": 2}
    assert circuit.num_qubits == qdsl.count(program).qubits == 4
    assert_exported(program, oracle.unitary(program))


def test_bodies_of_one_name_and_reserved_names_stay_apart():
    @operation
    def f(angle, q):
        Rx(angle, q)

    def main(h, pi, measure):
        f(0.2, h[0])
        f(1.1, h[0])
        qdsl.CNOT(pi, measure[0])

    program = qdsl.trace(main, register(1), qdsl.qubit(), register(1))
    cos, sin = math.cos(0.65), math.sin(0.65)
    cnot = np.eye(4)[[0, 3, 2, 1]]
    assert_exported(program, np.kron(cnot, [[cos, -1j * sin], [-1j * sin, cos]]))
    text = qdsl.to_qasm(program)
    assert all(name in text for name in ("gate f q", "gate f_2 q", "h_;", "pi_;", "measure_;"))


@pytest.mark.parametrize("version", [2, 3])
def test_any_names_become_legal(version):
    names = ["ψ", "naïve", "量子", "Big", "_", "_x", "a.b", "a_b", "q0", "i", "u", "iswap", "im"]
    names += ["x; reset q; //", "1st", "gate", "theta", "rzz", "and", "result", "r"]

    def step(q0, theta):
        H(q0)
        Exp("ZZ", 0.3, [q0, theta])

    def main():
        with ExitStack() as stack:
            qubits = [stack.enter_context(allocate(name=name)) for name in names]
            for name, qubit in zip(names[1:], qubits[1:], strict=True):
                step.__name__ = step.__qualname__ = name
                with qdsl.repeat(2):
                    operation(step)(qubits[0], qubit)
            return qdsl.measure(qubits)

    text = qdsl.to_qasm(main, version=version)
    assert text.isascii() and text == qdsl.to_qasm(main, version=version)
    circuit = peers.load(text)
    assert circuit.num_qubits == qdsl.from_qasm(text).inputs == len(names)
    assert "iswap" not in circuit.count_ops()
    assert peers.tally(circuit)["h"] == 2 * (len(names) - 1)
    peers.load_in_qsharp(text)
    assert " psi" in text and " naive" in text


EXACT = [
    PI / 2**45,
    PI / 2**2000,
    -PI / 2**50,
    PI * (3**1200 % 2**1901) / 2**1900,
    -PI / 2**100 / 7,
]
EXACT += [
    PI * (2**50 + 1) / 2**50,
    -PI * (3 * 2**49 + 1) / (2**50 - 1),
    PI * (2**60 + 1) / 3 / 2**60,
]
EXACT += [PI * 5**700 / 3**1026, -PI / 3**40, PI / 2**20000, PI / 3**1000]


@pytest.mark.parametrize("version", [2, 3])
def test_angles_read_back_as_they_were(version):
    angles = [*EXACT, math.pi / 4 + 1e-9, 1e-5, 5e-324, -0.1, 3.0, 7.0, 1e-300]
    for kind in (KINDS["p"], KINDS["rz"]):
        program = of_gates([Gate(kind, (0,), (), (angle,)) for angle in angles], 1)
        text = qdsl.to_qasm(program, version=version)
        assert [gate.angles[0] for gate in qdsl.from_qasm(text)._main.nodes] == angles
        found = [step.params[0] for step in peers.load(text).data]
        assert found[len(EXACT) :] == angles[len(EXACT) :]
        assert found == pytest.approx(list(map(float, angles)), rel=1e-14, abs=0)
        expected = oracle.unitary(program)
        peers.assert_close(peers.qsharp_unitary(text, 1, 1), expected, up_to_phase=version == 2)


def test_t_gates_are_still_counted_as_t():
    program = qdsl.trace(bound([T, H, qdsl.R1.partial(-math.pi / 4)]), qdsl.qubit())
    for version in (2, 3):
        counts = qdsl.count(qdsl.from_qasm(qdsl.to_qasm(program, version=version)))
        assert (counts.t, counts.rotations) == (2, 0)


def test_version_2_says_that_it_drops_the_global_phase():
    program = qdsl.trace(lambda q: qdsl.GlobalPhase(0.3) or Rz(0.1, q), qdsl.qubit())
    assert "no global phase" in qdsl.to_qasm(program, version=2)
    assert "gphase(0.3);" in qdsl.to_qasm(program)
