"""A table as a plot, through matplotlib: a panel for each field, against one parameter."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qdsl_backends.sweeping.fields import Field
from qdsl_backends.sweeping.points import grouped, identity, point_text, value_text, values_of
from qdsl_backends.sweeping.table import Table
from qdsl_backends.tables.markup import wrapped
from qdsl_backends.tables.plotting import MAX_LINES, label_plainly, look_of
from qdsl_compiler.support.errors import LimitError, printable
from qdsl_compiler.support.wording import shortened

_MAX_TICKS = 8
_DASH = 3
_RING, _ALL_RINGS = 5, 15  # How much wider a marker is than the next on top, and the most for all.
_MAX_FLOAT = 10**200  # Leaves matplotlib room for its margins and ticks.
_PANEL_INCHES, _LINE_INCHES, _LETTERS_PER_INCH = (3.4, 2.6), 0.2, 15


class _Dot(NamedTuple):
    x: float
    y: float
    is_hollow: bool


def figure_of(table: Table) -> Figure:
    plot = _Plot(table)
    across = 2 if len(table.columns) == 4 else min(len(table.columns), 3)
    down = math.ceil(len(table.columns) / across)
    width = max(across * _PANEL_INCHES[0], 5)
    letters = int(width * _LETTERS_PER_INCH)

    figure = Figure((width, down * _PANEL_INCHES[1] + 0.4), layout="constrained")
    figure.suptitle(wrapped(table.title, letters * 5 // 6), fontsize=10)
    for place, field in enumerate(table.columns, 1):
        plot.draw(figure.add_subplot(down, across, place), field)

    # The legend and the notes hang below the panels, and the saved area grows to hold them.
    top = 0.0
    if len(plot.lines) > 1:
        labels = [shortened(label, letters - 8) for label, _ in plot.lines]
        in_a_row = min(letters // (max(map(len, labels)) + 8), len(labels))
        handles = [Line2D([], [], **look_of(k)) for k in range(len(labels))]
        figure.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=in_a_row,
            frameon=False,
        )
        top -= (math.ceil(len(labels) / in_a_row) + 1) * _LINE_INCHES / figure.get_figheight()
    has_hollow = any(cell.why_inexact for cells in table.columns.values() for cell in cells)
    notes = ["Hollow points are not exact."] * has_hollow + table.notes()
    text = wrapped("\n".join(notes + list(map(str, table.formulas))), letters)
    figure.text(0.01, top - 0.01, text, va="top", fontsize=8)
    return figure


class _Plot:
    """The first numeric parameter that varies goes across, and the others tell lines apart."""

    def __init__(self, table: Table) -> None:
        self._table = table
        values = {name: values_of(name, table.rows) for name in table.parameters}
        varying = [name for name in values if len(values[name]) > 1]
        numeric = [name for name in varying if all(map(_is_number, values[name]))]
        self._name = name = (numeric or varying or table.parameters)[0]
        self._values, self._is_numeric = values[name], bool(numeric)
        places = self._values if numeric else range(len(self._values))
        self._places = dict(zip(map(identity, self._values), map(float, places), strict=True))
        self._is_logarithmic = _is_geometric(sorted(self._places.values()))
        self._fixed = {other: values[other][0] for other in values if other not in [name, *varying]}

        others = [other for other in varying if other != name]
        numbers = {id(row): k for k, row in enumerate(table.rows)}
        self.lines = [
            (
                point_text({other: rows[0].point[other] for other in others}),
                sorted((self._places[identity(row.point[name])], numbers[id(row)]) for row in rows),
            )
            for rows in grouped(table.rows, others)
        ]
        if len(self.lines) > MAX_LINES:
            raise LimitError(
                f"this plot would have {len(self.lines)} lines, and can tell {MAX_LINES} apart",
                "give the parameter with the most values first, or sweep fewer values",
            )

    def draw(self, axes: Any, field: Field) -> None:
        cells = self._table.columns[field]
        label = shortened(self._table.heading(field), 36)
        heights: Sequence[float] = [cell.figure for cell in cells]
        if max(heights) > _MAX_FLOAT:
            label = f"log₁₀ of {label}"
            heights = [math.log10(height) if height else math.nan for height in heights]
        else:
            self._scale_upwards(axes, heights)

        lines = [
            [_Dot(x, float(heights[row]), bool(cells[row].why_inexact)) for x, row in line]
            for _, line in self.lines
        ]
        _draw_lines(axes, lines, is_joined=self._is_numeric)
        marks = sorted({self._table.marks[why] for _, why in cells if why})
        axes.set_ylabel(label + "".join(f" [{mark}]" for mark in marks))
        axes.grid(alpha=0.25)
        self._label_across(axes)

    def _scale_upwards(self, axes: Any, heights: Sequence[float]) -> None:
        # Against a logarithmic axis, a linear count would look exponential on a plain one.
        span = 4 if self._is_logarithmic else 100
        least, most = min(filter(None, heights), default=1), max(*heights, 1)
        if most < span * least:
            axes.set_ylim(0, most * 1.08)
            axes.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        elif all(heights):
            axes.set_yscale("log")
            axes.set_ylim(10.0 ** math.floor(math.log10(least)), most * 1.3)
            if most < 30 * least:  # There may be only one power of ten to mark.
                axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        else:
            axes.set_yscale("symlog", linthresh=10.0 ** math.floor(math.log10(least)), linscale=0.5)
            axes.set_ylim(0, most * 1.3)
        label_plainly(axes.yaxis)

    def _label_across(self, axes: Any) -> None:
        fixed = f" ({point_text(self._fixed)})" if self._fixed else ""
        axes.set_xlabel(shortened(printable(self._name) + fixed, 48))
        places = sorted(self._places.values())
        if self._is_logarithmic:
            axes.set_xscale("log")
        label_plainly(axes.xaxis)
        if not self._is_numeric:
            labels = [shortened(value_text(value), 20) for value in self._values]
            slant = {"rotation": 30, "ha": "right"} if len("  ".join(labels)) > 36 else {}
            axes.set_xticks(places, labels, **slant)
            axes.set_xlim(-0.5, len(places) - 0.5)
        elif len(places) <= _MAX_TICKS:
            axes.set_xticks(places)
        elif axes.get_xscale() == "log":
            axes.set_xticks(places[:: math.ceil(len(places) / _MAX_TICKS)])
        else:
            axes.xaxis.get_major_locator().set_params(integer=all(x % 1 == 0 for x in places))


def _draw_lines(axes: Any, lines: Sequence[Sequence[_Dot]], *, is_joined: bool) -> None:
    """No line hides another: equal lines take turns in dashes, and their markers nest."""
    paths = [tuple((dot.x, dot.y) for dot in line) for line in lines]
    sharing = Counter(place for path in paths for place in path)
    on_top = sharing.copy()
    for k, (line, path) in enumerate(zip(lines, paths, strict=True)):
        look: dict[str, Any] = look_of(k) | {"clip_on": False, "linestyle": "none"}
        under, equal = paths[:k].count(path), paths.count(path)
        dashes = (0, (_DASH * (equal - under), _DASH * under)) if under else "-"
        axes.plot(*zip(*path, strict=True), **look | {"linestyle": dashes if is_joined else "none"})
        on_top.subtract(path)
        redrawn = defaultdict(list)
        for x, y, is_hollow in line:
            if is_hollow or on_top[x, y]:
                size = look["markersize"] + on_top[x, y] * min(_RING, _ALL_RINGS / sharing[x, y])
                redrawn[size, "white" if is_hollow else "auto"].append((x, y))
        for (size, face), places in redrawn.items():
            marker = {"markersize": size, "markerfacecolor": face}
            axes.plot(*zip(*places, strict=True), **look | marker)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and type(value) is not bool and abs(value) < _MAX_FLOAT


def _is_geometric(places: Sequence[float]) -> bool:
    """Whether the middle value is nearer the geometric mean of the ends than their plain mean."""
    if len(places) < 3 or places[0] <= 0 or places[-1] < 8 * places[0]:
        return False
    middle = (places[len(places) // 2] + places[(len(places) - 1) // 2]) / 2
    geometric, plain = math.sqrt(places[0]) * math.sqrt(places[-1]), (places[0] + places[-1]) / 2
    return middle < (geometric + plain) / 2
