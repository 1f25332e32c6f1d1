"""`ands` and `fold`, which work from what each wire is known to hold."""

import math

import pytest

import qdsl
from qdsl import CCNOT, CNOT, CZ, H, Rz, T, X, adjoint, allocate, barrier, measure, reset, when
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.passes.ands import find_ands
from qdsl_compiler.passes.fold import fold_phases
from tests.support.passes import after, checked, lowered, resolved, tally
from tests.support.textbook import EXACT_KINDS, textbook_program

PRICES = Prices(t=1, rotation=30, toffoli=7, conjunction=4)


def with_ands(width, function, ceiling=math.inf):
    return tally(checked(find_ands, lowered(width, function), PRICES, ceiling, erases=True))


def folded(width, function):
    return tally(checked(fold_phases, lowered(width, function), PRICES, opens_toffolis=True))


@pytest.mark.parametrize("starts_on", [False, True])
def test_a_toffoli_onto_a_known_qubit_is_an_and_and_its_twin_an_erasure(starts_on):
    def main(r):
        with allocate() as q, qdsl.within(X, [q] * starts_on), qdsl.within(CCNOT, r[0], r[1], q):
            CZ(q, r[2])

    gates = with_ands(3, main, ceiling=1).gates
    assert (gates["and"], gates["anddg"], gates["ccx"]) == (1, 1, 0)


def test_a_product_that_is_linear_needs_no_toffoli():
    def main(r):
        with allocate(2) as known, qdsl.within(X, known[0]), qdsl.within(CNOT, r[0], known[1]):
            CCNOT(known[0], r[0], r[1])
            CCNOT(known[1], r[0], r[2])
            with qdsl.within(X, known[1]):
                CCNOT(known[1], r[0], r[1])

    assert with_ands(3, main).toffoli == 0


def one_product_thrice(r):
    CCNOT(r[0], r[1], r[2])
    H(r[2])
    X(r[:2])
    CCNOT(r[0], r[1], r[3])
    CNOT(r[0], r[1])
    CCNOT(r[1], r[0], r[2])


@pytest.mark.parametrize(("ceiling", "expected"), [(1, (1, 5)), (0, (3, 4))])
def test_a_repeated_product_is_held_where_there_is_room(ceiling, expected):
    counts = with_ands(4, one_product_thrice, ceiling)
    assert (counts.toffoli, counts.qubits) == expected


def test_the_ancillas_of_a_sequence_leave_no_room_for_a_product():
    def main(r):
        one_product_thrice(r)
        with allocate() as q, qdsl.within(CNOT, r[0], q):
            CZ(q, r[1])

    assert with_ands(4, main, ceiling=1).qubits == 5


def test_a_product_is_not_held_past_a_change_of_its_factor():
    assert with_ands(4, lambda r: CCNOT(*r[:3]) or H(r[0]) or CCNOT(*r[:2], r[3])).toffoli == 2


def test_a_reset_qubit_is_clean_unless_a_branch_may_have_flipped_it():
    def main(r):
        reset(r[2:])
        with when(measure(r[0])):
            X(r[3])
        CCNOT(r[0], r[1], r[2])
        CCNOT(r[0], r[1], r[3])

    gates = tally(after(find_ands, lowered(4, main), PRICES, 0, erases=True)).gates
    assert (gates["and"], gates["ccx"]) == (1, 1)


def test_phases_on_a_value_and_on_its_complement_add_up():
    def main(r):
        with qdsl.within(CNOT, r[0], r[1]):
            Rz(0.3, r[1])
            T(r[1])
        H(r[2])
        with qdsl.within(CNOT, r[1], r[0]), qdsl.within(X, r[0]):
            Rz(0.5, r[0])

    counts = folded(3, main)
    assert (counts.rotations, counts.t) == (1, 0)


def test_a_phase_on_a_constant_is_global():
    def main(r):
        with allocate() as q, qdsl.within(X, q):
            T(q)

    assert folded(1, main).t == 0


@pytest.mark.parametrize("between", [H, qdsl.S])
def test_twin_toffolis_lose_their_diagonals(between):
    assert folded(3, lambda r: CCNOT(*r) or between(r[2]) or CCNOT(*r)).t == 8


@pytest.mark.parametrize("between", [barrier, H])
def test_no_phase_is_folded_across(between):
    assert folded(1, lambda r: T(r) or between(r) or adjoint(T)(r)).t == 2


@pytest.mark.parametrize("seed", range(15))
def test_random_circuits_keep_their_matrix(seed):
    op = qdsl.as_operation(resolved(textbook_program(seed, kinds=EXACT_KINDS)))
    program = checked(find_ands, lowered(5, op), PRICES, 5, erases=True)
    checked(fold_phases, program, PRICES, opens_toffolis=True)
