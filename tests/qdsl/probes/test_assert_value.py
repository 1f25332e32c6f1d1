"""`assert_value` on the simulators, under every functor and through every pass."""

import itertools
import math

import pytest

import qdsl
from qdsl import (
    CNOT,
    H,
    Ry,
    Rz,
    SimulationError,
    X,
    adjoint,
    allocate,
    assert_value,
    control,
    controlled,
    declare_error,
    measure,
    operation,
    power,
    qubit,
    register,
    repeat,
    reset,
    trace,
    when,
    within,
    xor_constant,
)
from qdsl.lib import Hamiltonian, add, add_constant

BASES = ("native", "toffoli", "cx", "clifford+t")


def live(program):
    simulator = qdsl.Simulator(seed=0)
    return simulator.run(qdsl.as_operation(program), simulator.allocate(program.inputs))


EVERY_WAY = {
    "run": qdsl.run,
    "single": lambda program: qdsl.run(program, precision="single"),
    "sparse": lambda program: qdsl.run(program, backend="sparse", shots=9),
    "probabilities": qdsl.probabilities,
    "state": qdsl.state,
    "expectation": lambda program: qdsl.expectation(program, Hamiltonian.parse("Z0")),
    "live": live,
    "truth_table": lambda program: qdsl.truth_table(program, [0]),
}


def failure(program, query=qdsl.probabilities, **options):
    """The error of a false assertion, or None."""
    try:
        query(program, **options)
    except AssertionError as error:
        assert isinstance(error, SimulationError)
        return error
    return None


@operation
def flip_from(before, r):
    assert_value(r, before)
    X(r[0])


@pytest.mark.parametrize("query", EVERY_WAY.values(), ids=EVERY_WAY)
def test_the_error_has_the_line_the_caller_and_both_values(query):
    def main(expected, r):
        xor_constant(6, r)
        flip_from(expected, r)

    assert not failure(trace(main, 6, register(3)), query)
    error = failure(trace(main, 3, register(3)), query)
    assert "should hold 3, but holds 6, which differs in " in error.cause
    lines = [line.strip() for line in str(error).splitlines()]
    assert lines[1] == "assert_value(r, before)" and lines[3] == "flip_from(expected, r)"


def test_it_lists_the_likeliest_values():
    def main(r):
        Ry(2 * math.asin(0.2**0.5), r[1])
        assert_value(r, 0)

    cause = failure(trace(main, register(2))).cause
    assert cause == "r should hold 0, but holds 0 (probability 0.8) or 2 (0.2)"


@pytest.mark.parametrize("backend", ["dense", "sparse"])
def test_it_sees_a_tiny_probability_but_not_rounding(backend):
    def main(angle, r):
        with within(qdsl.lib.qft, r):
            Rz(angle, r[0])
        assert_value(r, 0)

    assert not failure(trace(main, 0.0, register(8)), backend=backend)
    assert not failure(trace(main, 0.0, register(8)), qdsl.run, precision="single")
    assert failure(trace(main, 1e-5, register(8)), backend=backend)


@operation
def cycle(r):
    """1 → 2 → 3, where only the step from 1 is asserted."""
    assert_value(r, 1)
    add_constant(1, r)
    assert_value(r, 2)


@operation
def framed(r):
    """The same from 0, with the assertions in a frame, which no control reaches."""
    X(r[0])
    with within(cycle, r):
        qdsl.Z(r[1])
    cycle(r)


@operation
def custom(r):
    assert_value(r, 1)
    X(r)


@custom.define_adjoint
def _(r):
    assert_value(r, 2)
    X(r)


@custom.define_controlled
def _(c, r):
    with control(c):
        assert_value(r, 1)
        X(r)


@operation
def custom_framed(r):
    X(r[0])
    with within(custom, r):
        qdsl.Z(r[1])


