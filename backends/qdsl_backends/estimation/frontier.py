"""`Frontier`: the estimates that trade factories for time."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from qdsl_backends.estimation.figures import FIELDS, duration, figure
from qdsl_backends.tables import markup
from qdsl_backends.tables.saving import save
from qdsl_backends.tables.sheet import Column
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Entry(Protocol):
    """An `Estimate`, which itself makes frontiers."""

    def to_dict(self) -> dict[str, Any]: ...


E = TypeVar("E", bound=Entry)


class Frontier(Sequence[E]):
    """Estimates, fastest first. Each has fewer factories and fewer qubits than the one before."""

    def __init__(self, estimates: Sequence[E], assumptions: Sequence[tuple[str, str]]) -> None:
        self._estimates = tuple(estimates)
        self._table = _Table([each.to_dict() for each in estimates], assumptions)

    def __len__(self) -> int:
        return len(self._estimates)

    @overload
    def __getitem__(self, index: int) -> E: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[E]: ...
    def __getitem__(self, index: int | slice) -> E | Sequence[E]:
        return self._estimates[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frontier) and self._estimates == other._estimates

    def to_dict(self) -> dict[str, Any]:
        """Each estimate as plain data.

        >>> import qdsl
        >>> frontier = qdsl.estimate(qdsl.Counts(qubits=9, t=900), max_factories=2).frontier()
        >>> [each["t_factories"] for each in frontier.to_dict()["estimates"]]
        [2, 1]
        """
        return {"estimates": [each.to_dict() for each in self]}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .csv, .md, .tex or .txt, or a plot as .svg, .pdf or .png.

        >>> import pathlib, tempfile, qdsl
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "frontier.csv")
        ...     qdsl.estimate(qdsl.Counts(qubits=9, t=900)).frontier().save(path)
        ...     path.read_text().split(",")[:3]
        ['logical_qubits', 'code_distance', 'logical_depth']
        """
        save(path, self._table, self._table.draw)

    def __repr__(self) -> str:
        return f"<Frontier of {counted(len(self), 'estimate')}>"

    def __str__(self) -> str:
        return markup.as_text(self._table).removesuffix("\n")

    def _repr_html_(self) -> str:
        return markup.as_html(self._table)


class _Table:
    """A frontier as a `Sheet`. Where a count is not exact, neither is any figure."""

    title = "Estimated physical qubits against run time"
    formulas = ()

    def __init__(self, rows: list[dict[str, Any]], assumptions: Sequence[tuple[str, str]]) -> None:
        self.headings = ["T factories", "physical qubits", "run time", "code distance"]
        self._rows, self._mark = rows, 1 if rows[0]["inexact"] else None
        self._assumptions: dict[str, str] = {}
        for topic, text in assumptions:
            earlier = self._assumptions.get(topic)
            self._assumptions[topic] = f"{earlier}; {text}" if earlier else text

    def lines(self) -> list[list[tuple[str, int | None]]]:
        return [
            [
                (figure(row["t_factories"]), self._mark),
                (figure(row["physical_qubits"]), self._mark),
                (duration(row["runtime_ns"]), self._mark),
                (figure(row["code_distance"]), self._mark),
            ]
            for row in self._rows
        ]

    def notes(self) -> list[str]:
        return [
            printable(f"{'[1] ' * (topic == 'inexact')}{topic}: {text}")
            for topic, text in self._assumptions.items()
        ]

    def data(self) -> list[Column]:
        figures: list[Column] = [(name, [row[name] for row in self._rows]) for name in FIELDS]
        return figures + [(k, [text] * len(self._rows)) for k, text in self._assumptions.items()]

    def draw(self) -> Figure:
        from qdsl_backends.estimation.plot import figure_of  # It loads matplotlib.

        points = [(row["runtime_ns"], row["physical_qubits"]) for row in self._rows]
        return figure_of(self, points, is_exact=not self._mark)
