"""Integer expressions as flat lists of instructions, for the bodies that run many times."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from typing import TypeAlias

from qdsl_compiler.ir.expressions import (
    MAX_INTEGER_BITS,
    OPERATORS,
    Bindings,
    Expr,
    subexpressions,
)
from qdsl_compiler.support.errors import QdslError

# From integers these give an integer.
_INTEGRAL = frozenset((
    "add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift", "bit",
    "bit_count",
))  # fmt: skip

_Roots: TypeAlias = tuple[Expr, ...]
_Step: TypeAlias = tuple[Callable[..., int], tuple[Expr, ...]]
# A function, and the slots of its one or two operands. Its result takes the next slot.
_Instruction: TypeAlias = tuple[Callable[..., int], int, int | None]


class Formulas:
    """Fills the memo of `evaluate` many times faster than that would itself.

    It is only a shortcut. What it cannot compute it leaves to `evaluate`, which computes that or
    explains the failure.
    """

    def __init__(self) -> None:
        self._runs: Counter[_Roots] = Counter()
        self._orders: dict[_Roots, list[Expr]] = {}
        self._formulas: dict[_Roots, _Formula] = {}
        self._wanted: set[Expr] = set()  # what is asked for, or read from the memo

    def fill(self, roots: _Roots, known: Bindings) -> None:
        if formula := self._formulas.get(roots) or self._prepared(roots, known):
            with suppress(ArithmeticError, KeyError, QdslError, ValueError):
                formula.fill(known)

    def _prepared(self, roots: _Roots, known: Bindings) -> _Formula | None:
        """The formula waits for the third run, by when later ones have said what they want."""
        self._runs[roots] += 1
        if self._runs[roots] == 2:
            # What is known this time is nearly always known the next.
            order = self._orders[roots] = list(subexpressions(roots, skip=known))
            self._wanted.update(roots, [a for expr in order for a in expr.args if a in known])
        elif self._runs[roots] == 3:
            self._formulas[roots] = _Formula(self._orders.pop(roots), self._wanted)
        return self._formulas.get(roots)


class _Formula:
    """Its slots hold the constants, then what it reads from the memo, then what it computes."""

    def __init__(self, order: Sequence[Expr], wanted: Set[Expr]) -> None:
        steps = _needed(_computable(order), wanted)
        given = {arg for _, args in steps.values() for arg in args}.difference(steps)
        constants = list(filter(_is_integer, given))
        self._constants = [constant.leaf for constant in constants]
        self._reads = list(given.difference(constants))
        slots = {expr: k for k, expr in enumerate([*constants, *self._reads, *steps])}
        self._results = [(expr, slots[expr]) for expr in steps if expr in wanted]
        self._instructions: list[_Instruction] = [
            (function, slots[first], slots[rest[0]] if rest else None)
            for function, (first, *rest) in steps.values()
        ]

    def fill(self, known: Bindings) -> None:
        read = list(map(known.__getitem__, self._reads))
        if not {int}.issuperset(map(type, read)):
            return
        slots = self._constants + read
        for function, a, b in self._instructions:
            slots.append(function(slots[a]) if b is None else function(slots[a], slots[b]))
        for expr, slot in self._results:
            known[expr] = slots[slot]


def _computable(order: Sequence[Expr]) -> list[Expr]:
    """Those that take only integer operators, all the way down to what is already known."""
    found, others = [], set[Expr]()
    for expr in order:
        if expr.op in _INTEGRAL and others.isdisjoint(expr.args):
            found.append(expr)
        elif not _is_integer(expr):
            others.add(expr)
    return found


def _needed(order: Sequence[Expr], wanted: Set[Expr]) -> dict[Expr, _Step]:
    """The steps that lead to something wanted, in order."""
    steps: dict[Expr, _Step] = {}
    operands: set[Expr] = set()
    for expr in reversed(order):
        if expr in wanted or expr in operands:
            _, args = steps[expr] = _step(expr)
            operands.update(args)
    return dict(reversed(steps.items()))


def _step(expr: Expr) -> _Step:
    match expr.op, expr.args:
        case "lshift", (_, shift) if _is_integer(shift) and shift.leaf <= MAX_INTEGER_BITS:
            return operator.lshift, expr.args  # It needs no check of its size.
        case "bit", (Expr(op="bit_count", args=(ones,)), Expr(op="const", leaf=0)):
            if ones.op == "and":  # Such parities are most of the work of an erasure.
                return _inner_product, ones.args
    return OPERATORS[expr.op], expr.args


def _inner_product(a: int, b: int) -> int:
    return (a & b).bit_count() & 1


def _is_integer(expr: Expr) -> bool:
    return expr.op == "const" and type(expr.leaf) is int
