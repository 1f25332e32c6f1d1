"""Placeholders, probes and parallel blocks, into and out of OpenQASM and Qiskit."""

import math
from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import ControlledGate, Gate, Parameter

import qdsl
from qdsl import (
    CNOT,
    PI,
    Counts,
    H,
    T,
    Value,
    adjoint,
    allocate,
    control,
    count,
    measure,
    operation,
    parallel,
    placeholder,
    qubit,
    register,
    repeat,
    trace,
    when,
)
from qdsl_compiler.support.errors import FormatError

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[1];\n'
NESTED = """
    opaque magic(theta, phi) a, b;
    opaque plain a;
    gate inner(t) a, b { magic(t / 2, 9 * pi) b, a; t a; }
    gate outer a, b { inner(0.3) a, b; inner(-1) b, a; plain b; }
    outer q[0], q[1];
    plain q;
"""
EXPORTS = {
    "qasm2": lambda program: qasm2.loads(qdsl.to_qasm(program, version=2)),
    "qiskit": qdsl.to_qiskit,
}
ALL_EXPORTS = EXPORTS | {"qasm3": lambda program: qasm3.loads(qdsl.to_qasm(program))}


@pytest.fixture(params=EXPORTS)
def export(request):
    return EXPORTS[request.param]


def applied(circuit, qubits=None):
    """Qiskit's own account of each gate: its name, parameters and qubits."""
    found = []
    for step in circuit.data:
        wires = [circuit.find_bit(q).index for q in step.qubits]
        wires = [qubits[w] for w in wires] if qubits else wires
        if step.is_standard_gate() or getattr(step.operation, "definition", None) is None:
            found.append((step.name, list(step.params), wires))
        else:
            found += applied(step.operation.definition, wires)
    return found


@placeholder
def oracle(r, k=0):
    return Counts(qubits=len(r) + 1, toffoli=5)


@placeholder
def turn(q, angle):
    return None


@pytest.mark.parametrize("read", [qdsl.from_qasm, lambda t: qdsl.from_qiskit(qasm2.loads(t))])
def test_opaque_gates_keep_their_angles_and_qubits(read, export):
    program = read(HEADER + NESTED)
    counts = count(program)
    assert (counts.calls, counts.t) == ({"magic": 2, "plain": 4}, 2)
    assert "unknown cost of magic, plain" in counts.inexact["t"]
    assert applied(export(program)) == applied(qasm2.loads(HEADER + NESTED))
    assert qdsl.to_qasm(program, version=2).count("gate outer") == 1


@pytest.mark.parametrize("basis", ["native", "toffoli", "cx", "clifford+t"])
def test_an_opaque_gate_under_a_condition(basis):
    text = HEADER + "opaque magic(t) a; h q[0]; measure q[0] -> c[0]; if (c == 1) magic(0.5) q[1];"
    program = qdsl.compile(qdsl.from_qasm(text), basis=basis)
    assert count(program).calls == {"magic": 1}
    assert "if (result == 1) magic(0.5) q[1];" in qdsl.to_qasm(program, version=2)


def test_a_declaration_changes_nothing_until_it_is_applied():
    text = HEADER + "gate g a { h a; } opaque h a; opaque delay(t) a; g q[0]; delay(5) q[1];"
    counts = count(qdsl.from_qasm(text))
    assert (counts.gates, counts.calls, counts.inexact) == ({"h": 1}, {}, {})
    assert count(qdsl.from_qasm(text + "h q[0];")).calls == {"h": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("magic q[0]; opaque magic a;", "not a defined gate"),
        ("opaque magic a; gate g a { magik a; }", "not a defined gate"),
        ("opaque magic a; if (c == 1) magik q[0];", "not a defined gate"),
        ("opaque magic a; magic(1) q[0];", "parameter"),
        ("opaque magic a; magic q[0], q[1];", "qubit"),
    ],
)
def test_mistakes_stay_errors(text, message):
    with pytest.raises(FormatError, match=message):
        qdsl.from_qasm(HEADER + text)


def test_qiskits_controlled_and_inverse_forms():
    theta = Parameter("theta")
    gate = Gate("magic", 1, [theta])
    circuit = QuantumCircuit(3)
    circuit.append(gate.inverse(annotated=True), [0])
    circuit.append(gate.control(2, ctrl_state=1, annotated=True), [0, 1, 2])
    circuit.append(ControlledGate("cmagic", 2, [theta], base_gate=gate), [2, 1])
    circuit.append(gate.power(-2, annotated=True), [1])
    program = qdsl.from_qiskit(circuit.assign_parameters([0.25]))
    assert count(program).calls == {"magic": 5}
    assert applied(qdsl.to_qiskit(program)) == [
        ("magic_dg", [0.25], [0]),
        ("x", [], [1]),
        ("c2_magic", [0.25], [0, 1, 2]),
        ("x", [], [1]),
        ("c_magic", [0.25], [2, 1]),
        *[("magic_dg", [0.25], [1])] * 2,
    ]


