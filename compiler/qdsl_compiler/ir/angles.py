"""Angles: exact rational multiples of π where possible, and radians otherwise."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, final

from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import LimitError

# A float is exact when it is within _ULPS of π·m·2^e, for an m of _MANTISSA_BITS bits.
_MANTISSA_BITS = 20
_ULPS = 2
_SPLITTER = 2.0 ** (53 - _MANTISSA_BITS) + 1
# Beyond this, a float division could pick the wrong multiple of π/4.
_LARGEST = 2.0**40

# A float this near to a multiple of π/4 was probably meant to be it.
NEARLY_EXACT = 1e-6
# Lowering may quarter an angle, so one this near may become nearly exact.
NEARLY_EXACT_ONCE_LOWERED = 4 * NEARLY_EXACT


@final
class Angle:
    """π · numerator / denominator, in lowest terms.

    >>> 3 * PI / 12, PI / 2**2000 > 0
    (pi/4, True)
    """

    __slots__ = ("denominator", "numerator")
    __array_priority__ = 100  # So that `numpy.int64(3) * PI` stays exact.
    numerator: int
    denominator: int

    def __init__(self, numerator: int, denominator: int = 1) -> None:
        if denominator <= 0:
            if denominator == 0:
                raise ZeroDivisionError("division of an angle by zero")
            numerator, denominator = -numerator, -denominator
        common = math.gcd(numerator, denominator)
        self.numerator = numerator // common
        self.denominator = denominator // common

    @property
    def multiple(self) -> Fraction:
        return Fraction(self.numerator, self.denominator)

    def __float__(self) -> float:
        return math.pi * (self.numerator / self.denominator)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        return numpy.array(float(self), dtype=dtype)

    def __bool__(self) -> bool:
        return self.numerator != 0

    def __neg__(self) -> Angle:
        negated = object.__new__(Angle)
        negated.numerator = -self.numerator
        negated.denominator = self.denominator
        return negated

    def __pos__(self) -> Angle:
        return self

    def __abs__(self) -> Angle:
        return -self if self.numerator < 0 else self

    def __add__(self, other: Any) -> Any:
        if type(other) is Angle:
            numerator = self.numerator * other.denominator + other.numerator * self.denominator
            return Angle(numerator, self.denominator * other.denominator)
        if isinstance(other, numbers.Real) and other == 0:
            return self
        return self._rounded(operator.add, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> Any:
        if type(other) is int:
            return Angle(self.numerator * other, self.denominator)
        if ratio := self._exact_factor(other):
            return Angle(self.numerator * ratio[0], self.denominator * ratio[1])
        return self._rounded(operator.mul, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if type(other) is int:
            return Angle(self.numerator, self.denominator * other)
        if type(other) is Angle:
            return float(self.multiple / other.multiple)
        if ratio := self._exact_factor(other):
            return Angle(self.numerator * ratio[1], self.denominator * ratio[0])
        return self._rounded(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self._rounded(lambda a, b: b / a, other)

    def __floordiv__(self, other: Any) -> Any:
        if type(other) is Angle:
            return self.multiple // other.multiple
        return self._rounded(operator.floordiv, other)

    def __rfloordiv__(self, other: Any) -> Any:
        return self._rounded(lambda a, b: b // a, other)

    def __mod__(self, other: Any) -> Any:
        if type(other) is Angle:
            return Angle(*(self.multiple % other.multiple).as_integer_ratio())
        return self._rounded(operator.mod, other)

    def __rmod__(self, other: Any) -> Any:
        return self._rounded(lambda a, b: b % a, other)

    def __pow__(self, other: Any) -> Any:
        return self._rounded(operator.pow, other)

    def __rpow__(self, other: Any) -> Any:
        return self._rounded(lambda a, b: b**a, other)

    def __eq__(self, other: Any) -> Any:
        if type(other) is Angle:
            return self.numerator == other.numerator and self.denominator == other.denominator
        return self._compare(operator.eq, other)

    def __lt__(self, other: Any) -> Any:
        return self._compare(operator.lt, other)

    def __le__(self, other: Any) -> Any:
        return self._compare(operator.le, other)

    def __gt__(self, other: Any) -> Any:
        return self._compare(operator.gt, other)

    def __ge__(self, other: Any) -> Any:
        return self._compare(operator.ge, other)

    def __hash__(self) -> int:
        # Python's hashes of powers of two repeat every 61 doublings.
        return hash((self.numerator, self.denominator, self.denominator.bit_length()))

    def __repr__(self) -> str:
        if not self.numerator:
            return "0"
        factor = {1: "", -1: "-"}.get(self.numerator, f"{integer_text(self.numerator)}*")
        divisor = "" if self.denominator == 1 else f"/{integer_text(self.denominator)}"
        return f"{factor}pi{divisor}"

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def _exact_factor(self, other: Any) -> tuple[int, int] | None:
        if isinstance(other, numbers.Rational):
            return int(other.numerator), int(other.denominator)
        if isinstance(other, float) and math.isfinite(other):
            short = math.ldexp(math.frexp(other)[0], _MANTISSA_BITS).is_integer()
            beyond_floats = abs(self.numerator.bit_length() - self.denominator.bit_length()) > 900
            if short or beyond_floats:
                return other.as_integer_ratio()
        return None

    def _rounded(self, function: Callable[[Any, Any], Any], other: Any) -> Any:
        is_numeric = isinstance(other, numbers.Number) or hasattr(other, "__array__")
        if not is_numeric and hasattr(other, "__rmul__"):
            return NotImplemented  # It has an arithmetic of its own, as a Value does.
        # A real's own type may be coarser than a float, or refuse to mix with one.
        if not math.isnan(number := real(other)):
            return function(float(self), number)
        return function(float(self), other) if is_numeric else NotImplemented

    def _compare(self, function: Callable[[Any, Any], Any], other: Any) -> Any:
        if type(other) is Angle:
            return function(self.multiple, other.multiple)
        if isinstance(other, numbers.Real) and other == 0:
            return function(self.numerator, 0)
        return self._rounded(function, other)


PI = Angle(1)
ZERO = Angle(0)

# A QFT asks about the same few floats over and over.
_EXACT: dict[float, Angle | float] = {}
_REMEMBERED = 8192


def from_radians(x: float) -> Angle | float:
    """The exact angle that `x` stands for, or else `x`.

    >>> from_radians(2 * math.pi / 2**40), from_radians(math.pi / 4 + 1e-9)
    (pi/2**39, 0.7853981643974483)
    """
    if (found := _EXACT.get(x)) is not None:
        return found
    # Veltkamp's split rounds to the leading bits, which rules out most floats in a few steps.
    ratio = x / math.pi
    spread = ratio * _SPLITTER
    if abs(spread - (spread - ratio) - ratio) > abs(ratio) * 1e-15 > 1e-300:
        return x
    if len(_EXACT) > _REMEMBERED:
        _EXACT.clear()
    _EXACT[x] = found = _nearest_exact(x)
    return found


def _nearest_exact(x: float) -> Angle | float:
    if x == 0:
        return ZERO
    if math.isinf(x):
        raise LimitError("angles add up to more than a float can hold", "reduce them modulo 4π")
    # Scaling first keeps the division accurate for subnormal numbers.
    mantissa, exponent = math.frexp(x)
    fraction, shift = math.frexp(mantissa / math.pi)
    scaled = fraction * (1 << _MANTISSA_BITS)
    nearest = round(scaled)
    if abs(scaled - nearest) > _ULPS * math.ulp(scaled):
        return x
    exponent += shift - _MANTISSA_BITS
    return Angle(nearest << exponent) if exponent >= 0 else Angle(nearest, 1 << -exponent)


def radians(angle: Angle | float) -> float:
    """A float for a gate's angle. An exact one is reduced into [−2π, 2π) before it is rounded."""
    if isinstance(angle, Angle):
        half = 2 * angle.denominator
        return math.pi * (((angle.numerator + half) % (2 * half) - half) / angle.denominator)
    return angle


