"""Nearly exact angles: counts mark them, and an error budget rounds them."""

import math
import random

import pytest

import qdsl
from qdsl import (
    CNOT,
    PI,
    R1,
    GlobalPhase,
    H,
    Rx,
    Rz,
    Value,
    adjoint,
    control,
    controlled,
    measure,
    operation,
    power,
    when,
    within,
)
from qdsl_backends.counting.counts import DEPTHS, TOTALS
from qdsl_compiler.settings import BASES
from tests.support.circuits import on, textbook_qft
from tests.support.ir_text import from_ir
from tests.support.oracle import distance

EIGHTH = math.pi / 4


def marked(program, **options):
    inexact = qdsl.count(qdsl.compile(program, **options)).inexact
    return {name for name, why in inexact.items() if "nearly exact" in why}


def under(controls, gate, angle):
    def body(r):
        with control(r[1:]):
            gate(angle, r[0])

    return on(1 + controls, body)


def phase(angle, _):
    GlobalPhase(angle)


def nested(seed, noise):
    """Rotations in calls, repeats, conjugations and controls, by multiples of π/4 and `noise`."""
    rng = random.Random(seed)

    def turn():
        gate, angle = rng.choice([Rz, Rx, R1, phase]), rng.choice([-3, -2, 1, 2, 4, 8]) * EIGHTH
        angle += noise * rng.uniform(-1, 1)
        return lambda qubit: gate(angle, qubit)

    first, second, third = turn(), turn(), turn()

    @operation
    def inner(r):
        with within(first, r[0]):
            CNOT(r[1], r[0])
            second(r[1])
        H(r[1])

    def body(r):
        power(inner, 3)(r[:2])
        controlled(adjoint(inner))(r[0], r[1:])
        with control(r[:2]):
            third(r[2])

    return on(3, body)


def test_a_count_a_profile_and_an_estimate_name_the_remedy():
    program = under(0, Rz, EIGHTH + 1e-9)
    counts = qdsl.count(program)
    assert (counts.t, counts.rotations) == (0, 1)
    assert set(counts.inexact) == {"t", "rotations", "t_depth", "rotation_depth"}
    for report in counts, qdsl.profile(program), qdsl.estimate(program):
        assert "compile(error=…)" in report.inexact["rotations"]


@pytest.mark.parametrize("basis", ["native", "toffoli", "cx"])
@pytest.mark.parametrize("controls", range(4))
@pytest.mark.parametrize("gate", [R1, Rx, phase])
def test_every_field_that_rounding_changes_is_marked(basis, controls, gate):
    for eighths in (1, 2, -3, 4, 8, 16):
        program = under(controls, gate, eighths * EIGHTH + 9e-7)
        before = qdsl.count(qdsl.compile(program, basis=basis, optimize=0))
        rounded = qdsl.compile(program, basis=basis, optimize=0, error=1e-5)
        after = qdsl.count(rounded)
        assert not after.inexact
        assert distance(rounded, program) <= rounded.error + 1e-14
        changed = {n for n in TOTALS + DEPTHS if getattr(before, n) != getattr(after, n)}
        assert bool(changed) == bool(before.inexact)
        # A count in `cx` sees only the circuit, and not the gate that it came from.
        assert changed <= set(before.inexact) or basis == "cx"


