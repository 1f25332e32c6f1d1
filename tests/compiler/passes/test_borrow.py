"""`max_ancillas`, and the `borrow` pass that honours it."""

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, R1, SWAP, GlobalPhase, H, Rx, Rz, T, U, X, Y, Z, control, controlled
from tests.support.circuits import counts, on
from tests.support.oracle import unitary

GATES = {
    "x": lambda r: X(r[0]),
    "y": lambda r: Y(r[0]),
    "z": lambda r: Z(r[0]),
    "h": lambda r: H(r[0]),
    "phase": lambda r: R1(0.3, r[0]),
    "rz": lambda r: Rz(0.3, r[0]),
    "u": lambda r: U(0.3, 0.5, 0.9, r[0]),
    "global": lambda r: GlobalPhase(0.3),
    "swap": lambda r: SWAP(*r),
    "block": lambda r: [T(r[0]), CNOT(*r), Rx(0.2, r[1])],
}


@qdsl.operation
def wide(r):
    controlled(X)(r[:-1], r[-1])


@pytest.mark.parametrize("name", GATES)
@pytest.mark.parametrize(("basis", "limit"), [("toffoli", 0), ("toffoli", 1), ("cx", 0), ("cx", 2)])
def test_a_gate_with_many_controls_keeps_its_matrix_within_the_limit(name, basis, limit):
    def main(r):
        with control(r[2:], 0b1011):
            GATES[name](r[:2])

    program = on(6, main)
    compiled = qdsl.compile(program, basis=basis, max_ancillas=limit)
    assert np.allclose(unitary(compiled), unitary(program))
    assert qdsl.count(compiled).qubits <= 6 + limit
    assert limit or not qdsl.count(compiled).measurements


@pytest.mark.parametrize("optimize", range(4))
def test_twelve_controls_on_one_clean_or_one_idle_qubit(optimize):
    clean = counts(13, wide, optimize=optimize, max_ancillas=1)
    idle = counts(14, lambda r: wide(r[:13]), optimize=optimize, max_ancillas=0)
    assert clean.qubits == idle.qubits == 14
    assert clean.total_t() <= 4 * 21
    assert idle.total_t() <= 4 * 40


def test_a_qubit_is_borrowed_through_several_callers():
    outer = qdsl.operation(lambda r: H(r[0]) or qdsl.adjoint(wide)(r))
    program = on(6, lambda r: outer(r[1:]))
    compiled = qdsl.compile(program, basis="clifford+t", max_ancillas=0)
    assert np.allclose(unitary(compiled), unitary(program))
    assert qdsl.count(compiled).qubits == 6


def test_a_custom_adjoint_that_measures_keeps_within_the_limit():
    conjunction = qdsl.operation(lambda r: wide(r))

    @conjunction.define_adjoint
    def _(r):
        H(r[-1])
        with qdsl.when(qdsl.measure(r[-1])):
            controlled(Z)(r[:-2], r[-2])
            X(r[-1])

    found = counts(8, qdsl.adjoint(conjunction), basis="toffoli", max_ancillas=1)
    assert found.qubits == 9
    assert found.gates["measure"] == 1


@pytest.mark.parametrize("optimize", [1, 3])
@pytest.mark.parametrize("limit", [0, 1, 3])
def test_lanes_share_the_limit(optimize, limit):
    @qdsl.operation
    def lane(r):
        wide(r)
        with qdsl.allocate(6) as work, qdsl.within(CNOT, r[0], work[0]):
            CNOT(work[0], r[1])

    def main(r):
        with qdsl.parallel():
            lane(r[:5])
            H(r[5])

    found = counts(6, main, optimize=optimize, max_ancillas=limit)
    assert found.qubits <= 12 + limit
    assert limit or not found.measurements
