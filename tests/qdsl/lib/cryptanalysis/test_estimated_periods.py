import math
from fractions import Fraction

import numpy as np
import pytest

import qdsl
from qdsl import QdslError, Value, lib
from qdsl.lib import order_from_phase, period_finding


@pytest.mark.parametrize(
    ("estimator", "method", "a"),
    [
        (lib.estimate_phase, "windowed", 2),
        (lib.iterative_phase_estimation, "beauregard", Value(2)),
        (lib.phase_estimation, "beauregard", 2),
    ],
)
def test_these_estimators_give_the_textbook_distribution(estimator, method, a):
    powers = np.array([pow(2, e, 7) for e in range(8)])
    ideal = sum(abs(np.fft.fft(powers == x) / 8) ** 2 for x in set(powers))
    found = qdsl.probabilities(qdsl.trace(period_finding, a, 7, method, 3, estimator=estimator))
    assert {type(m) for m in found} == {int}
    np.testing.assert_allclose([found.get(m, 0) for m in range(8)], ideal, atol=1e-9)


def test_robust_estimation_finds_the_order():
    program = qdsl.trace(period_finding, 2, 5, "windowed", 4, estimator=lib.robust_phase_estimation)
    results = qdsl.run(program, shots=1, seed=0).values
    assert all(min(m % 4, -m % 4) <= 1 for m in results)
    assert 4 in [order_from_phase(m / 16, 2, 5) for m in results]


def test_an_estimator_may_ask_for_any_power():
    def estimator(oracle, target, bits):
        for m in 3, -1, 2**bits:
            oracle(m, target)
        return qdsl.measure(target) / 2**bits

    program = qdsl.trace(period_finding, 3, 7, "windowed", 3, estimator=estimator)
    assert qdsl.run(program, seed=1).mode == pow(3, 10, 7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"estimator": "robust"}, "must be a function"),
        ({"estimator": lib.bayesian_phase_estimation}, "live Simulator"),
        ({"estimator": lambda oracle, target, bits: None}, "must return a measured phase"),
        ({"estimator": lib.estimate_phase, "padding": 2}, "has no padding"),
    ],
)
def test_bad_estimators(arguments, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(period_finding, 7, 15, **arguments)


@pytest.mark.parametrize(("a", "N"), [(1, 2), (7, 15), (-1, 15), (2, 21), (3, 31)])
def test_a_phase_gives_the_order_or_none(a, N):
    order = next(r for r in range(1, N) if pow(a, r, N) == 1)
    size = 4 ** (N - 1).bit_length()
    found = [order_from_phase(m / size, a, N) for m in range(size)]
    assert set(found) <= {order, None}
    assert found == [order_from_phase(m, a, N) for m in range(size)]
    for s in range(order):
        expected = order if math.gcd(s, order) == 1 else None
        assert found[round(s * size / order)] == expected
        assert order_from_phase(Fraction(s, order) - 1, a, N) == expected


def test_a_large_order():
    p = 2**127 - 1  # 43 generates the numbers modulo p.
    m = (5**50 << 254) // (p - 1)
    assert order_from_phase(Fraction(m, 2**254), 43, p) == p - 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((math.nan, 7, 15), "phase must be a finite real number, not nan"),
        (("0.25", 7, 15), "phase must be a finite real number, not '0.25'"),
        ((Value(0.25), 7, 15), "phase must be a finite real number, not Value"),
        ((0.25, 5, 15), "shares a factor"),
        ((7, 15, 0.25), "the modulus cannot be 0.25"),
    ],
)
def test_bad_phases(arguments, message):
    with pytest.raises(QdslError, match=message):
        order_from_phase(*arguments)
