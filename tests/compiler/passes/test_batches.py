"""`hamming`, `gradients`, and the passes that clear their way."""

import math

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, PI, R1, Exp, H, Rx, Rz, S, Value, barrier, control, controlled, lib, measure
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.passes.gradients.ladders import phase_gradients
from qdsl_compiler.passes.hamming import hamming_phasing
from qdsl_compiler.passes.hubs import share_hubs
from qdsl_compiler.passes.tiles import open_tiles
from qdsl_compiler.passes.truncate import recognise, truncate
from tests.support.circuits import on, textbook_qft
from tests.support.oracle import distance, unitary
from tests.support.passes import after, checked, lowered, resolved, tally

PRICES = Prices(t=1, rotation=40, toffoli=4, conjunction=4)


def each(gate, angle):
    return lambda r: [gate(angle, qubit) for qubit in r] and None


def phased(width, function, ceiling=math.inf):
    return tally(checked(hamming_phasing, lowered(width, function), PRICES, ceiling))


@pytest.mark.parametrize("gate", [R1, Rz, Rx])
@pytest.mark.parametrize("n", [3, 6, 7])
def test_equal_rotations_take_one_for_each_bit_of_their_sum(n, gate):
    counts = phased(n, each(gate, 0.3))
    assert (counts.rotations, counts.toffoli) == (n.bit_length(), n - n.bit_count())


@pytest.mark.parametrize("angle", [0.3, PI / 11, 4 * PI / 7])
def test_a_batch_has_signs_doubles_and_dependent_strings(angle):
    def main(r):
        for k, factor in enumerate([1, -1, 1, -1]):
            Exp("XX", factor * angle / 2, [r[k], r[(k + 1) % 4]])
        Exp("YYYY", angle, r)

    assert phased(4, main).rotations <= 3


def test_a_batch_reaches_through_clifford_gates():
    def main(r):
        for k in range(3):
            R1(0.3, r[k])
            H(r[k])
            S(r[k + 1])
            CNOT(r[k + 1], r[k])

    assert phased(4, main).rotations == 2


def test_an_axis_is_carried_back_with_its_sign():
    def main(r):
        R1(0.3, r[0])
        S(r[1:])
        each(Rx, 0.3)(r[1:])

    assert phased(3, main).rotations == 2


def test_no_batch_reaches_across_a_block_that_flips_its_wire():
    def main(r):
        R1(0.3, r[0])
        with qdsl.allocate():
            H(r[1])
        each(R1, 0.3)(r[1:])

    assert phased(4, main).toffoli == 1


@pytest.mark.parametrize("between", [barrier, H])
def test_no_batch_reaches_across(between):
    def main(r):
        for _ in range(3):
            R1(0.3, r[0])
            between(r)
            Rx(0.7, r[0])

    assert phased(1, main).toffoli == 0


@pytest.mark.parametrize(("ceiling", "rotations"), [(0, 6), (2, 4), (3, 4), (4, 3)])
def test_a_batch_is_cut_to_fit(ceiling, rotations):
    counts = phased(6, each(Rz, 0.3), ceiling)
    assert counts.qubits <= 6 + ceiling
    assert counts.rotations == rotations


def test_a_batch_by_a_run_time_angle():
    @qdsl.operation
    def turns(angle, r):
        for qubit, own in zip(r, [angle, -angle, angle], strict=True):
            Rz(own, qubit)

    assert phased(3, lambda r: turns(Value(0.3), r)).rotations == 2


@pytest.mark.parametrize("ceiling", [math.inf, 4])
def test_ladders_in_many_calls_share_one_gradient(ceiling):
    @qdsl.operation
    def ladder(r):
        for qubit, angle in zip(r, [PI / 16, -PI / 8, PI / 2 - PI / 16], strict=True):
            R1(angle, qubit)
        H(r)

    program = lowered(3, qdsl.power(ladder, 201))
    new = checked(phase_gradients, program, PRICES, ceiling, 0.0)
    assert tally(new).rotations == 4
    assert tally(new).qubits <= 3 + ceiling


