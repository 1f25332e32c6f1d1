"""`Profile`: calls and cost for each operation."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from qdsl_backends.counting.counts import error_note
from qdsl_backends.graphics.picture import Picture
from qdsl_backends.graphics.saving import save
from qdsl_backends.profiling.costs import FIELDS, ONCE, CallGraph, OperationCost
from qdsl_backends.profiling.figures import brief, share
from qdsl_backends.profiling.flame import flame_graph
from qdsl_backends.profiling.tree import CallTree, Entry, dearest
from qdsl_compiler.analysis.error_bound import total_error
from qdsl_compiler.analysis.shapes import abridged
from qdsl_compiler.pipeline.lowering import counted_forms
from qdsl_compiler.pipeline.stages import Stage
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.wording import columns, shortened

# The most nodes, and the greatest depth, of the tree in each form.
_TEXT, _FLAME, _DATA = (40, 12), (400, 24), (2000, 100)
_TABLE_ROWS = 20
_NAMED = 8  # Placeholders in a note.
_SIDES = ("left", "right")
_NAME_COLUMNS = 48


class Profile:
    """Where a program's gates are. It prints as a tree, and `save` writes a flame graph.

    `total` has the figures of `count`, `operations` splits them by name, and `root` by the path
    of calls. `by` is the field that is shown, and that orders both.

    >>> import qdsl
    >>> found = qdsl.profile(qdsl.trace(qdsl.lib.add_constant, 3, qdsl.register(8)))
    >>> found.by, found.total["rotations"]
    ('rotations', 131)
    """

    def __init__(self, stage: Stage, settings: Settings, by: str | None = None) -> None:
        if by is not None and by not in FIELDS:
            raise QdslError(f"a profile cannot go by {by!r}", f"use {', '.join(FIELDS)}")
        with building("profiling"):
            _, lowered = counted_forms(stage, settings)
            self._graph = graph = CallGraph(lowered.finish(abridged(lowered.start)))
        self._settings = settings
        self.by = by or _main_field(dict(zip(FIELDS, graph.total[graph.main], strict=True)))
        self.root = CallTree(graph, {graph.main: ONCE}, self.by)
        self.total = self.root.total
        self.inexact = {name: graph.inexact[name] for name in FIELDS if name in graph.inexact}
        self.error = total_error(stage.start)

    @cached_property
    def operations(self) -> dict[str, OperationCost]:
        """The `calls`, `own` and `total` of each operation, wherever it is called from."""
        found = self._graph.by_operation()
        return dict(sorted(found.items(), key=lambda item: -item[1].total[self.by]))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, with every operation and the dearest 2,000 nodes of the tree."""

        def data(entry: Entry) -> dict[str, Any]:
            children = list(map(data, entry.children))
            return entry._asdict() | {"mark": str(entry.mark), "children": children}

        marks = self._graph.marks_by_name()
        operations = {
            name: cost._asdict() | {"mark": str(marks[name])}
            for name, cost in self.operations.items()
        }
        return {
            "by": self.by,
            "total": dict(self.total),
            "operations": operations,
            "placeholders": dict(self._graph.placeholder_calls),
            "tree": data(dearest(self.root, self.by, *_DATA)),
            "inexact": dict(self.inexact),
            "error": self.error,
            "settings": self._settings.to_dict(),
        }

    def to_svg(self) -> str:
        """The flame graph."""
        return self._picture().to_svg()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the flame graph as .svg, .pdf or .png, or the tree as .txt."""
        save(path, self.__str__, self._picture)

    def __repr__(self) -> str:
        figure = f"{self.by}={brief(self.total[self.by])}"
        return f"<Profile of {self.root.name}: {', '.join(filter(None, [figure, self.root.mark]))}>"

    def __str__(self) -> str:
        by = self.by
        rows = [("operation", "calls", "own", "total", "share")]
        marks = [""]
        for branch, entry in _branches(dearest(self.root, by, *_TEXT)):
            name = branch + shortened(entry.name, _NAME_COLUMNS)
            calls = "" if entry.calls is None else brief(entry.calls)
            own, total = brief(entry.own[by]), brief(entry.total[by])
            rows.append((name, calls, own, total, share(entry.total[by], self.total[by])))
            marks.append(str(entry.mark))
        left, *widths = (max(map(columns, column)) for column in zip(*rows, strict=True))
        lines = [
            "  ".join([name + " " * (left - columns(name)), *map(str.rjust, rest, widths), mark])
            for (name, *rest), mark in zip(rows, marks, strict=True)
        ]
        lines, notes = [line.rstrip() for line in lines], self._notes()
        return "\n".join([self._title(), "", *lines, *([""] if notes else []), *notes])

    def _repr_html_(self) -> str:
        fields = [name for name in FIELDS[:4] if self.total[name] and name != self.by]
        heads = ["calls", f"own {self.by}", f"total {self.by}", *(f"total {f}" for f in fields)]
        left, right = (f' style="text-align:{side};padding:0.2em 0.6em"' for side in _SIDES)
        rows = [f"<th{left}>operation</th>" + "".join(f"<th{right}>{head}</th>" for head in heads)]
        marks = self._graph.marks_by_name()
        for name, (calls, own, total) in list(self.operations.items())[:_TABLE_ROWS]:
            figures = [calls, own[self.by], total[self.by], *(total[field] for field in fields)]
            cells = "".join(f"<td{right}>{brief(n)}</td>" for n in figures)
            if marks[name].is_assumed:
                cells += f"<td{left}>{marks[name]}</td>"
            rows.append(f"<td{left}>{html.escape(name)}</td>{cells}")
        if (more := len(self.operations) - _TABLE_ROWS) > 0:
            rows.append(f"<td{left}>… {more:,} more</td>")
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<div>{self._picture().to_html()}<table>{table}</table></div>"

    def _picture(self) -> Picture:
        top = dearest(self.root, self.by, *_FLAME)
        return flame_graph(top, self.by, self._title(), self._notes())

    def _title(self) -> str:
        return f"{self.by} in {shortened(self.root.name, _NAME_COLUMNS)} ({self._settings})"

    def _notes(self) -> list[str]:
        notes = []
        if others := [name for name in FIELDS[:4] if self.total[name] and name != self.by]:
            notes.append("Also " + ", ".join(f"{n}={brief(self.total[n])}" for n in others))
            if unsure := [name for name in others if name in self.inexact]:
                notes.append(f"Of the other figures, these are not exact: {', '.join(unsure)}")
        if calls := self._graph.placeholder_calls:
            # One that costs little, or an unknown amount, may have no row and no bar.
            each = [f"{shortened(k, _NAME_COLUMNS)}={brief(n)}" for k, n in calls.items()]
            more = f" and {len(each) - _NAMED:,} more" * (len(each) > _NAMED)
            notes.append(f"Calls of placeholders: {', '.join(each[:_NAMED])}{more}")
        if self.by in self.inexact:
            notes.append(f"Not exact: {self.inexact[self.by]}")
        sentences = [f"{note}." for note in notes]
        if self.error:
            sentences.append(error_note(self.error))
        return sentences


def _main_field(total: dict[str, int]) -> str:
    """The commonest kind of non-Clifford gate, or else the first field that has anything."""
    commonest = max(FIELDS[:3], key=total.__getitem__)
    fields = (commonest, "cnot", "clifford", "measurements")
    return next((name for name in fields if total[name]), commonest)


def _branches(entry: Entry, branch: str = "", indent: str = "") -> Iterator[tuple[str, Entry]]:
    yield branch, entry
    for child in entry.children:
        fork, stem = ("└─ ", "   ") if child is entry.children[-1] else ("├─ ", "│  ")
        yield from _branches(child, indent + fork, indent + stem)
