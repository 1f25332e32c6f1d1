"""Costs and results at sizes where the passes and the depths take their short cuts."""

import random
from contextlib import ExitStack

import numpy as np
import pytest

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    H,
    Ry,
    S,
    T,
    X,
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
from qdsl_compiler.passes.factor import nesting
from tests.support.circuits import counts, on
from tests.support.oracle import unitary
from tests.support.tallies import tally_fields


def ripple_add(r):
    """The carry, then a bit of the sum and a bit of the addend in turn."""
    columns = [r[i : i + 3] for i in range(0, len(r) - 2, 2)]
    for c, y, x in columns:
        CNOT(x, y), CNOT(x, c), CCNOT(c, y, x)
    for c, y, x in reversed(columns):
        CCNOT(c, y, x), CNOT(x, c), CNOT(c, y)


def under_control(body):
    return lambda r: controlled(body)(r[0], r[1:])


@pytest.mark.parametrize("n", [2, 125, 126, 127, 600])
def test_a_controlled_ripple_adder_costs_the_same_for_each_bit(n):
    # Each bit has a carry each way, and two CNOTs that take the control. The top carry cancels.
    assert counts(2 * n + 2, under_control(ripple_add)).toffoli == 4 * n - 2


@pytest.mark.parametrize("basis", ["cx", "clifford+t"])
def test_rotations_merge_through_every_level_of_an_adder(basis):
    def t_count(n):
        return counts(2 * n + 2, under_control(ripple_add), basis=basis, optimize=2).t

    assert t_count(300) == t_count(10) + 290 * (t_count(11) - t_count(10))


@pytest.mark.parametrize("on_", [0, 1])
def test_a_deeply_factored_adder_adds(on_):
    n, rng = 300, random.Random(0)
    a, b = rng.getrandbits(n), rng.getrandbits(n)

    def main(r):
        qdsl.xor_constant(on_, r[:1])
        qdsl.xor_constant(a, r[3::2])
        qdsl.xor_constant(b, r[2::2])
        under_control(ripple_add)(r)
        return measure(r[3::2]), measure(r[2::2])

    compiled = qdsl.compile(on(2 * n + 2, main))
    assert list(qdsl.run(compiled, shots=1).values) == [(a, (b + on_ * a) % 2**n)]


def nested_pairs(levels, q, angle=0.7):
    for k in range(levels):
        Ry(1 / (k + 1), q), T(q)
    Ry(angle, q)
    for k in reversed(range(levels)):
        S(q), Ry(-1 / (k + 1), q)


def test_thousands_of_levels_go_through_every_consumer(tmp_path):
    levels = 2000
    program = on(2, under_control(lambda r: nested_pairs(levels, r[0])))
    compiled = qdsl.compile(program)
    found = qdsl.count(compiled)
    assert found.gates["ry"] == 2 * levels
    assert (found.depth, found.t_depth) == flat_depths(compiled)
    assert qdsl.profile(compiled).total["t"] == found.t
    assert not [name for name in qdsl.profile(compiled).operations if "tile" in name]
    qdsl.save(compiled, tmp_path / "deep.qdsl")
    assert qdsl.load(tmp_path / "deep.qdsl") == compiled
    assert np.allclose(qdsl.matrix(compiled), unitary(program))
    assert qdsl.count(qdsl.from_qasm(qdsl.to_qasm(compiled))).t == found.t
    assert str(qdsl.draw(compiled))


def flat_depths(program):
    fields = tally_fields(qdsl.compile(program, basis="toffoli", optimize=0))
    return fields["depth"], fields["t_depth"]


@pytest.mark.parametrize(
    "options", [{}, {"basis": "cx"}, {"basis": "cx", "optimize": 2}, {"optimize": 2}]
)
def test_deep_levels_may_allocate_and_take_any_functor(options):
    @operation
    def deep(r):
        for k in range(300):
            Ry(1 / (k + 1), r[0])
            with allocate() as copy, within(CNOT, r[0], copy):
                CNOT(copy, r[1])
        for k in reversed(range(300)):
            T(r[0]), Ry(-1 / (k + 1), r[0])

    def main(r):
        with allocate() as flag, within(CNOT, r[0], flag), control([flag, r[1]], 1):
            adjoint(deep)(r[2:])

    program = on(4, main)
    assert np.allclose(qdsl.matrix(qdsl.compile(program, **options)), unitary(program))