# Each with the values on which its assertions hold.
FORMS = {
    "plain": (cycle, {1}),
    "adjoint": (adjoint(cycle), {2}),
    "power": (power(cycle, 2), set()),
    "inverse power": (power(cycle, -1), {2}),
    "no power": (power(cycle, 0), {0, 1, 2, 3}),
    "cancelling": (lambda r: cycle(r) or adjoint(cycle)(r), {1}),
    "within": (framed, {0}),
    "adjoint within": (adjoint(framed), {2}),
    "custom": (custom, {1}),
    "custom adjoint": (adjoint(custom), {2}),
    "custom within": (custom_framed, {0}),
}


def under(op, on, c, r):
    with control(c, on):
        op(r)


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(("controls", "on"), [(0, 0), (1, 0), (1, 1), (2, 2)])
def test_under_functors_it_checks_only_where_the_controls_are_on(name, controls, on):
    op, valid = FORMS[name]
    program = trace(under, op, on, register(controls), register(2))
    for c, r in itertools.product(range(2**controls), range(4)):
        error = failure(program, qdsl.state, initial=c | r << controls)
        assert bool(error) == (c == on and r not in valid), (c, r)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("optimize", range(3))
def test_compiling_keeps_each_assertion_true_or_false(basis, optimize):
    def main(start, c, r):
        H(c)
        xor_constant(start, r)
        with control(c, 2):
            X(r[0])
            with within(flip_from, 1, r), within(CNOT, r[0], r[1]):
                assert_value(r, 0)
            adjoint(custom)(r[::-1])

    for start in (0, 1):
        program = trace(main, start, register(2), register(2))
        compiled = qdsl.compile(program, basis=basis, optimize=optimize)
        assert "assert_value" not in str(compiled)
        assert bool(failure(compiled)) == bool(failure(qdsl.compile(compiled))) == bool(start)


def test_a_probe_between_rotations_that_only_cancel_leaves_clifford_t_runnable():
    def main(value, q):
        Rz(0.3, q), assert_value(q, value), Rz(-0.3, q)

    good, bad = (qdsl.compile(trace(main, v, qubit()), basis="clifford+t") for v in (0, 1))
    assert not failure(good) and failure(bad)


@pytest.mark.parametrize("backend", ["dense", "sparse"])
@pytest.mark.parametrize("collapsed", [False, True])
def test_the_value_may_depend_on_measurements(backend, collapsed):
    def main(offset):
        with allocate(3) as a, allocate(3) as b:
            H(a), xor_constant(3, b), add(a, b)
            found = measure(a)
            reset(a)
            if collapsed:
                H(a), H(a)
            assert_value(a, 0)
            assert_value(b, (found + 3 + offset * (found == 6)) % 8)
            reset(b)

    assert not failure(trace(main, 0), backend=backend)
    assert "b should hold 2, but holds 1" in failure(trace(main, 1), backend=backend).cause


def test_branches_that_differ_only_in_an_asserted_value_are_not_merged():
    def main():
        with allocate() as q:
            H(q)
            first = measure(q)
            reset(q), H(q), reset(q), X(q), X(q)
            assert_value(q, first)

    assert "should hold 1, but holds 0" in failure(main).cause


def test_a_value_that_the_qubits_cannot_hold_is_wrong():
    assert "from 0 to 2**1 - 1" in failure(trace(flip_from, qdsl.Value(2), register(1))).remedy


def test_branches_that_no_shot_takes_are_checked():
    def main(q):
        Ry(1e-3, q)
        with when(measure(q)):
            assert_value(q, 0)

    assert "on a branch where q gives 1" in failure(trace(main, qubit()), qdsl.run, seed=0).cause


def test_a_long_repeat_checks_every_round():
    def main(rounds, r):
        with repeat(rounds):
            Ry(1e-8, r[0])
            assert_value(r, 0)
        Ry(-1e-8 * rounds, r[0])

    assert not failure(trace(main, 100, register(1)))
    assert failure(trace(main, 400, register(1)))


@pytest.mark.parametrize("query", [qdsl.run, qdsl.probabilities])
def test_a_wide_erasure_runs_its_own_probes_and_no_others(query):
    def main(in_adjoint):
        @operation
        def fill(r):
            X(r)
            assert_value(r, 511)

        @fill.define_adjoint
        def _(r):
            assert_value(r, in_adjoint)
            xor_constant(measure(r), r)

        with allocate(9) as r:
            fill(r), X(r[0]), adjoint(fill)(r)
            reset(r)

    assert not failure(trace(main, 510), query)
    assert failure(trace(main, 511), query)


