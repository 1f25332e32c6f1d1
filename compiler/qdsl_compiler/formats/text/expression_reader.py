"""Expressions and literals of IR text, for one body."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from lark import Token, Tree

from qdsl_compiler.formats.text.syntax import FUNCTIONS, INFIX, PREFIX
from qdsl_compiler.ir.angles import PI
from qdsl_compiler.ir.expressions import Expr, apply, as_angle, as_expr, require_defined, variable
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import MAX_NESTING
from qdsl_compiler.support.errors import FormatError, LimitError

_INFIX = {symbol: op for op, (symbol, _) in INFIX.items()}
_PREFIX = {symbol: op for op, symbol in PREFIX.items()}


@dataclass
class _Opaque:
    """`value(x)`: an angle that is known, but that passes must treat as a run-time one."""

    expr: Expr


class ExpressionReader:
    def __init__(self) -> None:
        self.values: dict[str, Expr] = {}

    def define(self, name: Token) -> Expr:
        """A new variable."""
        add_name(self.values, name, variable(len(self.values)))
        return self.values[name]

    def angle(self, tree: Any) -> GateAngle:
        found = self.evaluate(tree)
        expr = as_number(found)
        require_defined(expr)
        return as_angle(expr.leaf) if expr.op == "const" and expr is found else expr

    def expr(self, tree: Any) -> Expr:
        return as_number(self.evaluate(tree))

    def evaluate(self, root: Any) -> Any:
        done: dict[int, Any] = {}
        height: dict[int, int] = {}
        for tree in reversed(list(root.iter_subtrees_topdown())):
            parts = [done[id(c)] if isinstance(c, Tree) else c for c in tree.children]
            done[id(tree)] = self.step(tree, parts)
            if tree.data in ("tuple", "list"):
                height[id(tree)] = 1 + max((height.get(id(c), 0) for c in tree.children), default=0)
                if height[id(tree)] > MAX_NESTING:
                    raise LimitError(f"a result is nested over {MAX_NESTING} deep", "flatten it")
        return done[id(root)]

    def step(self, tree: Any, parts: list[Any]) -> Any:
        match tree.data:
            case "number":
                return as_expr(integer(parts[0]) if parts[0].type == "INTEGER" else real(tree))
            case "pi":
                return as_expr(PI)
            case "none":
                return None
            case "name":
                return look_up(self.values, parts[0], "value")
            case "value":
                return _Opaque(as_number(parts[0]))
            case "tuple":
                return tuple(parts)
            case "list" | "arguments":
                return parts
            case "binary":
                op, parts = _INFIX[parts[1]], parts[::2]
            case "prefix":
                op, parts = _PREFIX[parts[0]], parts[1:]
            case "function":
                op, parts = str(parts[0]), parts[1]
                if FUNCTIONS.get(op) != len(parts):
                    cause = f"there is no function {op} of {len(parts)} arguments"
                    raise FormatError(cause, f"use {', '.join(FUNCTIONS)}")
            case _:
                op = "bit"
        return apply(op, *map(as_number, parts), lazily=True)


def as_number(found: Any) -> Expr:
    expr = found.expr if isinstance(found, _Opaque) else found
    if not isinstance(expr, Expr):
        raise FormatError("expected a number", "tuples and lists can only be returned")
    return expr


def integer(token: Token) -> int:
    if len(token) > 4000 and not token.startswith("0x"):
        raise LimitError("a decimal number has over 4,000 digits", "write it in hexadecimal")
    return int(token, 16 if token.startswith("0x") else 10)


def real(number: Any) -> float:
    (token,) = number.children
    if token.startswith("0x") or not math.isfinite(value := float(token)):
        raise FormatError(f"{token[:40]} is not a finite decimal number", "correct it")
    return value


def base_name(name: Token) -> str:
    return name.partition("@")[0]


def look_up(known: dict[str, Any], name: Token, what: str) -> Any:
    if name not in known:
        raise FormatError(f"there is no {what} {name}", "define it before it is used")
    return known[name]


def add_name(known: dict[str, Any], name: Token, item: object) -> None:
    if name in known:
        raise FormatError(f"{name} is defined twice", f"call this one {base_name(name)}@2")
    known[str(name)] = item
