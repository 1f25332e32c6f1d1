"""Measurements that were made but whose outcomes are not yet drawn."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

from qdsl_compiler.ir.expressions import Bindings, Expr, variable
from qdsl_compiler.ir.wires import members


class Reading(NamedTuple):
    """One bit of a measurement's variable."""

    outcome: Expr
    bit: int


class Readings:
    """A measurement commutes with all that keeps its qubit's value, so it can wait for the end.

    `held` has every qubit that awaits a collapse, with the bits that it will decide. Those in
    `discarded` were also reset, and are |0⟩ to the program.
    """

    def __init__(self) -> None:
        self.held: dict[int, tuple[Reading, ...]] = {}
        self.discarded: set[int] = set()
        self.known: dict[Expr, int] = {}  # the bits so far of each open variable
        self.open: dict[Expr, dict[int, int]] = {}  # the qubit behind each of its other bits

    def copy(self) -> Readings:
        twin = Readings()
        twin.held, twin.discarded = self.held.copy(), self.discarded.copy()
        twin.known = self.known.copy()
        twin.open = {outcome: bits.copy() for outcome, bits in self.open.items()}
        return twin

    def key(self) -> Hashable:
        return tuple(self.held.items()), frozenset(self.discarded), tuple(self.known.items())

    def measure(self, outcome: Expr, qubits: Iterable[int]) -> None:
        self.known[outcome], self.open[outcome] = 0, dict(enumerate(qubits))
        for bit, qubit in self.open[outcome].items():
            self.held[qubit] = (*self.held.get(qubit, ()), Reading(outcome, bit))

    def discard(self, qubit: int) -> None:
        self.held.setdefault(qubit, ())
        self.discarded.add(qubit)

    def record(self, reading: Reading, value: int) -> int | None:
        """Note one bit, and give the variable's value if that was its last."""
        outcome, bit = reading
        self.known[outcome] |= value << bit
        del self.open[outcome][bit]
        if self.open[outcome]:
            return None
        del self.open[outcome]
        return self.known.pop(outcome)

    def read_by(self, expressions: Iterable[object]) -> list[Expr]:
        """The open variables in some expressions or numbers."""
        found = 0
        for expr in expressions:
            found |= expr.variables if type(expr) is Expr else 0
        return [variable(index) for index in members(found)]

    def given(self, expr: Expr, outcomes: Mapping[int, int]) -> Bindings:
        """The open variables of an expression, were the qubits behind them to give these bits."""
        return {
            outcome: self.known[outcome]
            | sum(outcomes[qubit] << bit for bit, qubit in self.open[outcome].items())
            for outcome in self.read_by([expr])
        }

    def qubits_behind(self, expressions: Iterable[object]) -> list[int]:
        return [q for outcome in self.read_by(expressions) for q in self.open[outcome].values()]
