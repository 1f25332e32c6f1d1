"""Refusing too many branches early, and only where there really are too many."""

import math

import pytest

import qdsl
from qdsl import PI, R1, H, X, allocate, measure, operation, reset
from qdsl.lib import robust_phase_estimation
from qdsl_backends.simulation.execution import machine
from qdsl_backends.simulation.execution.branch import Branch
from qdsl_compiler.support.errors import LimitError


@operation
def heads(tosses):
    with allocate() as coin:
        total = 0
        for _ in range(tosses):
            H(coin)
            total += measure(coin)
        return total


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(machine, "_SCOUT_FROM", 4)
    monkeypatch.setattr(machine, "MAX_BRANCHES", 128)


def test_robust_phase_estimation_is_refused_long_before_the_limit(monkeypatch):
    def main():
        with allocate() as target:
            X(target)
            phase = robust_phase_estimation(lambda m, q: R1(PI * m / 5, q), target, 5)
            reset(target)
            return phase

    forks, fork = iter(range(2000)), Branch.fork
    monkeypatch.setattr(Branch, "fork", lambda branch: (next(forks), fork(branch))[1])
    with pytest.raises(LimitError, match="65,536 different branches"):
        qdsl.probabilities(main)


def test_the_scout_leaves_a_program_at_the_limit_alone(small_limit):
    found = qdsl.probabilities(qdsl.trace(heads, 8))
    assert found == pytest.approx({k: math.comb(8, k) / 256 for k in range(9)})
    with pytest.raises(LimitError):
        qdsl.probabilities(qdsl.trace(heads, 9))


def test_branches_that_merge_when_a_call_returns_are_not_multiplied(small_limit):
    def main():
        heads(6)
        heads(6)
        return heads(6)

    found = qdsl.probabilities(main)
    assert found == pytest.approx({k: math.comb(6, k) / 64 for k in range(7)})