@pytest.mark.parametrize("options", [{}, {"basis": "cx", "optimize": 2}])
def test_deep_levels_may_read_a_measurement(options):
    def main(r):
        H(r[:2])
        measure(r[0])
        bit = measure(r[1])
        with control(r[0]):
            nested_pairs(300, r[2], 0.9 * bit)
        return measure(r)

    compiled = qdsl.compile(on(3, main), **options)
    assert qdsl.loads(str(compiled)) == compiled
    as_written = qdsl.compile(on(3, main), optimize=0)
    assert qdsl.probabilities(compiled) == pytest.approx(dict(qdsl.probabilities(as_written)))


def test_pairs_are_found_deep_inside_blocks():
    def main(r):
        with control(r[0]), ExitStack() as blocks:
            for k in range(200):
                blocks.enter_context(within(Ry, 1 / (k + 1), r[1]))
            H(r[1]), T(r[1]), H(r[1])

    assert counts(2, main).gates == {"ry": 400, "h": 2, "ct": 1}


def test_every_pair_of_a_wide_layer_is_found():
    n = 3000
    assert counts(n + 1, under_control(lambda r: H(r) or T(r) or H(r))).gates == {
        "h": 2 * n,
        "ct": n,
    }


@pytest.mark.parametrize("seed", range(10))
def test_bundling_changes_nothing(seed, monkeypatch):
    rng = random.Random(seed)
    gates = [lambda a, b: H(a), lambda a, b: T(a), lambda a, b: X(a), CNOT]
    steps = [(rng.choice(gates), *rng.sample(range(30), 2)) for _ in range(300)]
    mirrored = steps + [step for step in reversed(steps) if rng.random() < 0.8]
    program = on(31, under_control(lambda r: [g(r[a], r[b]) for g, a, b in mirrored] and None))
    compiled = []
    for most in (2, len(mirrored)):
        monkeypatch.setattr(nesting, "_MOST_LOOSE", most)
        compiled.append(qdsl.compile(program))
    assert compiled[0] == compiled[1]


def test_a_measuring_adjoint_is_not_reordered():
    @operation
    def copy(a, target):
        CNOT(a, target)

    @copy.define_adjoint
    def _(a, target):
        X(a), H(target)
        bit = measure(target)
        with when(bit):
            qdsl.Z(a)
        X(a)
        with when(bit):
            X(target), qdsl.GlobalPhase(qdsl.PI)

    compiled = qdsl.compile(on(3, lambda r: controlled(copy)(*r)))
    assert qdsl.loads(str(compiled)) == compiled


def test_a_long_run_of_conjugations_cancels_with_its_adjoint():
    def forward(r):
        for k in range(3000):
            with within(Ry, 1 / (k + 1), r[0]):
                T(r[0])

    assert counts(1, lambda r: forward(r) or adjoint(forward)(r)).gates == {}


def test_conjugations_join_across_any_number_of_others():
    def main(r):
        for _ in range(2):
            for q in r:
                with within(H, q):
                    T(q)

    assert counts(3000, main).gates == {"h": 6000, "s": 3000}


@pytest.mark.parametrize("seed", range(10))
def test_depths_of_repeats_on_parts_of_a_register_are_those_of_the_unrolled_circuit(seed):
    def main(r, unrolled):
        rng = random.Random(seed)
        with allocate(6) as more:
            for _ in range(12):
                a, b = rng.sample([*r, *more], 2)
                times, turns = rng.randrange(1, 40), rng.randrange(3)
                for _ in range(times if unrolled else 1):
                    with repeat(1 if unrolled else times):
                        Ry(0.1, a), T(b)
                        with allocate(turns) as spare, within(lambda: H(spare)):
                            for q in spare:
                                CNOT(b, q)

    found = [counts(6, lambda r, u=u: main(r, u), optimize=0) for u in (False, True)]
    assert found[0].to_dict() == found[1].to_dict()
