"""Elliptic curves, classically. The group law takes Values too, to fill a circuit's tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from qdsl import LimitError, QdslError, Value, where
from qdsl.lib.arguments import integer, integer_or_value, shown
from qdsl.lib.cryptanalysis.primes import is_prime

Number: TypeAlias = int | Value
Point: TypeAlias = tuple[Number, Number]
PointLike: TypeAlias = Sequence[Number]

IDENTITY = (0, 0)
# Checking the order tries each cofactor that Hasse's bound allows, on some points of the curve.
_MOST_COFACTORS = 1000
_TRIAL_POINTS = 20


@dataclass(frozen=True)
class Curve:
    """The group of prime `order` on the curve y² = x³ + ax + b modulo the prime p.

    That is the whole curve, or a subgroup if the curve has a cofactor. A point is a pair (x, y),
    and the identity is (0, 0). `point in curve` tells whether a point is in the group.

    >>> curve = Curve(p=43, a=0, b=7, order=31)
    >>> (2, 12) in curve, curve.add((2, 12), (2, 12)), curve.multiply(31, (2, 12))
    (True, (7, 7), (0, 0))
    """

    p: int
    a: int
    b: int
    order: int

    def __post_init__(self) -> None:
        p = _odd_prime(self.p, "the curve's modulus p")
        a, b = (integer(getattr(self, name), f"the curve's {name}") % p for name in "ab")
        order = _odd_prime(self.order, "the curve's order")
        for name, number in {"p": p, "a": a, "b": b, "order": order}.items():
            object.__setattr__(self, name, number)
        if (4 * a**3 + 27 * b**2) % p == 0:
            raise QdslError(
                f"the curve {self._equation()} is singular, so it is not an elliptic curve",
                "choose a and b so that p does not divide 4a³ + 27b²",
            )
        if not _has_order(p, a, b, order):
            raise QdslError(
                f"the curve {self._equation()} has no group of order {shown(order)}",
                "give the number of its points, the identity included, or a prime factor of that",
            )

    def __contains__(self, point: object) -> bool:
        x, y = (integer(c, "a coordinate") % self.p for c in _pair(point, "a point"))
        return (x, y) == IDENTITY or (self._satisfies(x, y) and self._is_in_group(x, y))

    def add(self, P: PointLike, Q: PointLike) -> Point:
        """The point P + Q."""
        return add(self.p, self.a, checked_point(self, P), checked_point(self, Q))

    def multiply(self, k: int, P: PointLike) -> Point:
        """The point k·P, for any integer k."""
        k = integer(k, "the multiplier") % self.order
        return multiply(self.p, self.a, k, k.bit_length(), checked_point(self, P))

    def _satisfies(self, x: int, y: int) -> bool:
        return (x**3 + self.a * x + self.b - y * y) % self.p == 0

    def _is_in_group(self, x: int, y: int) -> bool:
        has_cofactor = 2 * self.order <= _hasse(self.p)[-1]
        return not has_cofactor or _is_killed(self.p, self.a, self.order, (x, y))

    def _equation(self) -> str:
        return f"y² = x³ + {shown(self.a)}x + {shown(self.b)} mod {shown(self.p)}"


def checked_curve(curve: object) -> Curve:
    if not isinstance(curve, Curve):
        raise QdslError(
            f"expected a Curve, but got {shown(curve)}", "pass Curve(p, a, b, order) first"
        )
    return curve


def checked_point(curve: Curve, point: object, name: str = "the point") -> Point:
    """The point, reduced modulo p. One that has a Value is taken on trust."""
    x, y = (integer_or_value(c, f"a coordinate of {name}") % curve.p for c in _pair(point, name))
    if isinstance(x, Value) or isinstance(y, Value) or (x, y) in curve:
        return x, y
    given = f"{name} ({shown(x)}, {shown(y)})"
    if curve._satisfies(x, y):
        raise QdslError(
            f"{given} is on the curve, but not in its group of order {shown(curve.order)}",
            "multiply it by the curve's cofactor",
        )
    raise QdslError(
        f"{given} is not on the curve {curve._equation()}",
        "give a pair (x, y) that satisfies the equation, or (0, 0) for the identity",
    )


def add(p: int, a: int, P: Point, Q: Point) -> Point:
    """P + Q on a curve whose x has the coefficient a."""
    (x1, y1), (x2, y2) = P, Q
    slope = _choose(x1 == x2, tangent(p, a, P), _divide(p, y2 - y1, x2 - x1))
    x3 = (slope * slope - x1 - x2) % p
    total = x3, (slope * (x1 - x3) - y1) % p
    total = _choose_point((x1 == x2) & ((y1 + y2) % p == 0), IDENTITY, total)
    return _choose_point(x1 | y1, _choose_point(x2 | y2, total, P), Q)


def multiply(p: int, a: int, k: Number, bits: int, P: Point) -> Point:
    """k·P, for 0 ≤ k < 2^bits, by doubling and adding."""
    total: Point = IDENTITY
    for i in reversed(range(bits)):
        total = add(p, a, total, total)
        total = _choose_point(k >> i & 1, add(p, a, total, P), total)
    return total


def tangent(p: int, a: int, P: Point) -> Number:
    """The slope of the curve at P, or 0 where it has none."""
    x, y = P
    return _divide(p, 3 * x * x + a, 2 * y)


def _divide(p: int, above: Number, below: Number) -> Number:
    """Dividing by zero gives 0, since a Value cannot be tested before it is used."""
    below %= p
    return _choose(below, above * pow(_choose(below, below, 1), -1, p) % p, 0)


def _choose(condition: Number, a: Number, b: Number) -> Number:
    if isinstance(condition, Value):
        return where(condition, a, b)
    return a if condition else b


def _choose_point(condition: Number, P: Point, Q: Point) -> Point:
    return _choose(condition, P[0], Q[0]), _choose(condition, P[1], Q[1])


def _pair(point: Any, name: str) -> tuple[Any, Any]:
    try:
        if not isinstance(point, str | bytes | Mapping | Set) and len(point) == 2:
            return point[0], point[1]
    except TypeError:
        pass
    raise QdslError(
        f"{name} cannot be {shown(point)}", "give a pair (x, y), or (0, 0) for the identity"
    )


def _odd_prime(number: object, name: str) -> int:
    found = integer(number, name)
    if found < 3 or not is_prime(found):
        raise QdslError(
            f"{name} must be an odd prime, not {shown(found)}",
            "write Curve(p, a, b, order); if the curve has a cofactor, give the subgroup's order",
        )
    return found


def _hasse(p: int) -> range:
    """How many points a curve modulo p can have."""
    return range(p + 1 - math.isqrt(4 * p), p + 2 + math.isqrt(4 * p))


def _has_order(p: int, a: int, b: int, order: int) -> bool:
    """Whether a point of this order turns up, as a multiple of some point by some cofactor."""
    sizes = _hasse(p)
    cofactors = range(-(-sizes[0] // order), sizes[-1] // order + 1)
    if cofactors.stop - cofactors.start > _MOST_COFACTORS:
        raise LimitError(
            f"the order {shown(order)} is too small to check for a curve modulo {shown(p)}",
            f"give an order of at least √p/{_MOST_COFACTORS // 4}",
        )
    # The order may divide the number of points more than once.
    power = order ** math.ceil(math.log(sizes.stop, order))
    for scaled_a, point in islice(_points(p, a, b), _TRIAL_POINTS):
        for cofactor in cofactors:
            while cofactor % order == 0:
                cofactor //= order
            found = multiply(p, scaled_a, cofactor, cofactor.bit_length(), point)
            if found != IDENTITY and _is_killed(p, scaled_a, power, found):
                return True
    return False


def _points(p: int, a: int, b: int) -> Iterator[tuple[int, Point]]:
    """Points that take no square root to find, each with the a of the curve that it is on.

    If d = x³ + ax + b is a square, the curve with ad² and bd³ is a copy of this one, and has the
    point (xd, d²).
    """
    for x in range(p):
        d = (x**3 + a * x + b) % p
        if pow(d, p // 2, p) == 1:
            yield a * d * d % p, (x * d % p, d * d % p)


def _is_killed(p: int, a: int, odd: int, P: Point) -> bool:
    """Whether odd·P is the identity. One more step tells that from a point (0, 0) of order 2."""
    return multiply(p, a, odd + 1, odd.bit_length() + 1, P) == P