def eighth_turns(angle: object) -> int | None:
    """The k in 0..15 for which `angle` is exactly kπ/4 modulo 4π, if there is one."""
    if type(angle) is Angle and angle.denominator in (1, 2, 4):
        return angle.numerator * (4 // angle.denominator) % 16
    return None


def half_turns(angle: object) -> int | None:
    """The k for which `angle` is exactly kπ, if there is one."""
    return angle.numerator if type(angle) is Angle and angle.denominator == 1 else None


def eighth_turn_near(x: float, tolerance: float) -> Angle | None:
    """The multiple of π/4 within a small `tolerance` of `x`. Never 0, as small angles are meant.

    >>> eighth_turn_near(math.pi / 4 + 9e-16, 1e-12), eighth_turn_near(1e-15, 1e-12)
    (pi/4, None)
    """
    # The sine reduces its argument exactly, which subtracting a rounded multiple would not.
    if 0.5 < abs(x) < _LARGEST and abs(math.sin(4 * x)) <= 4 * tolerance:
        return Angle(round(4 * x / math.pi), 4)
    return None


def integer_text(n: int) -> str:
    """Decimal, but `2**k` for large powers of two and hexadecimal for very long numbers."""
    if n > 1 << 16 and n.bit_count() == 1:
        return f"2**{n.bit_length() - 1}"
    return str(n) if n.bit_length() <= 256 else hex(n)
