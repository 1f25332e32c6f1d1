"""What a diagram shows, on wires that are numbered across the whole program."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from qdsl_compiler.ir.nodes import Declaration
from qdsl_compiler.ir.wires import Wires


class Glyph(Enum):
    BOX = auto()  # A gate.
    CLOSED = auto()  # A call or a block.
    PLACEHOLDER = auto()
    PROBE = auto()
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
    power: int = 1  # How often it runs in a row.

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
    # For a register of a parallel lane, by its first wire: the wire that it is drawn under.
    anchors: dict[int, int] = field(default_factory=dict)

    def has(self, glyph: Glyph) -> bool:
        return any(action.glyph is glyph for action in actions(self.parts))

    def declare(self, like: Declaration, anchor: int | None = None) -> range:
        start = self.registers[-1].wires.stop if self.registers else 0
        if like.wires and anchor is not None:
            self.anchors[start] = anchor
        self.registers.append(like._replace(wires=range(start, start + len(like.wires))))
        return self.registers[-1].wires
