"""The flame graph: each operation is a bar as wide as its cost, over the bars of its callees."""

from __future__ import annotations

import textwrap
import zlib

from qdsl_backends.counting.counts import figure_text
from qdsl_backends.graphics.picture import MUTED, Picture, Rectangle, Text, fitted, text_width
from qdsl_backends.profiling.tree import Entry

_WIDTH, _MARGIN, _BAR, _FONT, _PAD = 880, 14, 26, 12, 6
_COLOURS = ("#fbd38d", "#f9c08a", "#f6b093", "#fde3a0", "#f7c9a8", "#f3a97c", "#f5d97e")
_LEFT_OUT, _PLACEHOLDER = "#dfe3e8", "#d9ccf5"
_NOTE_COLUMNS = 125
_LEGEND = "A violet bar is a placeholder, and every dashed bar rests on one."


def flame_graph(top: Entry, by: str, title: str, notes: list[str]) -> Picture:
    picture = Picture(title)
    whole = top.total[by]
    picture.add(Text(_MARGIN, _MARGIN + 8, fitted(title, _WIDTH, 14), 14, anchor="start"))

    def bar(entry: Entry, x: float, y: float) -> float:
        """Draw an entry and all that it calls, and give the y at which they end."""
        cost = entry.total[by]
        width = _WIDTH * (cost / whole) if whole else _WIDTH
        if width < 0.5:
            return y
        figures = f"{figure_text(cost)} ({share(cost, whole)})" if whole else "0"
        hint = f"{entry.name}: {by} {figures}"
        if entry.calls is None:
            colour = _LEFT_OUT
        else:
            hint += f", own {figure_text(entry.own[by])}, calls {figure_text(entry.calls)}"
            colour = _COLOURS[zlib.crc32(entry.name.encode()) % len(_COLOURS)]
        mark = f", {entry.mark}" if entry.mark.is_assumed else ""
        fill = _PLACEHOLDER if entry.mark.is_placeholder else colour
        size = width - min(1.5, width / 3), _BAR - 1.5
        box = Rectangle(x, y, *size, fill, None, radius=2, hint=hint + mark)
        picture.add(box._replace(stroke=MUTED, dashed=True) if mark else box)
        room = width - 2 * _PAD
        labels = [f"{entry.name}: {text}" for text in (figures + mark, figures, share(cost, whole))]
        labels = [label for label in labels if text_width(label, _FONT) <= room]
        if room > 2 * _FONT:
            label = labels[0] if labels else fitted(entry.name, room, _FONT)
            picture.add(Text(x + _PAD, y + _BAR / 2 - 1, label, _FONT, anchor="start"))
        bottom = y + _BAR
        for child in entry.children:
            if child.total[by]:
                bottom = max(bottom, bar(child, x, y + _BAR))
                x += _WIDTH * (child.total[by] / whole)
        return bottom

    y = bar(top, _MARGIN, _MARGIN + 26)
    for note in [*notes, _LEGEND] if top.mark.is_assumed else notes:
        for line in textwrap.wrap(note, _NOTE_COLUMNS):
            y += 18
            picture.add(Text(_MARGIN, y - 4, fitted(line, _WIDTH, 11), 11, MUTED, "start"))
    picture.width, picture.height = _WIDTH + 2 * _MARGIN, y + _MARGIN
    return picture


def share(part: int, whole: int) -> str:
    """A percentage that reads as none or all only where it is.

    >>> [share(part, 10**6) for part in (0, 1, 123_456, 999_999, 10**6)]
    ['0%', '<0.1%', '12.3%', '>99.9%', '100%']
    """
    if part in (0, whole):
        return "100%" if part else "0%"
    text = f"{part / whole:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)
