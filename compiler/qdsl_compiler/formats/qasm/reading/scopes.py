"""What names stand for, within one body."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeAlias

from qdsl_compiler.formats.importing.budget import Budget
from qdsl_compiler.formats.importing.recording import Cell, Recorder
from qdsl_compiler.formats.qasm.reading import operators
from qdsl_compiler.formats.qasm.reading.classical import (
    Type,
    Typed,
)
from qdsl_compiler.formats.qasm.reading.definitions import Definitions, Routine
from qdsl_compiler.formats.qasm.reading.syntax import Duration
from qdsl_compiler.ir.wires import Wires, from_wires, join, repeated
from qdsl_compiler.support.errors import FormatError, Site

# One wire or bit, or a register of them.
Selection: TypeAlias = int | Sequence[int]


class Qubits(NamedTuple):
    wires: Selection


class Variable(NamedTuple):
    cell: Cell
    type: Type


Symbol: TypeAlias = Qubits | Variable | Typed | Duration


@dataclass
class Shared:
    """What all the bodies of one program have in common."""

    version: int
    definitions: Definitions
    budget: Budget = field(default_factory=Budget)
    globals: dict[str, Symbol] = field(default_factory=dict)
    warned: set[Site] = field(default_factory=set)


def runs(wires: Selection) -> Wires:
    if isinstance(wires, int):
        return (range(wires, wires + 1),)
    return join([wires]) if isinstance(wires, range) else from_wires(wires)


class Scopes:
    def __init__(self, shared: Shared, routine: Routine | None, site: Site) -> None:
        self.shared = shared
        self.routine = routine  # None in the main program.
        self.site = site
        self.recorder = Recorder(shared.budget)
        self.scopes: list[dict[str, Symbol]] = [{} if routine else shared.globals]
        self.constants = routine.constants if routine else operators.CONSTANTS[shared.version]

    def declare(self, name: str, symbol: Symbol) -> None:
        if name in self.scopes[-1] or name == "pi":
            raise FormatError(f"`{name}` is already declared", "rename one of them")
        self.scopes[-1][name] = symbol

    def symbol(self, name: str) -> Symbol:
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        found = self.constants.get(name) or self.shared.globals.get(name)
        if found is None:
            raise FormatError(f"`{name}` is not declared", "declare it before it is used")
        if not isinstance(found, Typed | Duration):
            raise FormatError(
                f"a definition cannot use the global `{name}`, which is not `const`",
                "pass it as an argument",
            )
        return found

    def require_outside_gate(self, what: str) -> None:
        if self.routine and self.routine.definition.keyword == "gate":
            raise FormatError(f"a gate cannot hold {what}", "move it out of the gate")

    def distinct(self, operands: Sequence[Selection]) -> Wires:
        parts = tuple(chain.from_iterable(map(runs, operands)))
        self.shared.budget.spend(len(parts) / 10)
        if len(parts) > 1 and (wire := repeated(parts)) is not None:
            raise self.given_twice(wire)
        return join(parts)

    def given_twice(self, wire: int) -> FormatError:
        for name, symbol in self.scopes[0].items():
            if type(symbol) is Qubits:
                wires = symbol.wires
                if wires == wire or (not isinstance(wires, int) and wire in wires):
                    label = name if isinstance(wires, int) else f"{name}[{wires.index(wire)}]"
                    break
        return FormatError(f"the qubit {label} is given twice", "use distinct qubits")
