import pickle
from itertools import product

import numpy as np
import pytest

from qdsl import LimitError, QdslError, Value
from qdsl.lib import Curve
from tests.support.curves import P256, P256_GENERATOR, SECP256K1, group, held, plus, points, times

SMALL = Curve(43, 0, 7, 31)


@pytest.mark.parametrize("p", [3, 5, 7, 13])
def test_exactly_the_true_orders_are_accepted(p):
    for a, b, order in product(range(p), range(p), [3, 5, 7, 11, 13, 17, 19]):
        if (4 * a**3 + 27 * b**2) % p == 0:
            continue
        if (len(points(p, a, b)) + 1) % order:
            with pytest.raises(QdslError, match="has no group of order"):
                Curve(p, a, b, order)
        else:
            curve, members = Curve(p, a, b, order), set(map(held, group(p, a, b, order)))
            assert {P for P in product(range(p), repeat=2) if P in curve} == members


def test_the_group_law():
    members = group(43, 0, 7, 31)
    for P, Q in product(members, members):
        assert SMALL.add(held(P), held(Q)) == held(plus(43, 0, P, Q))
    for k in range(-3, 35):
        assert SMALL.multiply(k, members[1]) == held(times(43, 0, k % 31, members[1]))


def test_standard_curves():
    p, a, *_ = P256
    assert Curve(*P256).multiply(3**150, P256_GENERATOR) == times(p, a, 3**150, P256_GENERATOR)
    assert P256_GENERATOR not in Curve(*SECP256K1)
    with pytest.raises(QdslError, match="has no group of order <256 bits>"):
        Curve(*SECP256K1[:3], P256[3])


def test_numbers_are_reduced():
    curve = Curve(np.int8(43), -43, 50, np.uint8(31))
    assert curve == SMALL == pickle.loads(pickle.dumps(curve))
    assert curve.add(np.array([2, 12]), [45, -12]) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((45, 0, 7, 31), "modulus p must be an odd prime, not 45"),
        ((2, 0, 1, 3), "odd prime, not 2"),
        ((-43, 0, 7, 31), "odd prime, not -43"),
        ((97, 2, 3, 100), "order must be an odd prime, not 100"),
        ((43, 0, 0, 43), "is singular"),
        ((43, 0.0, 7, 31), "a cannot be 0.0"),
        ((43, 0, Value(7), 31), "b cannot be Value"),
    ],
)
def test_bad_curves(arguments, message):
    with pytest.raises(QdslError, match=message):
        Curve(*arguments)


def test_an_order_that_cannot_be_checked_is_refused():
    with pytest.raises(LimitError, match="too small to check"):
        Curve(*SECP256K1[:3], 31)


@pytest.mark.parametrize(
    ("curve", "point", "message"),
    [
        (SMALL, (2, 13), r"\(2, 13\) is not on the curve y² = x³ \+ 0x \+ 7 mod 43"),
        (Curve(97, 2, 3, 5), (0, 10), "on the curve, but not in its group of order 5"),
        (SMALL, (2, 12, 1), "cannot be"),
        (SMALL, None, "cannot be None"),
        (SMALL, "12", "cannot be '12'"),
        (SMALL, {2, 12}, "cannot be"),
        (SMALL, (2.0, 12), "coordinate of the point cannot be 2.0"),
    ],
)
def test_bad_points(curve, point, message):
    with pytest.raises(QdslError, match=message):
        curve.multiply(2, point)
