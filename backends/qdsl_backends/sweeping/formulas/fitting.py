"""The simplest sum of terms that gives some figures exactly, with figures to spare."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations, islice

import numpy as np
import sympy

from qdsl_backends.sweeping.formulas.elimination import (
    PRIME,
    Residues,
    eliminate,
    has_independent_columns,
)
from qdsl_backends.sweeping.formulas.terms import Factor, Sizes, Term, special_factors, terms

SPARE = 4  # How many figures a law must predict, beyond those that it was fitted on.
_TERMS_PER_VARIABLE = 28
_MAX_CHOICES = 1500  # Of special factors, for each number of them.


class Law:
    """A sum of terms, with rational coefficients."""

    def __init__(self, coefficients: Mapping[Term, Fraction]) -> None:
        self.coefficients = {term: c for term, c in coefficients.items() if c}

    def at(self, sizes: Sizes) -> Fraction:
        parts = (c * _value(term, sizes) for term, c in self.coefficients.items())
        return sum(parts, Fraction())

    def of(self, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
        parts = (
            sympy.Mul(sympy.Rational(c), *(factor.of(symbols) for factor in term))
            for term, c in self.coefficients.items()
        )
        return sympy.Add(*parts)


def fit(figures: Mapping[Sizes, int], required: int, most_specials: int = 3) -> Law | None:
    """A law that gives at least the first `required` figures. Those that follow may confirm it.

    The simplest has the fewest special factors, and then the fewest terms.

    >>> law = fit({(n,): n * 2**n - 1 for n in range(12)}, required=12)
    >>> law.of([sympy.Symbol("n")])
    2**n*n - 1
    """
    problem = _Problem(figures, required)
    specials = [f for f in special_factors(problem.variables) if all(map(f.allows, figures))]
    for number in range(most_specials + 1):
        choices = islice(combinations(specials, number), _MAX_CHOICES)
        if laws := [law for choice in choices if (law := problem.law_with(choice))]:
            return min(laws, key=lambda law: (problem.misses(law), len(law.coefficients)))
    return None


class _Problem:
    def __init__(self, figures: Mapping[Sizes, int], required: int) -> None:
        self._figures, self._required = figures, required
        self._points = list(figures)
        self.variables = len(self._points[0])
        self._target = np.array([figure % PRIME for figure in figures.values()], np.int64)
        self._columns: dict[Term, Residues] = {(): np.ones_like(self._target)}

    def misses(self, law: Law) -> int:
        return sum(law.at(sizes) != figure for sizes, figure in self._figures.items())

    def law_with(self, specials: Sequence[Factor]) -> Law | None:
        """Take terms one by one, until they give enough figures that they were not fitted on."""
        most = min(_TERMS_PER_VARIABLE * self.variables, len(self._points))
        family = list(islice(terms(self.variables, specials), most))
        matrix = np.column_stack([*map(self._column, family), self._target])
        for pivots in islice(eliminate(matrix), len(family)):
            # In a pivot's row the last column is a coefficient. In any other it is an error.
            nonzero = np.flatnonzero(matrix[:, -1]).tolist()
            held = next((row for row in nonzero if row not in pivots), len(self._points))
            if held >= max(self._required, len(pivots) + SPARE):
                used = sorted({0, *(pivots[row] for row in nonzero if row in pivots)})
                law = self._solve([family[column] for column in used], held)
                return law if law and self._is_confirmed(law, held) else None
        return None

    def _column(self, term: Term) -> Residues:
        if term not in self._columns:
            if len(term) == 1:
                column = np.array([term[0].at(sizes) % PRIME for sizes in self._points], np.int64)
            else:
                column = self._column(term[:1]) * self._column(term[1:]) % PRIME
            self._columns[term] = column
        return self._columns[term]

    def _solve(self, used: Sequence[Term], held: int) -> Law | None:
        """Residues only suggest the terms. This finds their coefficients in exact rationals."""
        equations = [
            [*(_value(term, sizes) for term in used), self._figures[sizes]]
            for sizes in self._points[:held]
        ]
        reduced, pivots = sympy.Matrix(equations).rref()
        if len(used) in pivots:
            return None
        found = zip(pivots, reduced[:, -1], strict=False)
        return Law({used[column]: Fraction(c.p, c.q) for column, c in found})

    def _is_confirmed(self, law: Law, held: int) -> bool:
        """Whether the points at each value of each factor are predicted by the other points.

        Without this, any jump between 32 and 33 would pass for ⌈log₂ n⌉ on the sizes 17 to 64.
        """
        used = dict.fromkeys([(), *law.coefficients])
        matrix = np.column_stack([self._column(term)[:held] for term in used])
        factors = {factor for term in used for factor in term}
        return all(
            has_independent_columns(matrix[values != value])
            for values in (self._column((factor,))[:held] for factor in factors)
            for value in np.unique(values)
        )


def _value(term: Term, sizes: Sizes) -> int:
    return math.prod(factor.at(sizes) for factor in term)
