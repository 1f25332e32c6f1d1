"""A diagram as LaTeX, in the commands of the quantikz library.

Each band is one `quantikz` matrix. Its rows and columns are placed by the layout that pictures use,
in tenths of an em, so that there is room for frames and notes, which a matrix knows nothing of.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from itertools import pairwise

from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.layout import Band, Metrics, Outline, bands
from qdsl_backends.drawing.lines import Lines
from qdsl_backends.drawing.symbols import BOXES, Grid, Mark, Symbol
from qdsl_backends.graphics.picture import fitted, text_width
from qdsl_backends.tables.latex import escaped
from qdsl_compiler.support.errors import printable

_WIDTH, _PER_CHARACTER = 450, 6
_WIDEST = 12_000  # TeX has no length above 16,384 points.
_FONT, _SMALL = 9.5, 7.5  # The sizes at which `text_width` covers LaTeX's text and script fonts.
_HALF, _INSET = 8, 2

_HEADER = r"% The preamble needs \usepackage{quantikz}."
# What quantikz has no command for. A file defines those that it uses.
_MACROS = {
    # Since version 1, a wire is drawn until this stops it. Before, only where a command asks.
    r"\setwiretype": "[1]{}",
    r"\qdslbundle": r"{\arrow[l,dash,line width=1.8pt]}",
    r"\qdslend": r"{\arrow[dash,thick,to path={(\tikztostart.center) +(0,.3em) -- +(0,-.3em)}]}",
    r"\qdslnote": r"[1]{\arrow[dash,to path={(\tikztostart.west)"
    r" node[above left,inner sep=.2em,font=\scriptsize] {#1}}]}",
    r"\qdslbarrier": r"[1]{\arrow[#1,dash,dashed,very thick,gray,to path={"
    r"([yshift=.8em]\tikztostart.center) -- ([yshift=-.8em]\tikztotarget.center)}]}",
    # The way to its last cell, the shifts to two corners, a heading, and `--` for each side.
    r"\qdslframe": r"[6]{\arrow[#1,dash,dashed,thin,to path={"
    r"([shift={(#3)}]\tikztotarget.center) coordinate (qdslB)"
    r" ([shift={(#2)}]\tikztostart.center) coordinate (qdslA)"
    r" node[below right,inner sep=.25em,font=\scriptsize] {#4}"
    r" #5 (qdslA |- qdslB) -- (qdslB) #6 (qdslA -| qdslB) -- (qdslA)}]}",
}
_STYLES = {Glyph.CLOSED: "fill=blue!10", Glyph.PLACEHOLDER: "double", Glyph.GAP: "dashed"}
# A sign on its own, and with a line down to the next.
_SIGNS = {
    Glyph.CONTROL: (r"\control{}", r"\ctrl"),
    Glyph.ANTICONTROL: (r"\ocontrol{}", r"\octrl"),
    Glyph.SWAP: (r"\targX{}", r"\swap"),
    Glyph.NOT: (r"\targ{}", r"\targ{}\vqw"),
}
_GATE = re.compile(r"([A-Z]†?|\([A-Z]†\))([xyz]*)(\(.*\))?")


def as_quantikz(grid: Grid, characters: int | None, notes: list[str]) -> str:
    width = min(characters * _PER_CHARACTER, _WIDEST) if characters else _WIDTH
    names = max((text_width(line.name, _FONT) for line in grid.lines), default=0)
    drawn = bands(grid, _METRICS, width - math.ceil(names) - 15)
    parts = [_Matrix(band, grid.lines).text() for band in drawn if band.wires]
    parts += [rf"{{\footnotesize {_escaped(note)}}}" for note in notes]
    body = "\n\\par\\bigskip\\noindent\n".join(parts)
    macros = [rf"\providecommand{{{name}}}{how}%" for name, how in _MACROS.items() if name in body]
    return "\n".join([_HEADER, *macros, r"\noindent", body, ""])


class _Matrix:
    """The first column has the names, and the last the wires that go on."""

    def __init__(self, band: Band, lines: Lines) -> None:
        self.band, self.lines = band, lines
        self.rows = {line: row for row, line in enumerate(sorted(band.y))}
        self.xs = sorted({-4, band.width, *(x for _, x in band.symbols)})
        self.cells: dict[tuple[int, int], str] = defaultdict(str)  # By line and x.
        # The cells that a wire enters from the left, and those whose command does not draw it.
        self.entered = {
            (line, x) for line, start, stop in band.wires for x in self.xs[1:] if start < x <= stop
        }
        self.bare = set(self.entered)
        for line in {line for line, _, _ in band.wires}:
            self.cells[line, self.xs[0]] = rf"\lstick{{{_escaped(lines[line].name)}}}"
        for symbol, x in band.symbols:
            self.symbol(symbol, x)
        for outline in band.outlines:
            self.frame(outline)

    def text(self) -> str:
        rows: list[str] = []
        for line in self.rows:
            row = self.cell(line, self.xs[0])
            for before, x in pairwise(self.xs):
                row += " &" if rows else f" &[{_em(x - before)}]"
                row += f" {self.cell(line, x)}"
                is_live = (line, x) in self.entered
                if is_live != (before == self.xs[0] or (line, before) in self.entered):
                    row += rf"\setwiretype{{{'q' if is_live else 'n'}}}"
            rows.append(row)
        steps = [rf" \\[{_em(b - a)}]" for a, b in pairwise(sorted(self.band.y.values()))]
        spacing = "row sep={0em,between origins},column sep={0em,between origins}"
        body = [row + step for row, step in zip(rows, [*steps, ""], strict=True)]
        return "\n".join([rf"\begin{{quantikz}}[{spacing}]", *body, r"\end{quantikz}"])

    def cell(self, line: int, x: int) -> str:
        is_bundle = (line, x) in self.entered and len(self.lines[line].wires) > 1
        wire = r"\qdslbundle" if is_bundle else r"\qw" * ((line, x) in self.bare)
        return self.cells[line, x] + wire

    def symbol(self, symbol: Symbol, x: int) -> None:
        for mark, below in zip(symbol.marks, [*symbol.marks[1:], None], strict=True):
            down = self.rows[below.top] - self.rows[mark.top] if below and symbol.linked else 0
            if mark.glyph in _SIGNS:
                alone, linked = _SIGNS[mark.glyph]
                is_solid = down and not symbol.is_dashed
                command = f"{linked}{{{down}}}" if is_solid else alone
                self.bare.discard((mark.top, x))
            else:
                command = self.command(symbol, mark, x)
                command += rf"\vqw{{{down}}}" * bool(down and not symbol.is_dashed)
            if down and symbol.is_dashed:
                command += rf"\arrow[{'d' * down},dash,dashed]"
            self.cells[mark.top, x] = command
        for line, port in symbol.ports.items() if _has_box(symbol) else ():
            self.cells[line, x] += rf"\gateinput{{{_escaped(port)}}}"
        for line, note in symbol.notes.items():
            self.cells[line, x] += rf"\qdslnote{{{_escaped(note)}}}" * bool(note)

    def command(self, symbol: Symbol, mark: Mark, x: int) -> str:
        match mark.glyph:
            case Glyph.START:
                return r"\ket{0}\,"
            case Glyph.END:
                return r"\qdslend"
            case Glyph.PROBE:
                return r"\diamondsuit"
            case Glyph.BARRIER:
                return rf"\qdslbarrier{{{'d' * (self.rows[mark.bottom] - self.rows[mark.top])}}}"
            case Glyph.METER:
                self.bare.discard((mark.top, x))
                return rf"\meter{{\makebox[0pt]{{\scriptsize {_escaped(symbol.ports[mark.top])}}}}}"
        return self.box(symbol, mark, x)

    def box(self, symbol: Symbol, mark: Mark, x: int) -> str:
        covered = [line for line in self.rows if mark.top <= line <= mark.bottom]
        self.bare -= {(line, x) for line in covered}
        options = [f"wires={len(covered)}", "disable auto height"] if len(covered) > 1 else []
        if absent := [str(k) for k, line in enumerate(covered, 1) if (line, x) not in self.entered]:
            options.append(f"nwires={{{','.join(absent)}}}")
        if mark.glyph in _STYLES:
            options.append(f"style={{{_STYLES[mark.glyph]}}}")
        head = f"[{','.join(options)}]" * bool(options)
        indent = rf"\hspace{{{_em(_ports_width(symbol))}}}" * bool(symbol.ports)
        return rf"\gate{head}{{{indent}{_label(symbol, mark)}}}"

    def frame(self, outline: Outline) -> None:
        frame, (top, bottom), y = outline.frame, outline.lines, self.band.y
        left = outline.left + _INSET if outline.starts else self.xs[0]
        right = outline.right - _INSET if outline.ends else self.xs[-1]
        xs = [x for x in self.xs[1:-1] if outline.left <= x <= outline.right]
        heading = frame.heading
        if text_width(heading, _SMALL) > outline.right - outline.left:
            heading = fitted(frame.label, right - left - 8, _SMALL)
        arguments = [
            "d" * (self.rows[bottom] - self.rows[top]) + "r" * (len(xs) - 1),
            f"{_em(left - xs[0])},{_em(y[top] - outline.top)}",
            f"{_em(right - xs[-1])},{_em(y[bottom] - outline.bottom)}",
            _escaped(heading),
            "--" * outline.starts,
            "--" * outline.ends,
        ]
        self.cells[top, xs[0]] += r"\qdslframe" + "".join(f"{{{each}}}" for each in arguments)


def _label(symbol: Symbol, mark: Mark) -> str:
    """A gate's own letter is mathematics, and all that a user named is text."""
    if mark.glyph is Glyph.GAP:
        return rf"\underset{{{_text(symbol.label)}}}{{\cdots}}"
    label = _text(symbol.label)
    if mark.glyph is Glyph.BOX and symbol.label == "|0⟩":
        label = r"\ket{0}"
    elif mark.glyph is Glyph.BOX and (gate := _GATE.fullmatch(symbol.label)):
        letter, axis, angles = gate.groups("")
        label = letter.replace("†", r"^\dagger") + f"_{{{axis}}}" * bool(axis) + _text(angles)
    if symbol.exponent:
        tower = re.fullmatch(r"2\^(\d+)", symbol.exponent)
        label += f"^{{2^{{{tower[1]}}}}}" if tower else f"^{{{_text(symbol.exponent)}}}"
    return rf"\underset{{{_text(symbol.detail)}}}{{{label}}}" if symbol.detail else label


