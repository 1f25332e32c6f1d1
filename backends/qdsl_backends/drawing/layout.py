"""From lines and columns to coordinates, in bands that fit a width. Text and pictures share it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.symbols import Enclosure, Grid, Mark, Symbol


class Metrics(NamedTuple):
    """The sizes of things in one medium."""

    mark_width: Callable[[Symbol, Mark], int]
    mark_reach: Callable[[Symbol, Mark], int]  # Above its top line, and below its bottom one.
    note_width: Callable[[str], int]
    heading_width: Callable[[Enclosure], int]
    gap: int  # On each side of a column.
    line_reach: int
    line_spacing: int  # Between what is on one line and what is on the next.
    least_pitch: int
    frame_side: int
    frame_top: int
    frame_bottom: int


class Outline(NamedTuple):
    """A frame, or the part of it that is in one band."""

    frame: Enclosure
    lines: tuple[int, int]  # The first and the last of its lines that have a wire in the band.
    left: int
    right: int
    top: int
    bottom: int
    starts: bool
    ends: bool


@dataclass
class Band:
    """Columns that are drawn side by side. Coordinates start from 0 at its top left."""

    width: int
    is_first: bool
    is_last: bool
    height: int = 0
    y: dict[int, int] = field(default_factory=dict)  # Of each line that it shows.
    wires: list[tuple[int, int, int]] = field(default_factory=list)  # A line, from x, to x.
    symbols: list[tuple[Symbol, int]] = field(default_factory=list)  # With the x of the axis.
    outlines: list[Outline] = field(default_factory=list)  # Outermost first.


def bands(grid: Grid, metrics: Metrics, width: int) -> Iterator[Band]:
    """A band is wider than `width` only if one column is, with its wires' starts and ends."""
    layout = _Layout(grid, metrics)
    start = 0
    while True:
        stop = layout.band_end(start, width)
        yield layout.band(range(start, stop))
        if (start := stop) == grid.columns:
            return


