"""What a diagram shows, on wires that are numbered across the whole program."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from qdsl_compiler.ir.nodes import Declaration
from qdsl_compiler.ir.wires import Wires, join, mask


class Glyph(Enum):
    BOX = auto()  # A gate.
    CLOSED = auto()  # A call or a block.
    GAP = auto()
    METER = auto()
    CONTROL = auto()
    ANTICONTROL = auto()
    NOT = auto()
    SWAP = auto()
    BARRIER = auto()
    START = auto()
    END = auto()


class Operand(NamedTuple):
    wires: Wires
    name: str = ""  # What the operation calls it, if that should be shown.
    is_qubit: bool = False


class Action(NamedTuple):
    glyph: Glyph
    operands: tuple[Operand, ...]
    label: str = ""
    detail: str = ""
    controls: tuple[int, ...] = ()
    on_each: bool = False  # It acts on each of its wires separately.
    reads: bool = False  # It must come after earlier measurements.
    writes: bool = False
    left_out: int = 0  # The steps that a gap stands for.

    @property
    def wires(self) -> list[range]:
        return [run for operand in self.operands for run in operand.wires]


class Group(NamedTuple):
    """A call or a block that is drawn open."""

    label: str
    detail: str
    parts: list[Part]
    reads: bool = False
    closed: Action | None = None  # A call as one box.


Part: TypeAlias = Action | Group


def actions(parts: list[Part]) -> Iterator[Action]:
    for part in parts:
        yield from actions(part.parts) if isinstance(part, Group) else (part,)


@dataclass
class Sketch:
    registers: list[Declaration] = field(default_factory=list)  # The inputs come first.
    inputs: int = 0
    parts: list[Part] = field(default_factory=list)
    depth: int = 0  # To which calls and blocks are open.
    wireless: list[str] = field(default_factory=list)  # What acts on no qubit.

    def has(self, glyph: Glyph) -> bool:
        return any(action.glyph is glyph for action in actions(self.parts))

    def declare(self, like: Declaration) -> range:
        start = self.registers[-1].wires.stop if self.registers else 0
        self.registers.append(like._replace(wires=range(start, start + len(like.wires))))
        return self.registers[-1].wires


class Binding:
    """From the wires of a body to those of the sketch, a run at a time."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._runs: list[range] = []
        self._bound = 0

    def bind(self, formal: range, actual: Wires) -> None:
        self._bound |= mask((formal,))
        start = formal.start
        for run in filter(None, actual):
            k = bisect_right(self._starts, start)
            self._starts.insert(k, start)
            self._runs.insert(k, run)
            start += len(run)

    def unbind(self, formal: range) -> None:
        """For a register that was bound to one run."""
        if formal:
            self._bound &= ~mask((formal,))
            k = self._starts.index(formal.start)
            del self._starts[k], self._runs[k]

    def __call__(self, wires: Iterable[range]) -> Wires:
        return join(part for run in wires for part in self._parts(run))

    def _parts(self, run: range) -> Iterator[range]:
        while run:
            k = bisect_right(self._starts, run[0]) - 1
            part = self._runs[k][run[0] - self._starts[k] :: run.step][: len(run)]
            yield part
            run = run[len(part) :]

    def each(self, wires: Iterable[int]) -> tuple[int, ...]:
        """Targets or controls."""
        return tuple(self._one(wire) if wire >= 0 else ~self._one(~wire) for wire in wires)

    def _one(self, wire: int) -> int:
        return next(self._parts(range(wire, wire + 1)))[0]

    def among(self, wires: int) -> Wires:
        """The wires of a mask that are bound."""
        ones = re.finditer("1+", bin(wires & self._bound)[:1:-1])
        return self(range(*run.span()) for run in ones)
