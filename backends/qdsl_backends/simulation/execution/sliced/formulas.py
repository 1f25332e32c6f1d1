"""Integer expressions in an order that is worked out once, for bodies that run many times."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from qdsl_compiler.ir.expressions import OPERATORS, Bindings, Expr, subexpressions
from qdsl_compiler.support.errors import QdslError

# From integers these give an integer, and from an expression a TypeError or an AttributeError.
_EXACT = {
    "add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift", "bit",
    "bit_count",
}  # fmt: skip


# An expression, its operator and its one or two operands.
_Line: TypeAlias = tuple[Expr, Callable[..., object], Expr, Expr | None]


class Formulas:
    """Fills the memo of `evaluate` several times faster than that would itself.

    It is only a shortcut. What it cannot compute it leaves to `evaluate`, which computes that or
    explains the failure.
    """

    def __init__(self) -> None:
        self._recipes: dict[Expr, tuple[Bindings, list[_Line]]] = {}

    def fill(self, root: Expr, known: Bindings) -> None:
        if root not in self._recipes:
            # What is known the first time is nearly always known the next.
            self._recipes[root] = _recipe(list(subexpressions([root], skip=known)))
        constants, lines = self._recipes[root]
        known.update(constants)
        for expr, operate, first, second in lines:
            try:
                found = operate(known[first], known[second]) if second else operate(known[first])
            except (ArithmeticError, AttributeError, KeyError, QdslError, TypeError, ValueError):
                return
            if type(found) is not int:
                return
            known[expr] = found


def _recipe(order: list[Expr]) -> tuple[Bindings, list[_Line]]:
    exact = [expr for expr in order if expr.op in _EXACT]
    constants = {arg: arg.leaf for expr in exact for arg in expr.args if arg.op == "const"}
    return constants, [
        (expr, OPERATORS[expr.op], expr.args[0], expr.args[1] if expr.args[1:] else None)
        for expr in exact
    ]
