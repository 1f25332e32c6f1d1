"""Code that looks as if a pass could cancel, merge or open it, and what must come of that."""

import random

import numpy as np
import pytest

import qdsl
from qdsl import PI, R1, GlobalPhase, H, Rz, Value, measure, operation, power
from qdsl_compiler.ir.verifier import verify
from tests.support.branches import distribution
from tests.support.circuits import lines, on
from tests.support.ir_text import from_ir
from tests.support.oracle import distance, unitary
from tests.support.sampling import assert_same_distribution

TURN = "operation turn(value k, q) { ry(k * 0.3) q; t q }"
LOOK_ALIKES = [
    ("call turn(1) a", "adjoint turn(2) a"),
    ("control b call turn(1) a", "control ~b adjoint turn(1) a"),
    ("rxy(0.3) a, b", "rxy(-0.3) b, a"),
    ("rx(pi/2) a", "rx(3*pi/2) a"),
    ("crz(0.3) a, b", "cp(0.5) a, b"),
    ("cx a, b", "cx ~a, b"),
    ("repeat 3 { repeat 5 { h a; t a } }", "h b"),
    ("rz(value(0.3)) a", "p(value(0.5)) a; gphase(0.1)"),
]


def assert_kept(program, **settings):
    compiled = qdsl.compile(program, **settings)
    verify(compiled._main)
    assert np.allclose(unitary(compiled), unitary(program), atol=1e-9), str(program)


@pytest.mark.parametrize(("first", "second"), LOOK_ALIKES)
@pytest.mark.parametrize("form", ["{}; {}", "control c {{ {}; h a; {} }}"])
def test_look_alikes_keep_their_matrix(form, first, second):
    assert_kept(from_ir("a, b, c", form.format(first, second), TURN))


def crowded(rng):
    """A few gates and their inverses, so that nearly every one has a partner somewhere."""
    pairs = [
        ("h {0}", "h {0}"),
        ("x {0}", "x {0}"),
        ("t {0}", "tdg {0}"),
        ("cx {0}, {1}", "cx {0}, {1}"),
        ("cx ~{0}, {1}", "cx ~{0}, {1}"),
        ("cz {0}, {1}", "cz {1}, {0}"),
        ("ccx {0}, {1}, {2}", "ccx {1}, {0}, {2}"),
        ("swap {0}, {1}", "swap {1}, {0}"),
        ("rx(0.3) {0}", "rx(-0.3) {0}"),
        ("ryz(0.3) {0}, {1}", "ryz(-0.3) {0}, {1}"),
        ("cry(0.3) {0}, {1}", "cry(-0.3) {0}, {1}"),
        ("rz(value(0.3)) {0}", "p(value(0.3)) {0}"),
        ("call turn(1) {0}", "adjoint turn(1) {0}"),
        (
            "within {{ cx {0}, {1} }} apply {{ s {1} }}",
            "within {{ cx {0}, {1} }} apply {{ h {2} }}",
        ),
    ]
    alphabet = []
    for pair in rng.sample(pairs, rng.randint(2, 6)):
        wires = rng.sample("abc", 3)
        alphabet += [text.format(*wires) for text in pair]
    return "; ".join(rng.choices(alphabet, k=rng.randint(4, 16)))


