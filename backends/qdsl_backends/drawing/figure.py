"""A diagram as a picture, in the style of the field's papers."""

from __future__ import annotations

import math

from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.layout import Band, Metrics, Outline, bands
from qdsl_backends.drawing.lines import Lines
from qdsl_backends.drawing.symbols import BOXES, Enclosure, Grid, Mark, Symbol
from qdsl_backends.graphics.picture import (
    INK,
    MUTED,
    PAPER,
    Circle,
    Line,
    Picture,
    Rectangle,
    Text,
    fitted,
    text_width,
)

_WIDTH, _WIDEST = 1100, 1400
_MARGIN, _BAND_SPACING = 14, 44
_FONT, _SMALL, _TINY = 13, 10, 9
_HALF = 13  # Of the height of a gate.
_DIAL = 26
_INSET = 3  # Keeps neighbouring frames apart.
_RIM = 3  # Between the two borders of a placeholder.
_FRAME_INK, _FRAME_FILLS = "#6b87a8", ("#f2f6fb", PAPER)
_FILLS = {Glyph.CLOSED: "#dfeafa", Glyph.PLACEHOLDER: "#fdf3d7", Glyph.METER: "#f1f2f4"}
_SIGN_WIDTHS = {Glyph.NOT: 18, Glyph.START: 24, Glyph.END: 2}


def as_picture(grid: Grid, width: int | None, title: str, notes: list[str]) -> Picture:
    picture = Picture(title)
    names = max((text_width(line.name, _FONT) for line in grid.lines), default=0)
    left, top = _MARGIN + math.ceil(names) + 8, _MARGIN
    margins = left + _MARGIN
    if width is None:  # A little more width is better than a stub of a second band.
        fits = next(bands(grid, _METRICS, _WIDEST - margins)).is_last
        width = _WIDEST if fits else _WIDTH
    for band in bands(grid, _METRICS, width - margins):
        _Painter(picture, band, left, top).paint(grid.lines)
        picture.width = max(picture.width, left + band.width)
        picture.height, top = top + band.height, top + band.height + _BAND_SPACING
    for note in notes:
        picture.height += 20
        picture.add(Text(_MARGIN, picture.height - 4, note, _SMALL + 1, MUTED, "start"))
        picture.width = max(picture.width, _MARGIN + text_width(note, _SMALL + 1))
    picture.width += _MARGIN
    picture.height += _MARGIN
    return picture


