import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CCNOT,
    CNOT,
    PI,
    R1,
    SWAP,
    H,
    Rz,
    S,
    T,
    X,
    Z,
    adjoint,
    allocate,
    control,
    controlled,
    measure,
    operation,
    repeat,
    when,
    within,
)
from qdsl_compiler.ir.gates import KINDS, controlled_name, pauli_rotation
from tests.support.circuits import counts, on
from tests.support.oracle import unitary

ALLOWED = {
    "toffoli": lambda g: g.name in ("cx", "cz", "ccx", "and", "anddg") or len(g.qubits) < 2,
    "cx": lambda g: g.name == "cx" or (len(g.qubits) < 2 and g.name != "measure"),
}
ROWS = [kind for kind in KINDS.values() if not kind.own_controls] + [pauli_rotation("XYZ")]


@pytest.mark.parametrize("kind", ROWS, ids=repr)
@pytest.mark.parametrize("basis", ALLOWED)
def test_every_gate_under_any_controls(kind, basis):
    for controls in ([], ["r[3]"], ["~r[3]", "r[4]"], ["r[3]", "r[4]", "~r[5]"]):
        for angles in (["0.3", "1.1", "-pi/2"], ["pi", "pi/4", "0"], ["2*pi", "0", "0"]):
            name = controlled_name(kind, len(controls))
            name += f"({', '.join(angles[: kind.angle_count])})" if kind.angle_count else ""
            operands = ", ".join(controls + [f"r[{k}]" for k in range(kind.width)])
            width = 3 + len(controls)
            program = qdsl.loads(
                f"qdsl 1\noperation f(r[{width}]) {{\n{name} {operands}\n}}\nmain f"
            )
            lowered = qdsl.compile(program, basis=basis, optimize=0)
            assert all(map(ALLOWED[basis], qdsl.ir.walk(lowered)))
            assert np.allclose(unitary(lowered), unitary(program))


@pytest.mark.parametrize("k", [2, 3, 10, 50])
def test_x_with_k_controls(k):
    def body(r):
        controlled(X)(r[1:], r[0])

    found = counts(k + 1, body, basis="toffoli")
    assert (found.toffoli, found.measurements, found.qubits, found.t) == (
        k - 1,
        k - 2,
        2 * k - 1,
        0,
    )
    assert counts(k + 1, body, basis="cx").cnot == 6 * k - 6
    assert counts(k + 1, body, basis="clifford+t", optimize=0).t == 4 * (k - 2) + 7


@pytest.mark.parametrize("wrap", [lambda f: f, operation], ids=["block", "call"])
@pytest.mark.parametrize("optimize", [0, 1])
def test_many_controls_are_combined_once_for_a_block(wrap, optimize):
    def block(r):
        X(r)
        with repeat(1000):
            H(r[0])
            Z(r[0])

    found = counts(30, lambda r: controlled(wrap(block))(r[:10], r[10:]), optimize=optimize)
    assert (found.toffoli, found.measurements, found.qubits) == (9, 9, 39)


def test_loose_gates_with_the_same_controls_share_them_when_optimised():
    def body(r):
        for target in r[5:]:
            controlled(X)(r[:5], target)

    assert [counts(10, body, optimize=level).toffoli for level in (0, 1)] == [20, 4]


def test_toffolis_are_counted_as_written():
    assert counts(4, lambda r: [CCNOT(*r[:2], t) for t in r[2:]] and None, optimize=0).toffoli == 2


@pytest.mark.parametrize(
    "gate, expected",
    [
        (R1.partial(0.3), {"rotations": 3, "cnot": 2, "qubits": 2}),
        (Rz.partial(0.3), {"rotations": 2, "cnot": 2, "qubits": 2}),
        (S, {"t": 3, "cnot": 2, "rotations": 0}),
        (H, {"t": 2, "cnot": 1}),
        (R1.partial(PI), {"cnot": 1, "clifford": 1}),
    ],
)
def test_the_cost_of_one_control(gate, expected):
    found = counts(2, lambda r: controlled(gate)(*r))
    assert {name: getattr(found, name) for name in expected} == expected


@pytest.mark.parametrize(
    "angles", ["pi/2, 0, pi", "pi/2, pi/4, pi/4", "0, pi/2, -pi/2", "0.3, pi, 0"]
)
def test_a_gate_costs_the_same_whether_it_is_inverted_before_or_after_lowering(angles):
    block = f"within {{\ncu({angles}) r[0], r[1]\n}} apply {{\nh r\n}}"
    program = qdsl.loads(f"qdsl 1\noperation f(r[2]) {{\n{block}\n}}\nmain f")
    assert repr(qdsl.count(program)) == repr(qdsl.count(qdsl.compile(program, basis="toffoli")))


def test_swaps():
    assert counts(2, lambda r: SWAP(*r)).cnot == 3
    fredkin = counts(3, lambda r: controlled(SWAP)(*r))
    assert (fredkin.toffoli, fredkin.cnot) == (1, 2)


@pytest.mark.parametrize("compute", [AND, CCNOT])
def test_a_computed_ancilla_takes_relative_phase_toffolis(compute):
    def body(r):
        with allocate() as flag, within(compute, r[0], r[1], flag):
            CNOT(flag, r[2])

    lowered = qdsl.compile(on(3, body), basis="cx")
    assert (qdsl.count(lowered).cnot, qdsl.count(lowered).measurements) == (7, 0)
    assert np.allclose(unitary(lowered), unitary(on(3, body)))


def test_a_toffoli_stays_exact_if_the_block_disturbs_its_qubits():
    def body(r):
        with within(CCNOT, *r):
            H(r[0])

    assert np.allclose(unitary(qdsl.compile(on(3, body), basis="cx")), unitary(on(3, body)))


def test_ancillas_are_reused():
    def body(r):
        for target in r[5:]:
            controlled(X)(r[:5], target)

    assert counts(10, body, basis="toffoli", optimize=0).qubits == 13


@operation
def conjunction(a, b, target):
    AND(a, b, target)


@conjunction.define_adjoint
def _(a, b, target):
    H(target)
    with when(measure(target)):
        qdsl.CZ(a, b)
        X(target)


def test_where_a_measuring_adjoint_serves():
    def erase(r):
        adjoint(conjunction)(*r[:3])

    assert counts(4, erase).gates["measure"] == 1
    assert counts(4, erase, basis="toffoli").gates["measure"] == 1
    assert counts(4, erase, basis="cx").measurements == 0
    assert qdsl.count(qdsl.compile(qdsl.compile(on(4, erase)), basis="cx")).measurements == 0
    assert counts(4, lambda r: controlled(erase)(r[3], r[:3])).gates == {"canddg": 1}


@pytest.mark.parametrize("value", range(8))
def test_a_custom_controlled_form_gets_exactly_one_control(value):
    @operation
    def phase(q):
        T(q)

    @phase.define_controlled
    def _(controls, q):
        (only,) = controls
        controlled(T)(q, only)

    def body(r):
        with control(r[:3], value):
            phase(r[3])
        with control(r[0], value % 2):
            adjoint(phase)(r[3])

    for basis in ("native", "toffoli"):
        assert np.allclose(unitary(qdsl.compile(on(4, body), basis=basis)), unitary(on(4, body)))
    assert [g.controls for g in qdsl.ir.walk(on(4, body)) if g.base in ("t", "tdg")] == [(3,)] * 2
