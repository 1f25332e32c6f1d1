"""Calling the user's builder, once for each point."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from qdsl_backends.counting.counts import Counts
from qdsl_backends.sweeping.points import Point, Row, identity, point_text
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.progress import progress


class Attempt(NamedTuple):
    counts: Counts | None
    seconds: float  # Of processor time, which other work on the machine hardly changes.
    failure: str = "it returned None"  # Why there are no counts, if there are none.


class Builder:
    """`count` gives the counts at a point, or None if the user wants no program there."""

    def __init__(self, count: Callable[[Point], Counts | None]) -> None:
        self._count = count
        self._attempts: dict[Hashable, Attempt] = {}

    def attempt(self, point: Point, *, may_fail: bool) -> Attempt:
        key = frozenset((name, type(value), identity(value)) for name, value in point.items())
        if key not in self._attempts:
            start = time.process_time()
            try:
                self._attempts[key] = Attempt(self._count(point), time.process_time() - start)
            except Exception as error:
                if not may_fail:
                    _add_place(error, point)
                    raise
                self._attempts[key] = Attempt(None, time.process_time() - start, _summary(error))
        return self._attempts[key]

    def rows(self, points: Sequence[Point]) -> list[Row]:
        """The user asked for these points, so a failure at any of them is raised."""
        rows = []
        with progress("sweeping", len(points), is_headline=True) as task:
            for task.done, point in enumerate(points):
                task.label = f"counting at {point_text(point)}"
                if counts := self.attempt(point, may_fail=False).counts:
                    rows.append(Row(point, counts))
        if not rows:
            raise QdslError(
                "the builder returned None at every point",
                "make it return a program, as in `return qdsl.trace(op, qdsl.register(n))`",
            )
        return rows


def _add_place(error: Exception, point: Point) -> None:
    place = f"in the sweep, at {point_text(point)}"
    if isinstance(error, QdslError):
        error.cause += f" ({place})"
    else:
        error.add_note(place)


def _summary(error: Exception) -> str:
    cause = error.cause if isinstance(error, QdslError) else f"{type(error).__name__}: {error}"
    return cause.partition("\n")[0][:120].rstrip(": ")