class _Painter:
    def __init__(self, picture: Picture, band: Band, left: int, top: int) -> None:
        self.add, self.band, self.left, self.top = picture.add, band, left, top
        self.y = {line: top + y for line, y in band.y.items()}

    def paint(self, lines: Lines) -> None:
        depth: dict[Enclosure, int] = {}
        for outline in self.band.outlines:
            level = depth.get(outline.frame, 0)
            depth |= {
                item: level + 1 for item in outline.frame.inside if isinstance(item, Enclosure)
            }
            self.outline(outline, _FRAME_FILLS[level % 2])
        for line in sorted({line for line, _, _ in self.band.wires}):
            self.add(Text(self.left - 8, self.y[line], lines[line].name, _FONT, anchor="end"))
        for line, start, stop in self.band.wires:
            # An allocated wire starts beside its |0⟩.
            x, y = self.left + start + (_SIGN_WIDTHS[Glyph.START] / 2 if start else 0), self.y[line]
            weight = 2.6 if len(lines[line].wires) > 1 else 1
            self.add(Line(((x, y), (self.left + stop, y)), weight=weight))
        for symbol, x in self.band.symbols:
            self.symbol(symbol, self.left + x)

    def outline(self, outline: Outline, fill: str) -> None:
        frame = outline.frame
        left = self.left + outline.left + _INSET * outline.starts
        right = self.left + outline.right - _INSET * outline.ends
        top, bottom = self.top + outline.top, self.top + outline.bottom
        if outline.starts and outline.ends:
            self.add(Rectangle(left, top, right - left, bottom - top, fill, _FRAME_INK, 4, True))
        else:
            self.add(Rectangle(left, top, right - left, bottom - top, fill, None))
            edges = [((left, y), (right, y)) for y in (top, bottom)]
            sides = [left] * outline.starts + [right] * outline.ends
            edges += [((x, top), (x, bottom)) for x in sides]
            self.add(*(Line(edge, _FRAME_INK, dashed=True) for edge in edges))
        room: float = right - left - 10
        label = fitted(frame.label, room, _SMALL + 1)
        self.add(Text(left + 6, top + 10, label, _SMALL + 1, anchor="start"))
        room -= text_width(label, _SMALL + 1) + 6
        if frame.detail and room > 3 * _SMALL:
            detail = fitted(frame.detail, room, _SMALL)
            self.add(Text(right - 6, top + 10, detail, _SMALL, MUTED, "end"))

    def symbol(self, symbol: Symbol, x: float) -> None:
        if symbol.linked and len(symbol.marks) > 1:
            ends = ((x, self.y[symbol.top]), (x, self.y[symbol.bottom]))
            self.add(Line(ends, dashed=symbol.is_dashed))
        for mark in symbol.marks:
            left = x - _mark_width(symbol, mark) / 2
            if mark.glyph in BOXES:
                self.box(symbol, mark, left)
            elif mark.glyph is Glyph.METER:
                self.meter(symbol, mark, left)
            else:
                self.sign(mark, x)
            for line, note in sorted(symbol.notes.items()):
                if note and mark.top <= line <= mark.bottom:
                    self.add(Text(left - 2, self.y[line] - 9, note, _SMALL, MUTED, "end"))

    def sign(self, mark: Mark, x: float) -> None:
        y = self.y[mark.top]
        match mark.glyph:
            case Glyph.CONTROL:
                self.add(Circle(x, y, 3.5))
            case Glyph.ANTICONTROL:
                self.add(Circle(x, y, 4, PAPER))
            case Glyph.NOT:
                self.add(Circle(x, y, 9, PAPER))
                self.add(Line(((x - 9, y), (x + 9, y))), Line(((x, y - 9), (x, y + 9))))
            case Glyph.SWAP:
                self.add(*(Line(((x - 5, y - d), (x + 5, y + d)), weight=1.4) for d in (-5, 5)))
            case Glyph.BARRIER:
                ends = ((x, y - _HALF), (x, self.y[mark.bottom] + _HALF))
                self.add(Line(ends, MUTED, 2, dashed=True))
            case Glyph.PROBE:
                self.add(*(Line(((x - 5, y), (x, y + d), (x + 5, y))) for d in (-5, 5)))
            case Glyph.START:
                self.ket(x - 1, y)
            case Glyph.END:
                self.add(Line(((x, y - 5), (x, y + 5))))

    def ket(self, x: float, y: float) -> None:
        """|0⟩ in strokes, since few fonts have a bracket that matches their bar."""
        bracket = ((x + 5, y - 7), (x + 8, y), (x + 5, y + 7))
        self.add(
            Line(((x - 7, y - 7), (x - 7, y + 7))), Text(x - 0.5, y, "0", _FONT), Line(bracket)
        )

    def box(self, symbol: Symbol, mark: Mark, left: float) -> None:
        width, reach = _mark_width(symbol, mark), _mark_reach(symbol, mark)
        top, bottom = self.y[mark.top] - reach, self.y[mark.bottom] + reach
        is_gap = mark.glyph is Glyph.GAP
        fill, stroke = _FILLS.get(mark.glyph, PAPER), MUTED if is_gap else INK
        self.add(Rectangle(left, top, width, bottom - top, fill, stroke, 2, is_gap))
        if rim := _rim(mark):
            left, top, width, bottom = left + rim, top + rim, width - 2 * rim, bottom - rim
            self.add(Rectangle(left, top, width, bottom - top, None))
        for line, port in symbol.ports.items():
            if mark.top <= line <= mark.bottom:
                self.add(Text(left + 4, self.y[line], port, _SMALL, MUTED, "start"))
        label, detail = _caption(symbol, mark)
        x, y = left + (width + _ports_width(symbol)) / 2, (top + bottom) / 2
        if label == "|0⟩":
            self.ket(x, y)
        elif symbol.exponent:
            # The two meet at a known point, however wide the reader's font is.
            joint = x + (text_width(label, _FONT) - text_width(symbol.exponent, _TINY)) / 2
            level = y - 5 * bool(detail) + 1
            self.add(Text(joint, level, label, _FONT, anchor="end"))
            self.add(Text(joint + 1, level - 5, symbol.exponent, _TINY, anchor="start"))
        else:
            self.add(Text(x, y - 7 * bool(detail), label, _FONT))
        if detail:
            self.add(Text(x, y + 8 + 2 * bool(symbol.exponent), detail, _SMALL, MUTED))

    def meter(self, symbol: Symbol, mark: Mark, left: float) -> None:
        x, y, width = left + _DIAL / 2 + 1, self.y[mark.top], _mark_width(symbol, mark)
        turns = (math.pi * k / 12 for k in range(13))
        self.add(
            Rectangle(left, y - _HALF, width, 2 * _HALF, _FILLS[Glyph.METER], INK, 2),
            Line(tuple((x + 8 * math.cos(turn), y + 5 - 8 * math.sin(turn)) for turn in turns)),
            Line(((x, y + 5), (x + 6, y - 7))),
            Text(left + _DIAL + 1, y, symbol.ports[mark.top], _SMALL, anchor="start"),
        )


def _caption(symbol: Symbol, mark: Mark) -> tuple[str, str]:
    return ("· · ·", symbol.label) if mark.glyph is Glyph.GAP else (symbol.label, symbol.detail)


def _rim(mark: Mark) -> int:
    return _RIM if mark.glyph is Glyph.PLACEHOLDER else 0


def _ports_width(symbol: Symbol) -> float:
    return max((text_width(port, _SMALL) + 4 for port in symbol.ports.values()), default=0)


def _mark_width(symbol: Symbol, mark: Mark) -> int:
    if mark.glyph is Glyph.METER:
        return math.ceil(_DIAL + _ports_width(symbol))
    if mark.glyph not in BOXES:
        return _SIGN_WIDTHS.get(mark.glyph, 10)
    label, detail = _caption(symbol, mark)
    heading = text_width(label, _FONT) + text_width(symbol.exponent, _TINY)
    text = max(heading, text_width(detail, _SMALL))
    return max(2 * _HALF, math.ceil(_ports_width(symbol) + text + 8)) + 2 * _rim(mark)


def _mark_reach(symbol: Symbol, mark: Mark) -> int:
    has_two_rows = mark.glyph in BOXES and mark.top == mark.bottom and _caption(symbol, mark)[1]
    return _HALF + 5 * bool(has_two_rows) + _rim(mark)


def _heading_width(frame: Enclosure) -> int:
    detail = text_width(frame.detail, _SMALL) + 8 if frame.detail else 0
    return math.ceil(text_width(frame.label, _SMALL + 1) + detail + 4)


_METRICS = Metrics(
    mark_width=_mark_width,
    mark_reach=_mark_reach,
    note_width=lambda note: math.ceil(text_width(note, _SMALL)),
    heading_width=_heading_width,
    gap=5,
    line_reach=_HALF,
    line_spacing=8,
    least_pitch=38,
    frame_side=6,
    frame_top=19,
    frame_bottom=6,
)
