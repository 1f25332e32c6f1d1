"""The figures that a formula is fitted on and checked against, and what each cost to find."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import NamedTuple

from qdsl_backends.counting.counts import TOTALS
from qdsl_backends.sweeping.builder import Builder
from qdsl_backends.sweeping.fields import Field, why_inexact
from qdsl_backends.sweeping.formulas.terms import Sizes
from qdsl_backends.sweeping.points import Point, Row, point_text
from qdsl_compiler.support.progress import progress


class Cost(NamedTuple):
    seconds: float
    gates: int


class Sample:
    """One field at the sizes tried so far. The rows differ only in the variables, `names`."""

    def __init__(
        self, builder: Builder, field: Field, names: Sequence[str], rows: Sequence[Row]
    ) -> None:
        self._builder, self.template = builder, rows[0].point
        self.field, self.names = field, names
        self.figures: dict[Sizes, int] = {}
        self.failures: dict[Sizes, str] = {}
        self.costs: dict[Sizes, Cost] = {}
        self.inexact: dict[str, None] = {}  # The reasons, in order.
        self.error = 0.0
        self.rows = list(dict.fromkeys(tuple(point[name] for name in names) for point, _ in rows))
        self.least: Sizes = tuple(map(min, zip(*self.rows, strict=True)))
        self.most: Sizes = tuple(map(max, zip(*self.rows, strict=True)))
        for sizes in self.rows:
            self.add(sizes)

    def add(self, sizes: Sizes) -> None:
        """Build at these sizes. A builder may refuse those that the user never asked for."""
        if sizes not in self.costs:
            with progress(f"seeking a formula: counting at {self.text(sizes)}", is_headline=True):
                self._measure(sizes)

    def _measure(self, sizes: Sizes) -> None:
        counts, seconds, failure = self._builder.attempt(self.point(sizes), may_fail=True)
        if counts is None:
            self.failures[sizes] = failure
            self.costs[sizes] = Cost(seconds, 0)
            return
        start = time.process_time()
        self.figures[sizes] = self.field.figure(counts)
        self.inexact |= dict.fromkeys(why_inexact(counts, [self.field]).values())
        self.error = max(self.error, counts.error)
        gates = sum(getattr(counts, name) for name in TOTALS)
        self.costs[sizes] = Cost(seconds + time.process_time() - start, gates)

    def point(self, sizes: Sizes) -> Point:
        return self.template | dict(zip(self.names, sizes, strict=True))

    def text(self, sizes: Sizes) -> str:
        return point_text(dict(zip(self.names, sizes, strict=True)))

    def margin(self, sizes: Sizes) -> int:
        """How far above the smallest rows a point is. Below them, a law is allowed to fail."""
        return min(size - least for size, least in zip(sizes, self.least, strict=True))

    def excess(self, sizes: Sizes) -> int:
        """How far above the largest rows a point is."""
        return max(size - most for size, most in zip(sizes, self.most, strict=True))
