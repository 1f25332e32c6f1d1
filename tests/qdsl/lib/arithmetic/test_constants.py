import pytest

from qdsl import QdslError, Value, adjoint, controlled
from qdsl.lib import add_constant, increment, negate
from tests.support.arithmetic import assert_computes, count_on
from tests.support.reversible import assert_maps, extremes


def adding(k):
    return add_constant.partial(k, method="ripple")


def numbers(n):
    return None if n < 10 else [(x,) for x in extremes(2**n)]


@pytest.mark.parametrize("n", [0, 1, 2, 3, 5, 256])
def test_increment_and_negate(n):
    assert_maps(increment, [n], lambda x: [(x + 1) % 2**n], numbers(n))
    assert_maps(negate, [n], lambda x: [-x % 2**n], numbers(n))


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize("n", [0, 1, 2, 4])
def test_every_constant(kind, n):
    for k in [*range(2**n), -3, 2**70 + 5]:
        assert_maps(adding(kind(k)), [n], lambda x, k=k: [(x + k) % 2**n])


@pytest.mark.parametrize("k", [3**161, Value(-(5**110))])
def test_256_bits(k):
    number = k if isinstance(k, int) else -(5**110)
    assert_maps(adding(k), [256], lambda x: [(x + number) % 2**256], numbers(256))


def test_amplitudes_are_kept():
    assert_computes(adding(11), [4], lambda x: [(x + 11) % 16])


@pytest.mark.parametrize("n", [2, 3, 32])
@pytest.mark.parametrize("op", [increment, negate, adding(-12345), adding(Value(77))])
def test_costs(op, n):
    for form in op, adjoint(op):
        counts = count_on(form, n)
        assert (counts.toffoli, counts.t, counts.rotations) == (n - 2, 0, 0)
        assert count_on(controlled(form), 1, n).toffoli == n - 1


def test_low_zeros_cost_nothing():
    assert count_on(adding(3 << 20), 32).toffoli == 10
    assert count_on(adding(2**32), 32).gates == {}


def test_bad_arguments():
    with pytest.raises(QdslError, match=r"cannot be 0\.5"):
        count_on(adding(0.5), 3)
    with pytest.raises(QdslError, match="no method 'riple'"):
        count_on(add_constant.partial(1, method="riple"), 3)
