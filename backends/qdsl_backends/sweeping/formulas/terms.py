"""The family of formulas: sums of products of a few simple functions of the sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement, count, permutations
from typing import NamedTuple, TypeAlias

import sympy
from sympy import ceiling, floor, log

Sizes: TypeAlias = tuple[int, ...]  # A value for each variable of the formula.

_MAX_EXPONENT = 20_000


class popcount(sympy.Function):  # type: ignore[misc]
    """The number of set bits, which SymPy lacks.

    >>> popcount(sympy.Symbol("n")).subs("n", 0b1011)
    3
    """

    is_integer = True

    @classmethod
    def eval(cls, n: sympy.Expr) -> int | None:
        return cls._imp_(n) if n.is_Integer and n >= 0 else None

    @staticmethod
    def _imp_(n: int) -> int:  # What `lambdify` calls.
        return int(n).bit_count()


class Shape(NamedTuple):
    """A function, on integers and on symbols, and the arguments that it can be worked out for."""

    exact: Callable[..., int]
    symbolic: Callable[..., sympy.Expr]
    allows: Callable[..., bool] = lambda *sizes: True


def _is_positive(n: int) -> bool:
    return n > 0


def _is_exponent(n: int) -> bool:
    return n <= _MAX_EXPONENT


_ITSELF = Shape(lambda n: n, lambda n: n)
# Of two formulas that are otherwise as simple, the one with the earlier shapes is taken.
_OF_ONE = (
    Shape(lambda n: (n - 1).bit_length(), lambda n: ceiling(log(n, 2)), _is_positive),
    Shape(lambda n: n // 2, lambda n: floor(n / 2)),
    Shape(lambda n: 2**n, lambda n: 2**n, _is_exponent),
    Shape(int.bit_count, popcount),
    Shape(lambda n: n.bit_length() - 1, lambda n: floor(log(n, 2)), _is_positive),
    Shape(lambda n: 2 ** (n - 1).bit_length(), lambda n: 2 ** ceiling(log(n, 2)), _is_positive),
    Shape(lambda n: 2 ** (n // 2), lambda n: 2 ** floor(n / 2), _is_exponent),
    Shape(lambda n: 2 ** (n - n // 2), lambda n: 2 ** ceiling(n / 2), _is_exponent),
    Shape(lambda n: 3**n, lambda n: 3**n, _is_exponent),
    Shape(lambda n: n // 3, lambda n: floor(n / 3)),
    Shape(lambda n: -(-n // 3), lambda n: ceiling(n / 3)),
    Shape(lambda n: n // 4, lambda n: floor(n / 4)),
    Shape(lambda n: -(-n // 4), lambda n: ceiling(n / 4)),
)
_OF_TWO = (
    Shape(lambda n, w: -(-n // w), lambda n, w: ceiling(n / w), lambda n, w: w > 0),
    Shape(lambda n, w: n // w, lambda n, w: floor(n / w), lambda n, w: w > 0),
)
_SMALLER = Shape(min, sympy.Min)


class Factor(NamedTuple):
    """A shape, applied to some of the variables."""

    shape: Shape
    axes: tuple[int, ...]

    def at(self, sizes: Sizes) -> int:
        return self.shape.exact(*(sizes[axis] for axis in self.axes))

    def allows(self, sizes: Sizes) -> bool:
        return self.shape.allows(*(sizes[axis] for axis in self.axes))

    def of(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        return self.shape.symbolic(*(symbols[axis] for axis in self.axes))


Term: TypeAlias = tuple[Factor, ...]  # A product, so the empty one is 1.


def special_factors(variables: int) -> list[Factor]:
    """Every factor but the variables themselves."""
    axes = range(variables)
    return [
        *(Factor(shape, (axis,)) for shape in _OF_ONE for axis in axes),
        *(Factor(shape, pair) for shape in _OF_TWO for pair in permutations(axes, 2)),
        *(Factor(_SMALLER, pair) for pair in combinations(axes, 2)),
    ]


def terms(variables: int, specials: Sequence[Factor]) -> Iterator[Term]:
    """Every product of the variables and these factors, simplest first.

    A special factor weighs as much as two variables: 1, n, n², 2ⁿ, n³, n·2ⁿ, n⁴, n²·2ⁿ, 4ⁿ, …
    """
    plain = [Factor(_ITSELF, (axis,)) for axis in range(variables)]
    for weight in count():
        for number in range(weight // 2 + 1):
            for special in combinations_with_replacement(specials, number):
                for powers in combinations_with_replacement(plain, weight - 2 * number):
                    yield powers + special
