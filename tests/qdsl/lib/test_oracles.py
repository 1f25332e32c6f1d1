from itertools import permutations

import numpy as np
import pytest

import qdsl
from qdsl import R1, H, QdslError, Rz, T
from qdsl.lib import (
    ContinuousOracle,
    DeterministicStateOracle,
    DiscreteOracle,
    ObliviousOracle,
    ReflectionOracle,
    StateOracle,
    oracle_to_discrete,
)
from tests.support.functor_checks import assert_acts_as

KINDS = [
    ContinuousOracle,
    DeterministicStateOracle,
    DiscreteOracle,
    ObliviousOracle,
    ReflectionOracle,
    StateOracle,
]


def anything(*args):
    pass


@pytest.mark.parametrize(("wanted", "given"), list(permutations(KINDS, 2)))
def test_one_kind_is_refused_for_another(wanted, given):
    with pytest.raises(QdslError, match=f"expected an? {wanted.__name__}.*{given.__name__}"):
        wanted(given(anything))


@pytest.mark.parametrize("kind", KINDS)
def test_wrapping_twice_wraps_once(kind):
    assert kind(kind(anything)).op is anything


def test_an_oracle_is_an_operation():
    oracle = ContinuousOracle(lambda t, r: Rz(2 * t, r[0]))
    assert_acts_as(oracle.partial(0.3), [1], np.diag(np.exp([-0.3j, 0.3j])))


@pytest.mark.parametrize("m", [-3, 0, 1, 5])
def test_oracle_to_discrete_gives_powers(m):
    oracle = oracle_to_discrete(lambda r: Rz(0.4, r[0]))
    assert_acts_as(oracle.partial(m), [1], np.diag(np.exp([-0.2j * m, 0.2j * m])))


def test_the_cache_tells_oracles_apart():
    @qdsl.operation
    def square(oracle, r):
        oracle(2, r)

    def both(r):
        for angle in (0.1, 0.5):
            square(oracle_to_discrete(R1.partial(angle)), r[0])

    assert_acts_as(both, [1], np.diag([1, np.exp(1.2j)]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: DiscreteOracle(T), r"called with \(m, r\), but T takes[\s\S]*oracle_to_discrete"),
        (lambda: StateOracle(H), r"called with \(flag_index, r\)"),
        (lambda: DeterministicStateOracle(R1), r"called with \(r\)"),
        (lambda: ReflectionOracle(3), "must be an operation"),
        (lambda: oracle_to_discrete(R1), r"called with \(r\)"),
        (lambda: oracle_to_discrete(oracle_to_discrete(T)), "got a DiscreteOracle"),
    ],
)
def test_what_cannot_be_an_oracle_is_refused(make, message):
    with pytest.raises(QdslError, match=message):
        make()