def test_it_is_the_halves_of_a_controlled_angle_that_are_marked():
    assert not marked(under(1, R1, EIGHTH + 1e-9))
    assert not marked(under(0, R1, 2 * EIGHTH + 1.9e-6))
    for controls, angle, basis in (1, 2 * EIGHTH + 1.9e-6, "native"), (2, math.pi + 3.9e-6, "cx"):
        assert "t" in marked(under(controls, R1, angle), basis=basis)
        assert not marked(under(controls, R1, angle), basis=basis, error=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_other_rotations_neither_hide_one_nor_stand_for_it(order):
    def body(r):
        for angle, qubit in zip([0.3, EIGHTH + 2e-6, EIGHTH + 1e-9][::order], r, strict=True):
            Rz(angle, qubit)

    assert "t" in marked(on(3, body))


@pytest.mark.parametrize("angle", [PI / 2**60, math.pi / 2**60, 1e-9, PI / 4 + PI / 2**60])
def test_small_and_exact_angles_are_not_marked(angle):
    for controls in range(3):
        assert not marked(under(controls, R1, angle))


@pytest.mark.parametrize("basis", ["native", "toffoli", "cx"])
def test_a_qft_is_not_marked(basis):
    for optimize in range(3):
        assert not marked(on(40, textbook_qft), basis=basis, optimize=optimize)


def test_an_exact_angle_is_not_rounded():
    assert qdsl.compile(under(0, R1, PI / 4 + PI / 2**60), error=1e-3).error == 0


def test_an_upper_bound_is_still_called_one():
    def body(r):
        with when(measure(r[0])):
            Rz(EIGHTH + 1e-9, r[1])

    why = qdsl.count(on(2, body)).inexact["rotations"]
    assert "upper bound" in why and "nearly exact" in why


@pytest.mark.parametrize("seed", range(36))
def test_the_bound_is_true_and_within_the_budget(seed):
    program = nested(seed, 1e-6)
    for error in 3e-7, 2e-6, 1e-4:
        rounded = qdsl.compile(program, basis=BASES[seed % 3], optimize=seed // 3 % 3, error=error)
        assert distance(rounded, program) - 1e-14 <= rounded.error <= error
    assert rounded.error and not qdsl.count(rounded).inexact


@pytest.mark.parametrize("seed", range(18))
def test_a_program_rounded_before_lowering_costs_what_the_exact_one_does(seed):
    exact = qdsl.count(nested(seed, 0))
    rounded = qdsl.count(qdsl.compile(nested(seed, 1e-9), basis=BASES[seed % 2], error=1e-6))
    assert [getattr(rounded, n) for n in TOTALS] == [getattr(exact, n) for n in TOTALS]


def test_each_run_is_charged_and_the_nearest_go_first():
    @operation
    def step(r):
        R1(EIGHTH + 1e-12, r[0])
        H(r[0])
        R1(EIGHTH + 1e-8, r[0])
        H(r[0])

    rounded = qdsl.compile(on(1, power(step, 10**6)), error=1e-3)
    assert qdsl.count(rounded).t == qdsl.count(rounded).rotations == 10**6
    assert rounded.error == pytest.approx(1e-6, rel=1e-2)


def test_pruning_has_the_first_claim():
    def body(r):
        R1(9e-7, r[0])
        R1(EIGHTH + 5e-7, r[1])

    counts = qdsl.count(qdsl.compile(on(2, body), error=1e-6))
    assert (counts.t, counts.rotations) == (0, 1)


def test_a_small_budget_does_not_part_two_that_cancel():
    def body(r):
        Rz(EIGHTH + 1e-7, r[0])
        CNOT(r[0], r[1])
        Rz(-EIGHTH - 1e-7, r[0])

    counts = qdsl.count(qdsl.compile(on(2, body), optimize=2, error=7e-8))
    assert (counts.t, counts.rotations, counts.error) == (0, 0, 0)


def test_angles_that_merging_or_values_make_are_rounded():
    def merged(r):
        Rz(0.3, r[0])
        CNOT(r[0], r[1])
        Rz(EIGHTH - 0.3 + 1e-9, r[0])

    def computed(r):
        Rz(Value(1) * (EIGHTH + 1e-9), r[0])

    for body, options in (merged, {"optimize": 2}), (computed, {"basis": "toffoli"}):
        assert marked(on(2, body), **options)
        counts = qdsl.count(qdsl.compile(on(2, body), error=1e-8, **options))
        assert (counts.t, counts.rotations) == (1, 0)


def test_rotations_merge_through_a_rounded_clifford_gate():
    def body(r):
        Rz(0.3, r[0])
        Rx(math.pi + 1e-9, r[0])
        Rz(0.3, r[0])

    assert qdsl.count(qdsl.compile(on(1, body), optimize=2, error=1e-8)).rotations == 0


def test_a_global_phase_that_no_control_reaches_is_left_alone():
    assert qdsl.compile(under(0, phase, EIGHTH + 1e-9), error=1e-3).error == 0


@pytest.mark.parametrize("gate", ["u({}) q[0]", "cu({}) q[0], q[1]"])
@pytest.mark.parametrize(
    "angles",
    [
        (2 * EIGHTH + 1e-7, 0.3, 0.4),
        (0, 0.3, 2 * EIGHTH - 0.3 + 1e-7),
        (math.pi, 0.3, 2 * EIGHTH + 0.3 + 1e-7),
        (math.pi - 1e-7, 1e-7, 2 * EIGHTH + 3e-7),
        (0, 1.5 * EIGHTH + 1e-7, 0.5 * EIGHTH + 2e-7),
    ],
)
def test_u_is_rounded(gate, angles):
    program = from_ir("q[2]", gate.format(", ".join(map(repr, angles))))
    rounded = qdsl.compile(program, error=1e-6)
    assert marked(program) and not qdsl.count(rounded).inexact
    assert 0 < distance(qdsl.compile(rounded, basis="toffoli"), program) <= rounded.error <= 1e-6


def test_synthesis_gets_what_rounding_leaves():
    pytest.importorskip("pygridsynth")

    def body(r):
        Rz(EIGHTH + 6e-7, r[0])
        for qubit in r[1:]:
            Rz(0.3, qubit)

    program = on(5, body)
    compiled = qdsl.compile(program, basis="clifford+t", error=1e-6)
    assert sum(g.name in ("t", "tdg") and g.qubits == (0,) for g in qdsl.ir.walk(compiled)) == 1
    assert distance(compiled, program) <= compiled.error <= 1e-6