@pytest.mark.parametrize("seed", range(150))
def test_crowds_of_inverses_keep_their_matrix(seed):
    word = crowded(random.Random(seed))
    program = from_ir("a, b, c, d", f"control d {{ {word} }}" if seed % 4 else word, TURN)
    assert_kept(program, basis=["native", "toffoli", "cx"][seed % 3], optimize=1 + seed // 3 % 2)


@pytest.mark.parametrize(
    ("word", "still_controlled"),
    [
        ("cx a, b; h b; h a; cx a, b; h b", 3),
        ("x a; tdg a; x a; h a; t a", 3),
        ("ry(0.3) a; tdg a; cx a, b; x a; t a; h a; cx a, b; t a", 4),
    ],
)
def test_pairs_are_found_where_rival_pairs_cross_them(word, still_controlled):
    program = from_ir("a, b, c", f"control c {{ {word} }}")
    assert_kept(program)
    gates = qdsl.ir.walk(qdsl.compile(program))
    assert sum(2 in gate.controls for gate in gates) == still_controlled


def test_a_run_time_phase_survives_merging():
    @operation
    def turns(v, q):
        Rz(0.3 * v, q)
        R1(0.5 * v, q)
        GlobalPhase(0.1)

    assert_kept(qdsl.trace(turns, Value(2), qdsl.qubit()))


def test_a_merged_angle_comes_after_the_measurements_that_it_reads():
    def body(r):
        H(r)
        Rz(PI * measure(r[0]) / 4, r[2])
        Rz(PI * measure(r[1]) / 4, r[2])
        H(r[2])
        return measure(r)

    compiled = qdsl.compile(on(3, body))
    verify(compiled._main)
    assert_same_distribution(distribution(compiled), distribution(on(3, body)))


ZERO_CHECK = "allocate w { cx q, w }"  # Valid only where q is 0.


@pytest.mark.parametrize(
    ("middle", "others"),
    [
        ("within { call needs_zero a } apply { z a }", ""),
        (
            "call special a",
            f"operation custom(c, q) {{ {ZERO_CHECK}; cz c, q }};"
            "operation special(q) controlled custom { z q }",
        ),
    ],
)
def test_a_pair_stays_controlled_around_what_runs_while_the_control_is_off(middle, others):
    # Without its control, the first rotation would turn `a` away from 0 while `c` is 0.
    operations = f"operation needs_zero(q) {{ {ZERO_CHECK} }}; {others}"
    program = from_ir("a, c", f"control c {{ ry(pi) a; {middle}; ry(-pi) a }}", operations)
    assert qdsl.count(program).gates["cry"] == 2


def test_many_controls_are_combined_in_a_balanced_tree():
    found = qdsl.count(from_ir("r[16], t", "c16x r, t"))
    assert (found.toffoli, found.depth) == (15, 3 + 1 + 3)


def test_opening_a_call_does_not_lose_its_error():
    program = from_ir("q", "t q; call near q", "operation near(q) error 0.25 { t q }")
    assert qdsl.compile(program, optimize=2).error == 0.25


def test_opening_a_call_does_not_lose_its_custom_adjoint():
    operations = "operation undo(q) { p(-pi/8) q; h q; h q; p(-pi/8) q };"
    operations += "operation step(q) adjoint undo { t q }"
    assert "call step q" in lines(
        qdsl.compile(from_ir("q", "t q; call step q", operations), optimize=2)
    )


def test_a_repeat_that_measures_is_not_unrolled():
    program = from_ir("a, b", "repeat 2 { t a; h b; m = measure b; when m { z a } }")
    compiled = qdsl.compile(program, optimize=2)
    verify(compiled._main)
    assert "repeat 2 {" in lines(compiled)


def test_pruning_twice_adds_up_the_error():
    program = on(2, lambda r: R1(0.01, r[0]) or R1(0.02, r[1]))
    twice = qdsl.compile(qdsl.compile(program, error=0.015), error=0.025)
    assert distance(program, twice) <= twice.error == pytest.approx(0.03)


def test_synthesis_shares_its_budget_among_all_the_runs_of_a_body():
    pytest.importorskip("pygridsynth")
    step = operation(lambda q: Rz(0.3, q) or H(q))
    program = qdsl.trace(power(step, 50), qdsl.qubit())
    compiled = qdsl.compile(program, basis="clifford+t", error=0.01)
    assert distance(program, compiled) <= compiled.error <= 0.01


@pytest.mark.parametrize("condition", ["0", "1", "m"])
def test_a_branch_gives_its_own_results_once_values_are_folded(condition):
    choose = (
        "operation choose(value k, a, b) { h a; m = measure a;"
        f"n = when {condition} {{ return (k,) }} else {{ return (k + 1,) }};"
        "ry(n * 0.4) b; seen = measure b; return seen }"
    )
    program = from_ir("a, b", "m = call choose(2) a, b; return m", choose)
    compiled = qdsl.compile(program, basis="toffoli")
    verify(compiled._main)
    assert_same_distribution(distribution(compiled), distribution(program))
