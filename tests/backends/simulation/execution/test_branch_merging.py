"""Refusing too many branches, and only where there really are too many."""

import math

import pytest

import qdsl
from qdsl import H, allocate, measure, operation
from qdsl_backends.simulation.execution import machine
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
    monkeypatch.setattr(machine, "MAX_BRANCHES", 128)


def test_a_program_at_the_limit_is_followed(small_limit):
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
