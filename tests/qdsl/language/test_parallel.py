"""`parallel` gives each statement its own ancillas, and changes nothing else."""

import random

import numpy as np
import pytest

import qdsl
from qdsl import H, Value, adjoint, allocate, controlled, lib, measure, parallel, register, within
from tests.support import programs
from tests.support.tallies import tally_fields


def adders(*registers):
    with parallel():
        for a, b in zip(registers[::2], registers[1::2], strict=True):
            lib.add(a, b)


@pytest.mark.parametrize("optimize", [0, 1, 2])
@pytest.mark.parametrize("basis", ["native", "toffoli", "cx", "clifford+t"])
@pytest.mark.parametrize("op", [adders, adjoint(adders)])
def test_sixteen_adders_are_as_deep_as_one(op, basis, optimize):
    def counts(number):
        program = qdsl.trace(op, *[register(32) for _ in range(2 * number)])
        compiled = qdsl.compile(program, basis=basis, optimize=optimize)
        return qdsl.count(qdsl.loads(qdsl.dumps(compiled)))

    one, all_ = counts(1), counts(16)
    assert (all_.qubits, all_.toffoli, all_.t) == (16 * one.qubits, 16 * one.toffoli, 16 * one.t)
    for name in ("depth", "t_depth", "toffoli_depth"):
        assert getattr(all_, name) == getattr(one, name)


def test_a_statement_reuses_its_own_ancillas_and_the_next_block_reuses_all():
    def main(r):
        for _ in range(2):
            with parallel():
                with within(lib.add, r[:4], r[4:8]):
                    H(r[0])
                controlled(qdsl.X)(r[8:13], r[13])

    counts = qdsl.count(qdsl.trace(main, register(14)))
    assert counts.qubits == 14 + 3 + 3


def test_measurements_outlast_the_block_and_simulators_need_no_more_qubits():
    def main():
        with allocate(2) as r:
            bits = []
            with parallel():
                for k in range(40):
                    with allocate(8) as coins:
                        qdsl.xor_constant(k, coins)
                        bits.append(measure(coins))
                qdsl.X(r)
                both = measure(r)
        return sum(bits), both

    assert qdsl.run(main, backend="dense").mode == (sum(range(40)), 3)
    assert qdsl.count(main).qubits == 2 + 40 * 8


class _InLanes(programs._Maker):
    def __init__(self, seed, block):
        super().__init__(random.Random(seed), exact=False)
        self.block = block

    def gate(self, n):
        gate = super().gate(n)
        return self.gate(n) if "barrier" in gate.__code__.co_names else gate

    def step(self, n, depth):
        if depth == 0 or self.rng.random() < 0.5:
            return super().step(n, depth)
        lanes = [(self.computed(n, depth - 1), self.order(n)) for _ in range(3)] * (n > 2)
        rest = self.sequence(n, depth - 1, 2)

        def run(q, v):
            with self.block():
                for lane, order in lanes:
                    lane([q[k] for k in order], v)
                rest(q, v)

        return run


def in_lanes(seed, block=parallel):
    main = _InLanes(seed, block).sequence(5, 2, 2)
    return qdsl.trace(lambda r: main(list(r), Value(seed % 7)), register(5))


@pytest.mark.parametrize("seed", range(30))
def test_each_figure_is_that_of_the_flattened_circuit(seed, monkeypatch):
    # The plain tally knows nothing of feedback.
    monkeypatch.setattr(programs, "_erased_by_measurement", qdsl.AND)
    program = in_lanes(seed)
    assert qdsl.loads(qdsl.dumps(program)) == program
    compiled = qdsl.compile(program, basis="toffoli", optimize=seed % 3)
    expected, counts = tally_fields(compiled), qdsl.count(compiled)
    assert {name: getattr(counts, name) for name in expected} == expected
    plain = in_lanes(seed, lambda: qdsl.repeat(1))
    assert np.allclose(qdsl.matrix(compiled), qdsl.matrix(plain))
