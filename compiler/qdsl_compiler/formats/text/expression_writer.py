"""Expressions as text, for one body."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from qdsl_compiler.formats.text.syntax import ATOM, COMPARISON, INFIX, POWER, PREFIX, PRODUCT, UNARY
from qdsl_compiler.ir.angles import Angle, integer_text
from qdsl_compiler.ir.expressions import Expr, Number, subexpressions

_LONGEST = 72  # Characters of an expression that stays inside another.


class ExpressionWriter:
    """Writes operands in place, but names one that is long, or that is used several times."""

    def __init__(self, roots: Iterable[Expr], define: Callable[[str], str]) -> None:
        """`define` writes a line that names some text, and gives the name."""
        self._uses = Counter(roots)
        for expr in subexpressions(list(self._uses)):
            self._uses.update(expr.args)
        self._define = define
        self._texts: dict[Expr, tuple[str, int]] = {}

    def name(self, variable: Expr, name: str) -> None:
        self._texts[variable] = name, ATOM

    def __call__(self, root: Expr) -> str:
        for expr in subexpressions([root], self._texts):
            text, binding = self._text(expr)
            is_shared = self._uses[expr] > 1 and len(text) > (12 if expr.args else 24)
            if is_shared or (len(text) > _LONGEST and expr is not root):
                text, binding = self._define(text), ATOM
            self._texts[expr] = text, binding
        return self._texts[root][0]

    def _operand(self, expr: Expr, least: int) -> str:
        text, binding = self._texts[expr]
        return text if binding >= least else f"({text})"

    def _text(self, expr: Expr) -> tuple[str, int]:
        op, args = expr.op, expr.args
        if op == "const":
            return _constant(expr.leaf)
        if op in INFIX:
            symbol, binding = INFIX[op]
            left = self._operand(args[0], binding + (binding in (COMPARISON, POWER)))
            return f"{left} {symbol} {self._operand(args[1], binding + 1)}", binding
        if op in PREFIX:
            return PREFIX[op] + self._operand(args[0], UNARY), UNARY
        if op == "bit":
            return f"{self._operand(args[0], ATOM)}[{self._operand(args[1], 0)}]", ATOM
        operands = [self._operand(arg, 0) for arg in args]
        if op == "defer":
            operands.insert(0, ascii(getattr(expr.leaf, "__name__", "function")))
        return f"{op}({', '.join(operands)})", ATOM


def _constant(number: Number) -> tuple[str, int]:
    if isinstance(number, Angle):
        text = repr(number) if number else "0*pi"
        return text, ATOM if text == "pi" else PRODUCT
    text = integer_text(number) if isinstance(number, int) else repr(number)
    return text, UNARY if text[0] == "-" else POWER if "**" in text else ATOM
