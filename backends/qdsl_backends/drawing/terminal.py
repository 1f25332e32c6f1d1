"""A diagram in box-drawing characters."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.labels import raised
from qdsl_backends.drawing.layout import Band, Metrics, Outline, bands
from qdsl_backends.drawing.lines import Lines
from qdsl_backends.drawing.symbols import BOXES, Grid, Mark, Symbol
from qdsl_compiler.support.wording import columns, shortened

_SIGNS = {
    Glyph.CONTROL: "●",
    Glyph.ANTICONTROL: "○",
    Glyph.NOT: "⊕",
    Glyph.SWAP: "╳",
    Glyph.BARRIER: "░",
    Glyph.PROBE: "◇",
    Glyph.START: "|0⟩",
    Glyph.END: "┤",
}
# What a character becomes when a vertical line crosses it.
_CROSSED = {"─": "┼", "━": "┿"}


class _Border(NamedTuple):
    sides: dict[str, str]  # Left and right, by the wire that they cross.
    top: str  # The left corner, the edge, the right corner, and where a vertical line joins.
    bottom: str


_SINGLE = _Border({"─": "┤├", "━": "┥┝", " ": "││"}, "┌─┐┴", "└─┘┬")
_DOUBLE = _Border({"─": "╢╟", "━": "╢╟", " ": "║║"}, "╔═╗╧", "╚═╝╤")


def as_text(grid: Grid, width: int) -> str:
    margin = max((columns(line.name) for line in grid.lines), default=0) + 2
    drawn = (_band(band, grid.lines, margin) for band in bands(grid, _METRICS, width - margin - 1))
    return "\n\n".join(drawn)


class _Canvas:
    def __init__(self) -> None:
        self.rows: dict[int, dict[int, str]] = defaultdict(dict)

    def put(self, x: int, y: int, text: str) -> None:
        row, last = self.rows[y], x
        for char in text:
            if not (width := columns(char)):
                row[last] = row.get(last, "") + char
                continue
            row[last := x] = char
            row.update(dict.fromkeys(range(x + 1, x + width), ""))
            x += width

    def at(self, x: int, y: int) -> str:
        return self.rows[y].get(x, " ")

    def __str__(self) -> str:
        left = min((x for row in self.rows.values() for x in row), default=0)
        return "\n".join(
            "".join(self.at(x, y) for x in range(left, max(self.rows[y], default=0) + 1)).rstrip()
            for y in range(max(self.rows, default=-1) + 1)
        )


def _band(band: Band, lines: Lines, margin: int) -> str:
    canvas = _Canvas()
    canvas.put(-margin, 0, " ")
    for line, start, stop in band.wires:
        y, name = band.y[line], lines[line].name
        canvas.put(-2 - columns(name), y, name)
        canvas.put(start, y, ("━" if len(lines[line].wires) > 1 else "─") * (stop - start))
        if start == 0 and not band.is_first:
            canvas.put(-1, y, "«")
        if stop == band.width and not band.is_last:
            canvas.put(stop, y, "»")
    for outline in band.outlines:
        _outline(canvas, outline)
    for symbol, x in band.symbols:
        _symbol(canvas, symbol, x, band.y)
    return str(canvas)


def _outline(canvas: _Canvas, outline: Outline) -> None:
    frame, _, left, right, top, bottom, starts, ends = outline
    for y in (top, bottom):
        canvas.put(left, y, "╌" * (right - left))
    for x, corners, is_here in ((left, "╭╰", starts), (right - 1, "╮╯", ends)):
        if is_here:
            for y in range(top + 1, bottom):
                if canvas.at(x, y) == " ":
                    canvas.put(x, y, "╎")
            canvas.put(x, top, corners[0])
            canvas.put(x, bottom, corners[1])
    if right - left > 6:
        canvas.put(left + 1, top, f" {shortened(frame.heading, right - left - 4)} ")


def _symbol(canvas: _Canvas, symbol: Symbol, x: int, y: dict[int, int]) -> None:
    if symbol.linked:
        for row in range(y[symbol.top] + 1, y[symbol.bottom]):
            canvas.put(x, row, _CROSSED.get(canvas.at(x, row), "│"))
    for mark in symbol.marks:
        left = x - _mark_width(symbol, mark) // 2
        if mark.glyph in BOXES and mark.top != mark.bottom:
            _box(canvas, symbol, mark, left, y)
        else:
            for row in range(y[mark.top], y[mark.bottom] + 1):
                canvas.put(left, row, _inline(symbol, mark))
        for line, note in symbol.notes.items():
            if mark.top <= line <= mark.bottom:
                canvas.put(left - columns(note), y[line], note)


def _box(canvas: _Canvas, symbol: Symbol, mark: Mark, left: int, y: dict[int, int]) -> None:
    width, top, bottom = _mark_width(symbol, mark), y[mark.top], y[mark.bottom]
    border = _border(mark)
    for row in range(top, bottom + 1):
        sides = border.sides.get(canvas.at(left, row), border.sides[" "])
        canvas.put(left, row, sides[0] + " " * (width - 2) + sides[1])
    for row, signs in ((top - 1, border.top), (bottom + 1, border.bottom)):
        first, edge, last, joint = tuple(signs)
        is_linked = canvas.at(left + width // 2, row) == "│"
        canvas.put(left, row, first + edge * (width - 2) + last)
        if is_linked:
            canvas.put(left + width // 2, row, joint)
    for line, port in symbol.ports.items():
        if mark.top <= line <= mark.bottom:
            canvas.put(left + 1, y[line], port)
    ports = _ports_width(symbol)
    for row, text in enumerate(_caption(symbol, mark), (top + bottom) // 2):
        canvas.put(left + ports + (width - ports - columns(text)) // 2, row, text)


def _inline(symbol: Symbol, mark: Mark) -> str:
    if mark.glyph in _SIGNS:
        return _SIGNS[mark.glyph]
    port = symbol.ports.get(mark.top, "")
    if mark.glyph is Glyph.METER:
        return f"┤M→{port}├"
    caption = (" " if mark.glyph is Glyph.GAP else ": ").join(_caption(symbol, mark))
    sides = _border(mark).sides["─"]
    return sides[0] + (f"{port}│{caption}" if port else caption) + sides[1]


def _border(mark: Mark) -> _Border:
    return _DOUBLE if mark.glyph is Glyph.PLACEHOLDER else _SINGLE


def _caption(symbol: Symbol, mark: Mark) -> list[str]:
    label = raised(symbol.label, symbol.exponent)
    texts = ["⋯", label] if mark.glyph is Glyph.GAP else [label, symbol.detail]
    return list(filter(None, texts))


def _ports_width(symbol: Symbol) -> int:
    return max(map(columns, symbol.ports.values()), default=0)


def _mark_width(symbol: Symbol, mark: Mark) -> int:
    if mark.glyph in BOXES and mark.top != mark.bottom:
        return _ports_width(symbol) + max(map(columns, _caption(symbol, mark))) + 4
    return columns(_inline(symbol, mark))


_METRICS = Metrics(
    mark_width=_mark_width,
    mark_reach=lambda _, mark: int(mark.glyph in BOXES and mark.top != mark.bottom),
    note_width=columns,
    heading_width=lambda frame: columns(frame.heading) + 2,
    gap=1,
    line_reach=0,
    line_spacing=1,
    least_pitch=2,
    frame_side=1,
    frame_top=1,
    frame_bottom=1,
)
