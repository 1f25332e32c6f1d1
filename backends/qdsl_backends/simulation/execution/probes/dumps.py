"""Gathers what each `dump` sees on the branches, and prints each different picture once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self

from qdsl_backends.simulation.execution.liveness import Place
from qdsl_backends.simulation.execution.probes.history import told
from qdsl_backends.simulation.execution.probes.pictures import MOST_PICTURES, Picture
from qdsl_backends.simulation.execution.probes.tables import figure, rounded
from qdsl_compiler.support.errors import printable

_CERTAIN = 1 - 1e-9


@dataclass
class _Report:
    """One run of one dump. Equal pictures add their probabilities, and keep the first history."""

    heading: str
    pictures: dict[tuple[str, ...], Picture] = field(default_factory=dict)

    def add(self, picture: Picture) -> None:
        if first := self.pictures.get(picture.lines):
            picture = first._replace(probability=first.probability + picture.probability)
        self.pictures[picture.lines] = picture

    def lines(self, measure: str) -> Iterator[str]:
        ranked = sorted(self.pictures.values(), key=_rank)
        shown, others = ranked[:MOST_PICTURES], ranked[MOST_PICTURES:]
        yield self.heading
        for picture in shown:
            indent = "  "
            if len(ranked) > 1 or picture.probability < _CERTAIN:
                rivals = [other.history for other in shown if other is not picture]
                example = told(picture.history, rivals)
                example = example and f", as when {example}"
                yield f"  on branches of {measure} {figure(picture.probability)}{example}"
                indent = "    "
            yield from (indent + line for line in picture.lines)
        if others:
            rest = sum(picture.probability for picture in others)
            yield f"  and {len(others):,} more, on branches of {measure} {figure(rest)} in all"


def _rank(picture: Picture) -> tuple[float, list[str]]:
    return -rounded(picture.probability), [event.what for event in picture.history]


class Dumps:
    """A report waits for the branches that may still reach its place, at most until the end of
    this block. An error prints it too, since that is when it is wanted."""

    def __init__(self, show: Callable[[str], object] | None, *, is_noisy: bool) -> None:
        self._show = show
        self._measure = "frequency" if is_noisy else "probability"
        self._waiting: dict[Place, _Report] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self._flush()

    def add(self, place: Place, heading: str, pictures: Iterable[Picture]) -> None:
        report, arrived = self._waiting.get(place) or _Report(heading), 0.0
        for picture in pictures:
            report.add(picture)
            arrived += picture.probability
        self._waiting[place] = report
        if arrived > _CERTAIN:
            self._flush()

    def _flush(self) -> None:
        reports, self._waiting = self._waiting, {}
        for place in sorted(reports):
            if self._show:
                self._show("\n".join(map(printable, reports[place].lines(self._measure))))