class _Layout:
    def __init__(self, grid: Grid, metrics: Metrics) -> None:
        self.grid, self.metrics = grid, metrics
        self.live = {k for k, line in enumerate(grid.lines) if line.is_input}
        self.in_column: dict[int, list[Symbol]] = defaultdict(list)
        left, right = [0] * grid.columns, [0] * grid.columns  # On either side of the axis.
        for symbol in grid.symbols:
            self.in_column[k := symbol.column].append(symbol)
            widest = max(metrics.mark_width(symbol, mark) for mark in symbol.marks)
            note = max(map(metrics.note_width, symbol.notes.values()), default=0)
            left[k] = max(left[k], widest // 2 + note + metrics.gap)
            right[k] = max(right[k], widest - widest // 2 + metrics.gap)

        # How many frames deep each edge of a frame is, and so the room for edges in each column.
        self.levels: dict[Enclosure, tuple[int, int]] = {}
        opening, closing = [0] * grid.columns, [0] * grid.columns
        for frame in grid.frames:
            first, last = frame.columns[0], frame.columns[-1]
            inner = [item for item in frame.inside if isinstance(item, Enclosure)]
            self.levels[frame] = levels = (
                1 + max((self.levels[f][0] for f in inner if f.columns[0] == first), default=0),
                1 + max((self.levels[f][1] for f in inner if f.columns[-1] == last), default=0),
            )
            opening[first] = max(opening[first], levels[0] * metrics.frame_side)
            closing[last] = max(closing[last], levels[1] * metrics.frame_side)
            room = sum(left[k] + right[k] for k in frame.columns)
            room += sum(opening[first + 1 : last + 1]) + sum(closing[first:last])
            if (short := metrics.heading_width(frame) - room) > 0:
                left[first] += short // 2
                right[last] += short - short // 2

        sizes = [sum(parts) for parts in zip(opening, left, right, closing, strict=True)]
        self.x = list(accumulate(sizes, initial=0))
        self.inner_left = [x + room for x, room in zip(self.x, opening, strict=False)]
        self.inner_right = [x - room for x, room in zip(self.x[1:], closing, strict=True)]
        self.axis = [x + room for x, room in zip(self.inner_left, left, strict=True)]
        self.crossed = [0] * (grid.columns + 1)  # The frames that a break before a column cuts.
        for frame in grid.frames:
            for k in frame.columns[1:]:
                self.crossed[k] += 1
        # No band is left with nothing but the ends or the starts of wires.
        self.barred: set[int] = set()
        for k, symbols in self.in_column.items():
            glyphs = {symbol.marks[0].glyph for symbol in symbols}
            if glyphs <= {Glyph.START, Glyph.END}:
                self.barred |= {k if glyph is Glyph.END else k + 1 for glyph in glyphs}

    def band_end(self, start: int, width: int) -> int:
        last = self.grid.columns
        fitting: list[int] = []
        for stop in range(start + 1, last + 1):
            if fitting and self.x[stop] - self.x[start] > width:
                break
            if stop not in self.barred:
                fitting.append(stop)
        else:
            return last

        def harm(k: int) -> tuple[int, bool]:
            leaves_a_stub = 4 * (self.x[last] - self.x[k]) < width
            return self.crossed[k], leaves_a_stub

        # A shorter band is worth it, if its break does less harm.
        ends = [k for k in reversed(fitting) if 2 * (self.x[k] - self.x[start]) >= width]
        return min(ends, key=harm, default=fitting[-1])

    def band(self, columns: range) -> Band:
        origin = self.x[columns.start]
        width = max(self.x[columns.stop] - origin, 2 * self.metrics.gap)
        band = Band(width, columns.start == 0, columns.stop == self.grid.columns)
        band.symbols = [(s, self.axis[k] - origin) for k in columns for s in self.in_column[k]]
        # A wire with no more gates ends at this band's edge, and not alone in the next.
        following = self.in_column[columns.stop]
        ending = [symbol for symbol in following if symbol.marks[0].glyph is Glyph.END]
        self.in_column[columns.stop] = [symbol for symbol in following if symbol not in ending]
        band.symbols += [(symbol, width) for symbol in ending]
        since = dict.fromkeys(self.live, 0)
        for symbol, x in band.symbols:
            if symbol.marks[0].glyph is Glyph.START:
                since[symbol.top] = x
            elif symbol.marks[0].glyph is Glyph.END:
                band.wires.append((symbol.top, since.pop(symbol.top), x))
        band.wires += [(line, x, width) for line, x in sorted(since.items())]
        self.live = set(since)

        shown = sorted({line for line, _, _ in band.wires})
        frames = {
            frame: (own[0], own[-1])
            for frame in self.grid.frames
            if frame.columns.start < columns.stop and columns.start < frame.columns.stop
            if (own := [line for line in shown if frame.top <= line <= frame.bottom])
        }
        reaches = self._stack(band, frames, columns)
        for frame, lines in reversed(frames.items()):
            first, last = frame.columns[0], frame.columns[-1]
            opens, closes = (n * self.metrics.frame_side for n in self.levels[frame])
            left = self.inner_left[first] - opens - origin if first in columns else 0
            right = self.inner_right[last] + closes - origin if last in columns else width
            top, bottom = band.y[lines[0]] - reaches[frame][0], band.y[lines[1]] + reaches[frame][1]
            band.outlines.append(
                Outline(frame, lines, left, right, top, bottom, first in columns, last in columns)
            )
        return band

    def _stack(
        self, band: Band, frames: dict[Enclosure, tuple[int, int]], columns: range
    ) -> dict[Enclosure, tuple[int, int]]:
        """Give each line its y, and say how far each frame reaches above and below its lines."""
        metrics = self.metrics
        above = {line: metrics.line_reach for line, _, _ in band.wires}
        below = dict(above)

        def claim(top: int, up: int, bottom: int, down: int) -> None:
            above[top] = max(above.get(top, 0), up)
            below[bottom] = max(below.get(bottom, 0), down)

        for symbol, _ in band.symbols:
            for mark in symbol.marks:
                reach = metrics.mark_reach(symbol, mark)
                claim(mark.top, reach, mark.bottom, reach)
        reaches: dict[Enclosure, tuple[int, int]] = {}
        for frame, (top, bottom) in frames.items():
            up = down = metrics.line_reach
            for item in frame.inside:
                if isinstance(item, Enclosure) and item in frames:
                    (first, last), (reach_up, reach_down) = frames[item], reaches[item]
                elif isinstance(item, Symbol) and item.column in columns:
                    first, last = item.top, item.bottom
                    reach_up, reach_down = (
                        metrics.mark_reach(item, item.marks[k]) for k in (0, -1)
                    )
                else:
                    continue
                up = max(up, reach_up) if first == top else up
                down = max(down, reach_down) if last == bottom else down
            reaches[frame] = up, down = up + metrics.frame_top, down + metrics.frame_bottom
            claim(top, up, bottom, down)

        y = None
        for line in sorted(above.keys() | below.keys()):
            up = above.get(line, 0)
            if y is None:
                y = up
            else:
                y = max(band.height + metrics.line_spacing + up, y + metrics.least_pitch)
            band.y[line], band.height = y, y + below.get(line, 0)
        return reaches
