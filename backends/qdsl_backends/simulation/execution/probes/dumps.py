"""Gathers what each `dump` sees on the branches, and prints each different picture once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self

from qdsl_backends.simulation.execution.branch import Rules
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
    arrived: float = 0.0  # the probability of the branches so far, with the controls on or off

    def add(self, picture: Picture) -> None:
        if first := self.pictures.get(picture.lines):
            picture = first._replace(probability=first.probability + picture.probability)
        self.pictures[picture.lines] = picture

    def lines(self, measure: str) -> Iterator[str]:
        ranked = sorted(self.pictures.values(), key=_rank)
        shown, others = ranked[:MOST_PICTURES], ranked[MOST_PICTURES:]
        yield self.heading
        if not ranked:
            yield "  they are off"
        for picture in shown:
            indent = "  "
            if len(ranked) > 1 or picture.probability < _CERTAIN:
                rivals = [other.history for other in shown if other is not picture]
                example = told(picture.history, rivals)
                chance = f"  with {measure} {figure(picture.probability)}"
                yield f"{chance}, as when {example}" if example else chance
                indent = "    "
            yield from (indent + line for line in picture.lines)
        if others:
            rest = sum(picture.probability for picture in others)
            yield f"  and {len(others):,} more, with {measure} {figure(rest)} in all"


def _rank(picture: Picture) -> tuple[float, tuple[str, ...]]:
    return -rounded(picture.probability), picture.lines


class Dumps:
    """A report waits for the branches that may still reach its place, at most until the end of
    this block. An error prints it too, since that is when it is wanted."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._waiting: dict[Place, _Report] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        is_sampled = self._rules.rng is not None and not self._rules.noise
        self._flush(may_lack_branches=is_sampled or error is not None)

    def add(self, place: Place, heading: str, weight: float, pictures: Iterable[Picture]) -> None:
        """What a branch of this probability shows, which is nothing if the controls are off."""
        report = self._waiting.setdefault(place, _Report(heading))
        report.arrived += weight
        for picture in pictures:
            report.add(picture)
        if weight > _CERTAIN:
            self._flush(may_lack_branches=False)

    def _flush(self, *, may_lack_branches: bool) -> None:
        reports, self._waiting = self._waiting, {}
        for _, report in sorted(reports.items(), key=lambda item: item[0]):
            measure = "frequency" if self._rules.noise else "probability"
            if may_lack_branches and report.arrived < _CERTAIN:
                measure += " at least"
            if self._rules.show:
                self._rules.show("\n".join(map(printable, report.lines(measure))))
