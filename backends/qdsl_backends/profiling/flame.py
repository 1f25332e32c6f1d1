"""The flame graph: each operation is a bar as wide as its cost, over the bars of its callees."""

from __future__ import annotations

import textwrap
import zlib

from qdsl_backends.graphics.picture import MUTED, Picture, Rectangle, Text, fitted, text_width
from qdsl_backends.profiling.figures import brief, share
from qdsl_backends.profiling.marks import ABOUT, AT_LEAST, AT_MOST, EXACT, combined
from qdsl_backends.profiling.tree import Entry

_WIDTH, _MARGIN, _BAR, _FONT, _PAD = 880, 14, 26, 12, 6
_COLOURS = ("#fbd38d", "#f9c08a", "#f6b093", "#fde3a0", "#f7c9a8", "#f3a97c", "#f5d97e")
_LEFT_OUT, _PLACEHOLDER = "#dfe3e8", "#d9ccf5"
_NOTE_COLUMNS = 125
_LEGEND = "A violet bar is a placeholder, and every dashed bar rests on one."
_SIGNS = {AT_MOST: "an upper bound", AT_LEAST: "a lower bound", ABOUT: "a figure that is not exact"}
_CALLS = " › "


def flame_graph(top: Entry, by: str, title: str, notes: list[str]) -> Picture:
    flame = _Flame(title, by, top.total[by])
    picture = flame.picture
    picture.add(Text(_MARGIN, _MARGIN + 8, fitted(title, _WIDTH, 14), 14, anchor="start"))
    y = flame.bar(top, EXACT, _MARGIN, _MARGIN + 26)
    notes = list(notes)
    if signs := [f"{sign} marks {what}" for sign, what in _SIGNS.items() if sign in flame.signs]:
        notes.append(f"{', and '.join(signs)}.")
    for note in [*notes, _LEGEND] if top.mark.is_assumed else notes:
        for line in textwrap.wrap(note, _NOTE_COLUMNS):
            y += 18
            picture.add(Text(_MARGIN, y - 4, fitted(line, _WIDTH, 11), 11, MUTED, "start"))
    picture.width, picture.height = _WIDTH + 2 * _MARGIN, y + _MARGIN
    return picture


class _Flame:
    def __init__(self, title: str, by: str, whole: int) -> None:
        self.picture, self.by, self.whole = Picture(title), by, whole
        self.signs: set[str] = set()  # Those that are drawn.

    def bar(self, entry: Entry, runs: str, x: float, y: float) -> float:
        """Draw an entry and all that it calls, and give the y at which they end. `runs` is the
        sign of how often it runs."""
        by, cost = self.by, entry.total[self.by]
        width = _WIDTH * (cost / self.whole) if self.whole else _WIDTH
        if width < 0.5:
            return y
        sign = combined([runs, entry.mark.sign(by)])
        chain, children = [entry], self.children(entry, runs)
        # A callee that has all of the cost, and is as sure of it, shares its caller's bar.
        while len(children) == 1:
            child, runs = children[0]
            is_alike = (child.total[by], combined([runs, child.mark.sign(by)])) == (cost, sign)
            if not is_alike or child.calls is None or str(child.mark) != str(entry.mark):
                break
            chain.append(child)
            children = self.children(child, runs)
        self.paint(chain, sign, x, y, width)
        bottom = y + _BAR
        for child, runs in children:
            bottom = max(bottom, self.bar(child, runs, x, y + _BAR))
            x += _WIDTH * (child.total[by] / self.whole)
        return bottom

    def children(self, entry: Entry, runs: str) -> list[tuple[Entry, str]]:
        """Those that cost anything, each with the sign of how often it runs."""
        optional = entry.mark.branch_callees() if entry.children else set()
        return [
            (child, AT_MOST if any(b.name in optional for b, _ in child.mark.bodies) else runs)
            for child in entry.children
            if child.total[self.by]
        ]

    def paint(self, chain: list[Entry], sign: str, x: float, y: float, width: float) -> None:
        by, first = self.by, chain[0]
        self.signs.add(sign)
        part = share(first.total[by], self.whole)
        figures = f"{sign}{brief(first.total[by])} ({part})" if self.whole else f"{sign}0"
        mark = f", {first.mark}" if first.mark.is_assumed else ""
        hints = [f"{entry.name}: {by} {figures}{_details(entry, by)}{mark}" for entry in chain]
        if first.mark.is_placeholder:
            fill = _PLACEHOLDER
        elif first.calls is None:
            fill = _LEFT_OUT
        else:
            fill = _COLOURS[zlib.crc32(first.name.encode()) % len(_COLOURS)]
        size = width - min(1.5, width / 3), _BAR - 1.5
        box = Rectangle(x, y, *size, fill, None, radius=2, hint="; ".join(hints))
        self.picture.add(box._replace(stroke=MUTED, dashed=True) if mark else box)
        if (room := width - 2 * _PAD) > 2 * _FONT:
            names = [entry.name for entry in chain]
            label = _label(names, [figures + mark, figures, ABOUT * bool(sign) + part], room)
            self.picture.add(Text(x + _PAD, y + _BAR / 2 - 1, label, _FONT, anchor="start"))


def _details(entry: Entry, by: str) -> str:
    if entry.calls is None:
        return ""
    return f", own {brief(entry.own[by])}, calls {brief(entry.calls)}"


def _label(names: list[str], figures: list[str], room: float) -> str:
    """The fullest that fits. A chain loses its middle first, and then its end."""
    first, *rest = names
    chains = [_CALLS.join(names)]
    chains += [_CALLS.join([first, "…", *rest[k:]]) for k in range(1, len(rest))]
    chains += [f"{first}{_CALLS}…"] * bool(rest)
    labels = [f"{chain}: {figure}" for figure in figures for chain in chains]
    # A narrow bar keeps the start of the name, and whether it is an adjoint.
    stem, dagger = first.removesuffix(".adjoint"), "†" * first.endswith(".adjoint")
    labels += [f"{stem}{dagger}: {figures[-1]}", stem + dagger]
    labels += [f"{stem[:k]}…{dagger}" for k in range(min(len(stem) - 1, _NOTE_COLUMNS), 0, -1)]
    return next((label for label in labels if text_width(label, _FONT) <= room), "…")
