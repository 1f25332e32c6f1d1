"""A sketch as symbols on a grid of lines and columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from qdsl_backends.drawing.actions import Action, Glyph, Group, Operand, Part, actions
from qdsl_backends.drawing.labels import exponent, raised, slice_text
from qdsl_backends.drawing.lines import Lines
from qdsl_compiler.ir.wires import from_wires, size, wire_of
from qdsl_compiler.support.wording import shortened

BOXES = (Glyph.BOX, Glyph.CLOSED, Glyph.PLACEHOLDER, Glyph.GAP)
_PORT_COLUMNS = 14
_FEW_GATES = 8


class Mark(NamedTuple):
    glyph: Glyph
    top: int
    bottom: int


@dataclass
class Symbol:
    """An action in one column. Its marks are joined by a vertical line, if it is `linked`."""

    marks: list[Mark]  # From the top down.
    label: str
    detail: str
    ports: dict[int, str]  # By line, the operation's own name for the qubits.
    notes: dict[int, str]  # By line, which of a folded line's qubits are meant.
    reads: bool
    writes: bool
    exponent: str  # Of the label, if it is a power.
    column: int = 0

    def __post_init__(self) -> None:
        self.top, self.bottom = self.marks[0].top, self.marks[-1].bottom
        self.linked = not any(m.glyph in (Glyph.METER, Glyph.BARRIER) for m in self.marks)
        self.is_dashed = any(m.glyph in (Glyph.GAP, Glyph.PROBE) for m in self.marks)


@dataclass(eq=False)
class Enclosure:
    """The outline of an open call or block."""

    label: str
    detail: str
    inside: list[Symbol | Enclosure]
    reads: bool
    columns: range = field(init=False)

    def __post_init__(self) -> None:
        self.top: int = min(item.top for item in self.inside)
        self.bottom: int = max(item.bottom for item in self.inside)

    @property
    def heading(self) -> str:
        return f"{self.label} {self.detail}".strip()


class Grid:
    """Each symbol is as far left as the order on its lines, and of measurements, allows."""

    def __init__(self, parts: list[Part], lines: Lines) -> None:
        self.lines = lines
        self.symbols: list[Symbol] = []
        self.frames: list[Enclosure] = []  # Each after those inside it.
        self._live = [int(line.is_input) for line in lines]
        self._free = [0] * len(lines)  # The first free column of each line.
        self._measured = 0
        self.left_out = 0
        for item in self._items(parts):
            if is_gap := isinstance(item, Symbol) and item.marks[0].glyph is Glyph.GAP:
                self._align()
            self._place(item)
            if is_gap:
                self._align()
        self.columns = max(self._free, default=0)

    def has(self, glyph: Glyph) -> bool:
        return any(mark.glyph is glyph for symbol in self.symbols for mark in symbol.marks)

    def respell(self, spell: Callable[[str], str]) -> None:
        """Pass every name and label through `spell`."""
        self.lines[:] = [line._replace(name=spell(line.name)) for line in self.lines]
        labelled: list[Symbol | Enclosure] = [*self.symbols, *self.frames]
        for item in labelled:
            item.label, item.detail = spell(item.label), spell(item.detail)
        for symbol in self.symbols:
            symbol.exponent = spell(symbol.exponent)
            symbol.ports = {line: spell(port) for line, port in symbol.ports.items()}
            symbol.notes = {line: spell(note) for line, note in symbol.notes.items()}

    def _align(self) -> None:
        """Nothing moves past a gap, since what it hides may use any line."""
        self._free = [max(self._free)] * len(self._free)

    def _items(self, parts: list[Part]) -> list[Symbol | Enclosure]:
        found: list[Symbol | Enclosure] = []
        for part in parts:
            if not isinstance(part, Group):
                found += self._symbols(part)
            elif part.closed and self._is_blurred(part):
                found += self._symbols(part.closed)
            elif inside := self._items(part.parts):
                found.append(Enclosure(part.label, part.detail, inside, part.reads))
        return found

    def _is_blurred(self, call: Group) -> bool:
        """Whether it is a run of gates inside one folded line, where they show no pattern."""
        inner = list(actions(call.parts))
        if any(action.glyph in (Glyph.CLOSED, Glyph.PLACEHOLDER) for action in inner):
            return False
        lines = {line for action in inner for line, _ in self.lines.pieces(action.wires)}
        is_long = len(inner) > _FEW_GATES or any(action.left_out for action in inner)
        return is_long and len(lines) == 1 and len(self.lines[lines.pop()].wires) > 1

    def _place(self, item: Symbol | Enclosure) -> None:
        span = slice(item.top, item.bottom + 1)
        height = span.stop - span.start
        start = max(*self._free[span], self._measured if item.reads else 0)
        if isinstance(item, Symbol):
            item.column, stop = start, start + 1
            self._measured = max(self._measured, stop if item.writes else 0)
            self.symbols.append(item)
        else:
            self._free[span] = [start] * height
            for inner in item.inside:
                self._place(inner)
            item.columns = range(start, stop := max(self._free[span]))
            self.frames.append(item)
        self._free[span] = [stop] * height

    def _symbols(self, action: Action) -> Iterator[Symbol]:
        targets: dict[int, list[range]] = defaultdict(list)
        for line, run in self.lines.pieces(action.wires):
            targets[line].append(run)
        self.left_out += action.left_out
        if not action.on_each:
            yield self._symbol(action, targets)
            return
        for line, runs in sorted(targets.items()):
            if action.glyph in (Glyph.START, Glyph.END):
                # A line that several registers share is always there.
                if self.lines[line].is_input:
                    continue
                self._live[line] = action.glyph is Glyph.START
            yield self._symbol(action, {line: runs})

    def _symbol(self, action: Action, targets: dict[int, list[range]]) -> Symbol:
        controls: dict[int, list[int]] = defaultdict(list)
        for control in action.controls:
            wire = wire_of(control)
            controls[next(self.lines.pieces([range(wire, wire + 1)]))[0]].append(control)

        marks: list[Mark] = []
        for line in sorted(targets.keys() | controls.keys()):
            if line not in targets:
                on_zeros = max(controls[line]) < 0
                marks.append(Mark(Glyph.ANTICONTROL if on_zeros else Glyph.CONTROL, line, line))
            elif marks and self._joins(marks[-1], action.glyph, line):
                marks[-1] = marks[-1]._replace(bottom=line)
            else:
                marks.append(Mark(action.glyph, line, line))

        notes = {
            line: self._note(line, controls.get(line, []), targets.get(line, []), action.glyph)
            for line in targets.keys() | controls.keys()
        }
        ports = self._ports(action.operands)
        if action.glyph in BOXES and all(self._is_named(*port) for port in ports.items()):
            ports = {}
        label, power = action.label, exponent(action.power)
        if power and label.endswith("†"):
            label = f"({label})"
        if action.glyph is Glyph.PROBE:
            notes |= {line: f"({port}) {notes[line]}".strip() for line, port in ports.items()}
        if action.glyph is Glyph.PROBE or not targets:
            # A probe or a controlled phase has no box, so it is written beside a mark.
            line = min(targets or controls)
            notes[line] = f"{raised(label, power)} {notes[line]}".strip()
        return Symbol(marks, label, action.detail, ports, notes, action.reads, action.writes, power)

    def _joins(self, mark: Mark, glyph: Glyph, line: int) -> bool:
        """A box never covers a wire that it does not act on."""
        can_grow = mark.glyph is glyph and glyph in (*BOXES, Glyph.BARRIER)
        return can_grow and not any(self._live[mark.bottom + 1 : line])

    def _note(self, line: int, controls: list[int], targets: list[range], glyph: Glyph) -> str:
        whole, origin = self.lines[line].wires, self.lines[line].origin

        def indices(runs: list[range], sign: str = "") -> str:
            if len(runs) > 3:
                return f"{sign}{size(runs):,} qubits"
            return ",".join(sign + slice_text(_shifted(run, origin)) for run in runs)

        ones = list(from_wires(sorted(c for c in controls if c >= 0)))
        zeros = list(from_wires(sorted(~c for c in controls if c < 0)))
        if glyph is Glyph.GAP or len(whole) in (size(ones), size(zeros)):
            return ""
        if size(targets) == len(whole) and (glyph is not Glyph.SWAP or len(whole) == 1):
            return ""
        negated = indices(zeros, "~" if ones or targets else "")
        condition = ",".join(filter(None, [indices(ones), negated]))
        return "→".join(filter(None, [condition, indices(targets)]))

    def _is_named(self, line: int, port: str) -> bool:
        """Whether the port only repeats the name of its line."""
        name = self.lines[line].name
        return port in (name, name.partition("[")[0])

    def _ports(self, operands: tuple[Operand, ...]) -> dict[int, str]:
        found: dict[int, list[str]] = defaultdict(list)
        for wires, name, is_qubit in operands:
            done, width = 0, size(wires)
            for line, run in self.lines.pieces(wires if name else ()):
                own = range(done, done := done + len(run))[:: run.step]
                index = "" if is_qubit or own == range(width) else slice_text(own)
                found[line].append(shortened(name, _PORT_COLUMNS - 4) + index)
        return {
            line: names[0] if len(names) == 1 else shortened(", ".join(names), _PORT_COLUMNS)
            for line, names in found.items()
        }


def _shifted(run: range, origin: int) -> range:
    return range(run.start - origin, run.stop - origin, run.step)