def test_at_any_width():
    def main(expected):
        with allocate(2000) as r, allocate(100) as coins:
            H(coins), H(r[0]), controlled(X)(r[0], r[1:])
            with control(r[0]):
                assert_value(r[1:], expected)
            assert_value(coins, measure(coins))
            reset(r)

    assert not failure(trace(main, 2**1999 - 1), qdsl.run, shots=2)
    assert "differs in r[701]" in failure(trace(main, 2**1999 - 1 - 2**700), qdsl.run).cause


def test_a_state_too_spread_to_list_still_fails():
    program = trace(lambda r: H(r) or assert_value(r, 0), register(200))
    assert "another value with probability 1" in failure(program, qdsl.run).cause


def leaking(declared, asserting):
    """It is 2·sin(0.05), or just under 0.1, from the identity."""

    def main():
        declare_error(declared)
        with allocate() as q:
            Ry(0.2, q)
            for _ in range(asserting):
                assert_value(q, 0)

    return main


@pytest.mark.parametrize("asserting", [0, 5])
def test_a_declared_error_widens_assertions_and_release_checks(asserting):
    qdsl.run(leaking(0.1, asserting))
    with pytest.raises(AssertionError if asserting else SimulationError, match=r"error of 0\.09 "):
        qdsl.run(leaking(0.09, asserting))


def test_what_pruning_drops_is_allowed_for():
    def main(r):
        with within(qdsl.lib.qft, r):
            qdsl.lib.phase_add(37, r)
        assert_value(r, 37)

    pruned = qdsl.compile(trace(main, register(10)), error=0.3)
    assert 0.9 < qdsl.probabilities(pruned)[37] < 1 - 1e-6


def test_noise_and_checks_false_turn_assertions_off():
    program = trace(flip_from, 1, register(1))
    assert qdsl.run(program, checks=False).mode == 1
    assert qdsl.run(program, noise=qdsl.Noise(one_qubit=1e-9)).mode == 1


def test_matrices_and_check_leave_probes_out(capsys):
    program = trace(lambda r: custom(r) or qdsl.dump(r), register(2))
    assert qdsl.equivalent(program, trace(X, register(2)))
    qdsl.check(program)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("method", ["bit-sliced", "amplitudes", "measuring"])
def test_a_truth_table_names_the_input_that_fails(method):
    def main(a, b):
        if method != "bit-sliced":
            with within(Ry, 0.3, a[0]):
                qdsl.GlobalPhase(0.1)
        if method == "measuring":
            with allocate() as q:
                H(q), reset(q)
        add(a, b)
        with control(a, 5):
            assert_value(b[2], 1)

    program, inputs = trace(main, register(3), register(3)), [(1, 0), (5, 1), (5, 2), (0, 3)]
    assert qdsl.truth_table(program, inputs) == [(a, a + b) for a, b in inputs]
    assert failure(program, qdsl.truth_table, inputs=[*inputs, (5, 3), (2, 2)]).cause.startswith(
        "on the input |a=5, b=3⟩, b[2] should hold 1 where its controls are on, but holds 0"
    )


def test_a_truth_table_follows_each_input_to_its_own_value():
    def main(a, b):
        found = measure(a)
        add(a, b)
        with when(found > 1):
            assert_value(b, found)

    program = qdsl.compile(trace(main, register(2), register(2)), basis="toffoli")
    assert not failure(program, qdsl.truth_table, inputs=[(1, 1), (2, 0), (3, 0)])
    error = failure(program, qdsl.truth_table, inputs=[(1, 1), (2, 0), (3, 1)])
    assert "|a=3, b=1⟩, b should hold 3, but holds 0" in error.cause


def test_a_truth_table_sees_a_superposition_at_an_assertion():
    program = trace(lambda q: H(q) or assert_value(q, 0) or H(q), qubit())
    assert "or 1 (0.5)" in failure(program, qdsl.truth_table, inputs=[0]).cause
