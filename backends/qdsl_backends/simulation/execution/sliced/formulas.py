"""Integer expressions as Python functions, for the bodies that run many times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from typing import Any, TypeAlias

from qdsl_compiler.ir.expressions import (
    MAX_INTEGER_BITS,
    OPERATORS,
    Bindings,
    Expr,
    subexpressions,
)
from qdsl_compiler.support.errors import QdslError

_WARM_UP = 4  # runs of `evaluate`, which take about as long as compiling does

# From integers these give an integer. The two that are calls refuse a result that is too large.
_SPELLINGS = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "mul({}, {})",
    "floordiv": "{} // {}",
    "mod": "{} % {}",
    "and": "{} & {}",
    "or": "{} | {}",
    "xor": "{} ^ {}",
    "lshift": "lshift({}, {})",
    "rshift": "{} >> {}",
    "bit": "{} >> {} & 1",
    "bit_count": "{}.bit_count()",
}

_Roots: TypeAlias = tuple[Expr, ...]
_Filler: TypeAlias = Callable[[Bindings], None]


class Formulas:
    """Fills the memo of `evaluate` many times faster than that would itself.

    It is only a shortcut. What it cannot compute it leaves to `evaluate`, which computes that or
    explains the failure.
    """

    def __init__(self) -> None:
        self._runs: Counter[_Roots] = Counter()
        self._orders: dict[_Roots, list[Expr]] = {}
        self._fillers: dict[_Roots, _Filler] = {}
        self._wanted: set[Expr] = set()  # what is asked for, or read from the memo

    def fill(self, roots: _Roots, known: Bindings) -> None:
        if filler := self._fillers.get(roots):
            with suppress(ArithmeticError, KeyError, QdslError, ValueError):
                filler(known)
            return
        self._runs[roots] += 1
        if self._runs[roots] == 2:
            # What is known this time is nearly always known the next.
            order = self._orders[roots] = list(subexpressions(roots, skip=known))
            self._wanted.update(roots, [a for expr in order for a in expr.args if a in known])
        elif self._runs[roots] > _WARM_UP:
            self._fillers[roots] = _compiled(self._orders.pop(roots), self._wanted)


def _compiled(order: Sequence[Expr], wanted: Set[Expr]) -> _Filler:
    """The source is made of fixed spellings, numbered names and integers. It has no user's text."""
    names: dict[Expr, str] = {}
    keys: dict[str, Any] = {}
    lines, pending = ["def fill(known):"], set(order)

    def name(expr: Expr) -> str:
        names[expr] = f"v{len(names)}"
        keys[f"key_{names[expr]}"] = expr
        return names[expr]

    def operand(expr: Expr) -> str:
        if _is_integer(expr):
            return f"({expr.leaf:#x})"
        if expr not in names:
            lines.append(f"if type({name(expr)} := known[key_{names[expr]}]) is not int: return")
        return names[expr]

    for expr in order:
        is_ready = all(arg in names or arg not in pending or _is_integer(arg) for arg in expr.args)
        if expr.op in _SPELLINGS and is_ready:
            formula = _spelling(expr).format(*map(operand, expr.args))
            target = name(expr)
            lines.append(f"{target} = {f'known[key_{target}] = ' * (expr in wanted)}{formula}")
    scope = {**keys, "mul": OPERATORS["mul"], "lshift": OPERATORS["lshift"]}
    exec("\n    ".join([*lines, "return"]), scope)
    filler: _Filler = scope["fill"]
    return filler


def _spelling(expr: Expr) -> str:
    if expr.op == "lshift" and _is_integer(shift := expr.args[1]):
        if shift.leaf <= MAX_INTEGER_BITS:
            return "{} << {}"
    return _SPELLINGS[expr.op]


def _is_integer(expr: Expr) -> bool:
    return expr.op == "const" and type(expr.leaf) is int
