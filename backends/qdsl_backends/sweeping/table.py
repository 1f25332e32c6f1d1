"""What every output of a sweep shows, before it is put in any format."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qdsl_backends.counting.counts import error_note, figure_text
from qdsl_backends.sweeping.fields import Field, why_inexact
from qdsl_backends.sweeping.points import Row, value_text
from qdsl_backends.tables.sheet import Column
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.progress import progress
from qdsl_compiler.support.wording import listed

if TYPE_CHECKING:
    from qdsl_backends.sweeping.formulas.formula import Formula


class Cell(NamedTuple):
    figure: int
    why_inexact: str | None


class Table:
    """A column of cells for each field. With `drop_zeros`, a note stands for those that are 0."""

    def __init__(
        self,
        rows: Sequence[Row],
        fields: Sequence[Field],
        formulas: Sequence[Formula],
        *,
        drop_zeros: bool,
    ) -> None:
        self.rows, self.formulas = rows, formulas
        self.parameters = list(rows[0].point)
        columns: dict[Field, list[Cell]] = {field: [] for field in fields}
        with progress("reading the counts", len(rows), is_headline=True) as task:
            for task.done, (_, counts) in enumerate(rows):
                inexact = why_inexact(counts, fields)
                for field, cells in columns.items():
                    cells.append(Cell(field.figure(counts), inexact.get(field)))
        reasons = (cell.why_inexact for cells in columns.values() for cell in cells)
        self.marks = {why: k for k, why in enumerate(dict.fromkeys(filter(None, reasons)), 1)}
        zeros = {
            field: cells[0].why_inexact
            for field, cells in columns.items()
            if len(set(cells)) == 1 and not cells[0].figure
        }
        self._zeros = zeros if drop_zeros and len(zeros) < len(columns) else {}
        self.columns = {field: columns[field] for field in columns if field not in self._zeros}

    def heading(self, name: Field | str) -> str:
        """A parameter may well be called `t` or `depth`, as a count is."""
        return printable(f"counts.{name}" if str(name) in self.parameters else str(name))

    @property
    def headings(self) -> list[str]:
        return [*map(printable, self.parameters), *map(self.heading, self.columns)]

    @property
    def title(self) -> str:
        names = dict.fromkeys(counts._name for _, counts in self.rows)
        settings = {counts._settings for _, counts in self.rows}
        name = printable(", ".join(names)) if len(names) <= 3 else "Several programs"
        if len(settings) > 1:
            return f"{name} (the settings differ between rows)"
        return f"{name} ({only})" if (only := settings.pop()) else name

    def lines(self) -> list[list[tuple[str, int | None]]]:
        """For each row, the text of each entry and the number of the note that it refers to."""
        return [
            [(value_text(value), None) for value in point.values()]
            + [(figure_text(figure), self.marks.get(why or "")) for figure, why in cells]
            for (point, _), *cells in zip(self.rows, *self.columns.values(), strict=True)
        ]

    def notes(self) -> list[str]:
        notes = [f"[{mark}] {printable(why)}" for why, mark in self.marks.items()]
        if error := max(counts.error for _, counts in self.rows):
            notes.append(error_note(error))
        if self._zeros:
            names = [
                f"{self.heading(field)} [{self.marks[why]}]" if why else self.heading(field)
                for field, why in self._zeros.items()
            ]
            notes.append(f"Zero in every row: {listed(names)}.")
        return notes

    def data(self) -> list[Column]:
        content: list[Column] = [
            (name, [_datum(point[name]) for point, _ in self.rows]) for name in self.parameters
        ]
        for field, cells in self.columns.items():
            content.append((self.heading(field), [cell.figure for cell in cells]))
        if self.marks:
            reasons = [
                "; ".join(
                    f"{self.heading(field)}: {cell.why_inexact}"
                    for field, cell in zip(self.columns, cells, strict=True)
                    if cell.why_inexact
                )
                for cells in zip(*self.columns.values(), strict=True)
            ]
            content.append((self.heading("inexact"), reasons))
        if any(errors := [counts.error for _, counts in self.rows]):
            content.append((self.heading("error"), errors))
        return content


def _datum(value: object) -> int | float | str:
    return value if type(value) is int or isinstance(value, float) else value_text(value)