@pytest.mark.parametrize("ceiling", [4, 6])
def test_a_gradient_and_the_carries_share_the_ceiling(ceiling):
    def layer(r):
        each(R1, PI / 16)(r)
        H(r)

    program = lowered(12, qdsl.power(layer, 1001))
    new = tally(after(phase_gradients, program, PRICES, ceiling, 0.0))
    assert 12 < new.qubits <= 12 + ceiling


def test_a_gradient_is_not_prepared_for_one_rotation():
    program = lowered(1, each(R1, PI / 64))
    assert after(phase_gradients, program, PRICES, math.inf, 0.0) == program


@qdsl.operation
def turn(gate, angle, r):
    gate(angle, r[0])


@pytest.mark.parametrize("gate", [R1, Rx])
@pytest.mark.parametrize("angle", [0.0, 0.39, -2.5, math.pi, 1e9])
def test_a_run_time_angle_is_rounded_and_added(gate, angle):
    program = lowered(1, lambda r: turn(gate, Value(angle), r))
    new = after(phase_gradients, program, PRICES, math.inf, 0.9)
    assert "gradient.rotate" in str(new)
    assert distance(new, program) <= new.error <= 0.9


def test_run_time_angles_share_the_error():
    program = lowered(1, lambda r: qdsl.power(turn, 1000)(R1, Value(0.3), r))
    assert 0 < after(phase_gradients, program, PRICES, math.inf, 0.01).error <= 0.01


@pytest.mark.parametrize("ceiling", range(24, 44, 3))
def test_ladders_leave_room_for_run_time_angles(ceiling):
    def main(r):
        R1(0.3 * measure(r[0]), r[1])
        with qdsl.repeat(100):
            for k in range(3, 30):
                R1(PI / 2**k, r[0])
                H(r[0])

    new = after(phase_gradients, lowered(2, main), PRICES._replace(rotation=200), ceiling, 1.9)
    assert tally(new).qubits <= 2 + ceiling


@pytest.mark.parametrize("value", [1, 0])
def test_a_controlled_ladder_gets_one_and(value):
    def main(r):
        with control(r[5], value):
            textbook_qft(r[:5], swaps=False)

    program = resolved(on(6, main))
    assert tally(checked(share_hubs, program, 1)).gates["and"] == 2
    assert after(share_hubs, program, 0) == program


def test_a_ladder_is_not_gathered_across_a_barrier():
    def main(r):
        for k in range(2, 5):
            controlled(R1)(r[:2], PI / 2**k, r[k])
            barrier(r)

    program = resolved(on(5, main))
    assert after(share_hubs, program, 1) == program


def test_the_tiles_of_a_wide_qft_are_opened():
    program = resolved(on(100, lib.qft))
    opened = after(open_tiles, program)
    assert "tile" in str(program)
    assert "tile" not in str(opened)
    assert [(g.name, g.qubits, g.angles) for g in qdsl.ir.walk(opened)] == [
        (g.name, g.qubits, g.angles) for g in qdsl.ir.walk(program)
    ]


@pytest.mark.parametrize("gate", [R1, Rx])
@pytest.mark.parametrize("base", [0, PI / 4, 3 * PI / 2])
def test_truncating_costs_half_the_excess(gate, base):
    program = lowered(1, each(gate, base + PI / 256))
    assert after(truncate, program, math.pi / 520, math.inf) == program
    new = after(truncate, program, math.pi / 500, math.inf)
    assert tally(new).rotations == 0
    assert 0.999 * new.error < distance(new, program) <= new.error


@pytest.mark.parametrize("exact", [PI / 8, -PI / 1024, PI / 2 - PI / 64])
def test_a_printed_angle_is_recognised(exact):
    program = lowered(1, each(Rz, round(float(exact), 10)))
    assert after(recognise, program, 1e-14) == program
    new = after(recognise, program, 1e-6)
    assert [gate.angle for gate in qdsl.ir.walk(new)] == [exact]
    assert np.linalg.norm(unitary(new) - unitary(program), 2) <= new.error < 1e-10


def test_a_controlled_qft_costs_little_more_than_a_plain_one():
    def t_gates(function):
        program = qdsl.compile(on(25, function), basis="toffoli", optimize=3, error=1e-3)
        return qdsl.count(program).total_t()

    assert t_gates(lambda r: controlled(textbook_qft)(r[0], r[1:])) < 1.5 * t_gates(textbook_qft)