def _escaped(text: str) -> str:
    return escaped(printable(text))


def _text(text: str) -> str:
    return rf"\text{{{_escaped(text)}}}" if text else ""


def _em(length: float) -> str:
    return f"{round(length) / 10:g}em"


def _has_box(symbol: Symbol) -> bool:
    return any(mark.glyph in BOXES for mark in symbol.marks)


def _ports_width(symbol: Symbol) -> float:
    return max((text_width(port, _SMALL) + 4 for port in symbol.ports.values()), default=0)


def _mark_width(symbol: Symbol, mark: Mark) -> int:
    if mark.glyph is Glyph.METER:
        return max(20, math.ceil(_ports_width(symbol)))
    if mark.glyph not in BOXES:
        return {Glyph.START: 14, Glyph.END: 2}.get(mark.glyph, 10)
    label = text_width(symbol.label, _FONT) + text_width(symbol.exponent, _SMALL)
    return math.ceil(_ports_width(symbol) + max(label, text_width(symbol.detail, _SMALL), 8) + 10)


def _mark_reach(symbol: Symbol, mark: Mark) -> int:
    if mark.glyph is Glyph.METER:
        return _HALF + 10  # Its name stands above it.
    has_two_rows = mark.glyph is Glyph.GAP or (mark.glyph in BOXES and symbol.detail)
    return _HALF + 2 + 5 * bool(has_two_rows and mark.top == mark.bottom)


_METRICS = Metrics(
    mark_width=_mark_width,
    mark_reach=_mark_reach,
    note_width=lambda note: math.ceil(text_width(note, _SMALL)),
    heading_width=lambda frame: math.ceil(text_width(frame.heading, _SMALL)),
    gap=3,
    line_reach=_HALF,
    line_spacing=3,
    least_pitch=24,
    frame_side=5,
    frame_top=12,
    frame_bottom=4,
)
