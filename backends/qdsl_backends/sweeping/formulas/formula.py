"""A formula, with the evidence for it, as its users see it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy

from qdsl_backends.counting.counts import error_note
from qdsl_backends.sweeping.formulas.fitting import Law
from qdsl_backends.sweeping.formulas.sample import Sample
from qdsl_backends.sweeping.points import Point, point_data, point_text, value_text
from qdsl_backends.tables.latex import escaped
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import listed

_LISTED_LETTERS = 150


class Formula:
    """A law that one or more samples follow. `others` has the values of the other parameters."""

    def __init__(
        self, law: Law, samples: Sequence[Sample], others: Mapping[str, Sequence[object]]
    ) -> None:
        self.field, self._others = samples[0].field, others
        self._symbols = list(map(sympy.Symbol, samples[0].names))
        self.expression = law.of(self._symbols)
        self._checked: list[Point] = []
        self._exceptions: list[Point] = []
        for sample in samples:
            for sizes, figure in sorted(sample.figures.items()):
                found = self._checked if law.at(sizes) == figure else self._exceptions
                found.append(sample.point(sizes))
        self._failures = [
            f"{sample.text(sizes)} ({why})"
            for sample in samples
            for sizes, why in sorted(sample.failures.items())
        ]
        self._inexact = list(dict.fromkeys(why for sample in samples for why in sample.inexact))
        self._error = max(sample.error for sample in samples)

    def __str__(self) -> str:
        equation = f"{self.field} = {expression_text(self.expression)}{self._condition()}"
        return f"{printable(equation)}\n{self._evidence()}"

    def latex(self) -> str:
        names = {
            symbol: name if len(name) == 1 and name.isalpha() else rf"\textit{{{name}}}"
            for symbol in self._symbols
            for name in [escaped(printable(symbol.name))]
        }
        right = sympy.latex(_with_log2(self.expression, r"\log_2"), symbol_names=names)
        right = right.replace(r"\operatorname{", r"\mathrm{")  # That one needs amsmath.
        left = escaped(printable(str(self.field)))
        return f"{left} $= {right}${escaped(f'{self._condition()}. {self._evidence()}')}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "field": str(self.field),
            "formula": str(self.expression),
            "proved": False,
            "checked": list(map(point_data, self._checked)),
            "exceptions": list(map(point_data, self._exceptions)),
            "inexact": list(self._inexact),
        }

    def _condition(self) -> str:
        parts = [
            f"{name}={' or '.join(map(value_text, own))}" for name, own in self._others.items()
        ]
        return printable(f", for {listed(parts)}") if parts else ""

    def _evidence(self) -> str:
        names = [symbol.name for symbol in self._symbols]
        room = _LISTED_LETTERS // len(names)
        spans = [_span(name, {point[name] for point in self._checked}, room) for name in names]
        notes = [f"Checked, not proved, at {len(self._checked)} points, with {listed(spans)}."]
        notes += [f"The count is not exact ({why})." for why in self._inexact]
        if self._exceptions:
            largest = point_text({name: self._exceptions[-1][name] for name in names})
            notes.append(f"It fails at sizes below the sweep's, such as {largest}.")
        if self._failures:
            notes.append(
                f"It says nothing of sizes that the builder refuses, such as {self._failures[0]}."
            )
        if self._error:
            notes.append(error_note(self._error))
        return printable(" ".join(notes))


def expression_text(expression: sympy.Expr) -> str:
    return str(_with_log2(expression, "log2"))


def _with_log2(expression: sympy.Expr, name: str) -> sympy.Expr:
    """SymPy writes log₂ n as log(n)/log(2)."""
    log2 = sympy.Function(name)
    return expression.xreplace({sympy.log(n, 2): log2(n) for n in expression.free_symbols})


def _span(name: str, sizes: Collection[int], room: int) -> str:
    """
    >>> [_span("n", [2, 3, 4, 5, 8, 16, 17], room) for room in (80, 10)]
    ['n = 2..5, 8, 16, 17', 'n between 2 and 17']
    """
    parts = []
    for _, group in groupby(enumerate(sorted(sizes)), lambda pair: pair[1] - pair[0]):
        run = [value_text(size) for _, size in group]
        parts += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    if len(each := ", ".join(parts)) <= room:
        return f"{name} = {each}"
    return f"{name} between {value_text(min(sizes))} and {value_text(max(sizes))}"