def test_a_gate_with_a_matrix_is_no_placeholder():
    class Known(Gate):
        def __array__(self, dtype=None, copy=None):
            return np.eye(2, dtype=dtype)

    with pytest.raises(FormatError, match="`known` has no definition"):
        qdsl.from_qiskit(Known("known", 1, []))


def test_each_form_is_a_gate_of_its_own(export):
    @placeholder
    def oracle_dg(q):
        return None

    def main(c, r):
        oracle(r)
        adjoint(oracle)(r[:1])
        adjoint(oracle)(r)
        oracle(r, k=1)
        with control(c):
            oracle(r[:1])
        oracle_dg(c)
        oracle(r[::-1])

    program = trace(main, qubit(), register(2))
    circuit = export(program)
    assert [(name, qubits) for name, _, qubits in applied(circuit)] == [
        ("oracle", [1, 2, 3]),
        ("oracle_2_dg", [1, 3]),
        ("oracle_dg_2", [1, 2, 3]),
        ("oracle_3", [1, 2, 3]),
        ("c_oracle_2", [0, 1, 3]),
        ("oracle_dg", [0]),
        ("oracle", [2, 1, 3]),
    ]
    assert circuit.num_qubits == count(program).qubits
    assert count(qdsl.from_qiskit(circuit)).calls == circuit.count_ops()
    assert count(qdsl.from_qasm(qdsl.to_qasm(program, version=2))).calls == circuit.count_ops()


@pytest.mark.parametrize("name", ["h", "delay", "Oracle", "ψ", "qft", "unitary", "q0", "param0"])
def test_no_name_turns_into_a_real_gate(name, export):
    def declared(r, angle):
        return None

    declared.__name__ = name
    program = trace(lambda r: placeholder(declared)(r, Value(1)), register(1))
    for back in qdsl.from_qiskit(export(program)), qdsl.from_qasm(qdsl.to_qasm(program, version=2)):
        assert list(count(back).calls.values()) == [1]


def test_parameters_have_no_period(export):
    program = trace(lambda q: [turn(q, Value(a)) for a in (9 * PI, -100.5, 7)] and None, qubit())
    assert [angles for _, angles, _ in applied(export(program))] == [[9 * math.pi], [-100.5], [7]]


def test_placeholders_in_definitions_and_loops(export):
    @operation
    def step(r):
        oracle(r)
        H(r[0])

    def main(r):
        with repeat(7):
            step(r)
        with when(measure(r[0])):
            step(r)

    program = trace(main, register(2))
    assert count(qdsl.from_qiskit(export(program))).calls == count(program).calls == {"oracle": 8}


@pytest.mark.parametrize(
    ("main", "message"),
    [
        (lambda q: turn(q, measure(q)), "depends on a measurement"),
        (lambda q: turn(q, Value(2**53 + 1)), "too large"),
        (lambda q: turn([], Value(1)), "no qubit"),
    ],
)
def test_what_an_opaque_gate_cannot_hold(main, message, export):
    with pytest.raises(FormatError, match=f"placeholder turn .*{message}"):
        export(trace(main, qubit()))


def test_version_3_names_the_placeholder_and_the_remedy():
    with pytest.raises(FormatError, match=r"(?s)oracle is a placeholder.*version 2"):
        qdsl.to_qasm(trace(oracle, register(2)))


@pytest.mark.parametrize("route", ALL_EXPORTS)
def test_probes_leave_no_trace(route):
    def main(r, probing):
        @operation
        def step(q):
            H(q)
            if probing:
                qdsl.dump(q, "label")

        step(r[0])
        with control(r[0]):
            if probing:
                qdsl.assert_value(r[1], 0)
            step(r[1])

    with_probes, without = (trace(main, register(2), probing) for probing in (True, False))
    assert ALL_EXPORTS[route](with_probes) == ALL_EXPORTS[route](without)


@pytest.mark.parametrize("route", ALL_EXPORTS)
@pytest.mark.parametrize("is_called", [False, True])
def test_lanes_keep_their_own_ancillas(route, is_called):
    @operation
    def phase(q, copies):
        with allocate(copies) as copy:
            for gate in (CNOT, lambda _, target: T(target), CNOT):
                for target in copy:
                    gate(q, target)

    def lanes(r):
        with parallel():
            for k, q in enumerate(r):
                phase(q, k + 1)

    program = trace(lambda r: (operation(lanes) if is_called else lanes)(r), register(3))
    circuit = ALL_EXPORTS[route](program)
    flat = QuantumCircuit(circuit.num_qubits)
    for name, _, qubits in applied(circuit):
        getattr(flat, name)(*qubits)
    counts = count(program)
    assert (flat.num_qubits, flat.depth()) == (counts.qubits, counts.depth) == (9, 6)
    assert Counter(qubits[0] for name, _, qubits in applied(flat) if name == "t") == Counter(
        range(3, 9)
    )
