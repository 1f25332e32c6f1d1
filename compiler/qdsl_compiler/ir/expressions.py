"""Classical run-time arithmetic, as a graph of interned expressions.

Expressions are pure, so they need no place in a body's order and no pass has to step around them.
Equal expressions are one object, and an operator on constants is folded when it is built.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any, TypeAlias, final
from weakref import WeakValueDictionary

from qdsl_compiler.ir.angles import Angle, from_radians, radians
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.errors import LimitError, QdslError

MAX_INTEGER_BITS = 1 << 24

Number: TypeAlias = int | float | Angle


class UndefinedResult(QdslError):
    """Arithmetic failed, as a division by zero does."""


@final
class Expr:
    """`op` applied to `args`. A "const" holds its number in `leaf`, a "var" its index, and a
    "defer" its Python function."""

    __slots__ = ("__weakref__", "_lowest", "_read", "args", "leaf", "op")
    op: str
    args: tuple[Expr, ...]
    leaf: Any
    # The variables that it reads, as a mask from the lowest, so that late ones take no more room.
    _lowest: int
    _read: int

    @property
    def is_open(self) -> bool:
        """Whether it reads any variable."""
        return self._read != 0

    @property
    def variables(self) -> int:
        """A bit mask of the indices of the variables that it reads."""
        return self._read << self._lowest

    def indices(self) -> list[int]:
        return [self._lowest + offset for offset in members(self._read)]

    def __neg__(self) -> Expr:
        return self.args[0] if self.op == "neg" else apply("neg", self)

    def __truediv__(self, divisor: int) -> Expr:
        return apply("div", self, divisor)

    def __repr__(self) -> str:
        return f"<{self.op}>" if self.args else f"<{self.op} {self.leaf}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _intern, (self.op, self.args, self.leaf)


# What is known of each expression: a number, or an expression in other variables.
Bindings: TypeAlias = dict[Expr, Any]

_interned: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()


def _intern(op: str, args: tuple[Expr, ...], leaf: Any = None) -> Expr:
    key = (op, args, type(leaf), leaf.hex() if type(leaf) is float else leaf)
    expr = _interned.get(key)
    if expr is None:
        expr = _interned[key] = Expr()
        expr.op, expr.args, expr.leaf = op, args, leaf
        lowest, read = (leaf, 1) if op == "var" else (0, 0)
        for arg in args:
            if arg._read and read:
                low = min(lowest, arg._lowest)
                lowest, read = low, read << lowest - low | arg._read << arg._lowest - low
            elif arg._read:
                lowest, read = arg._lowest, arg._read
        expr._lowest, expr._read = lowest, read
    return expr


def variable(index: int) -> Expr:
    return _intern("var", (), index)


def as_expr(operand: Expr | Number) -> Expr:
    return operand if isinstance(operand, Expr) else _intern("const", (), operand)


def apply(op: str, *operands: Expr | Number, lazily: bool = False) -> Expr:
    """The expression `op(*operands)`, for an `op` in `OPERATORS`.

    With `lazily`, constants that have no result raise only when they are evaluated.
    """
    args = tuple(map(as_expr, operands))
    if op == "where" and args[0].op == "const":
        return args[1] if args[0].leaf else args[2]
    if args[0].op == "const" and all(arg.op == "const" for arg in args):
        try:
            return as_expr(_compute(op, [arg.leaf for arg in args]))
        except UndefinedResult:
            if not lazily:
                raise
    return _intern(op, args)


def require_defined(expr: Expr) -> None:
    """Raise if `expr` is arithmetic on constants that has no result."""
    if expr.args and not expr.is_open:
        evaluate(expr, {})


def deferred(function: Callable[..., Any], *args: Expr) -> Expr:
    return _intern("defer", args, function)


def evaluate(expr: Expr, known: Bindings, *, run_deferred: bool = False) -> Any:
    """A number, or what is left of `expr` where it reads a variable that has no number.

    `known` also serves as the memo. Only the chosen side of a decided `where` is computed.
    """
    if expr in known:
        return known[expr]
    # Most expressions are one step from what is known.
    operands = []
    for arg in expr.args:
        if type(operand := arg.leaf if arg.op == "const" else known.get(arg, arg)) is Expr:
            break
        operands.append(operand)
    else:
        if operands and expr.op != "defer":
            known[expr] = found = _compute(expr.op, operands)
            return found
    stack = [expr]
    while stack:
        top = stack[-1]
        args = top.args
        if top.op == "where":
            choice = known.get(args[0], top)
            if not isinstance(choice, Expr):
                args = (args[1] if choice else args[2],)
            elif args[0] not in known:
                args = args[:1]
        if missing := [arg for arg in args if arg not in known]:
            stack += missing
            continue
        stack.pop()
        if top not in known:
            known[top] = _step(top, [known[arg] for arg in args], run_deferred)
    return known[expr]


def _step(expr: Expr, operands: list[Any], run_deferred: bool) -> Any:
    op = expr.op
    if op == "const":
        return expr.leaf
    if op == "var":
        return expr
    if op == "where" and len(operands) == 1:
        return operands[0]
    is_open = Expr in map(type, operands)
    if op != "defer":
        return apply(op, *operands) if is_open else _compute(op, operands)
    if is_open or not run_deferred:
        return deferred(expr.leaf, *map(as_expr, operands))
    return expr.leaf(*map(plain_number, operands))


def subexpressions(roots: Iterable[Expr], skip: Container[Expr] = ()) -> Iterator[Expr]:
    """Each distinct expression under `roots`, operands first."""
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        expr, ready = stack.pop()
        if ready:
            yield expr
        elif expr not in seen and expr not in skip:
            seen.add(expr)
            stack.append((expr, True))
            stack += [(arg, False) for arg in reversed(expr.args)]


def as_angle(number: Expr | Number) -> Expr | Angle | float:
    """A computed number in the form that a gate holds."""
    if isinstance(number, Expr | Angle):
        return number
    if isinstance(number, int) and number.bit_length() > 1000:
        raise QdslError(
            f"an angle of about 2**{number.bit_length()} radians does not fit in a float",
            "write it as a multiple of PI, which is reduced exactly",
        )
    return from_radians(float(number))


def plain_number(number: Any) -> Any:
    """A computed number in the form that users get back."""
    return float(number) if isinstance(number, Angle) else number


def _compute(op: str, operands: list[Any]) -> Number:
    try:
        result: Number = OPERATORS[op](*operands)
    except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
        shown = ", ".join(_brief(operand) for operand in operands)
        raise UndefinedResult(
            f"cannot compute {op}({shown}): {error}",
            "check the operands, or guard the computation with where(...)",
        ) from None
    if type(result) is int or type(result) is Angle:
        return result
    if isinstance(result, complex) or (isinstance(result, float) and not math.isfinite(result)):
        raise UndefinedResult(
            f"{op} gave {result}, which is not a finite real number", "check its operands"
        )
    return int(result) if isinstance(result, bool) else result


def _brief(number: Number) -> str:
    if isinstance(number, int) and number.bit_length() > 64:
        return f"a {number.bit_length()}-bit integer"
    return repr(number)


def _limit(bits: int) -> None:
    if bits > MAX_INTEGER_BITS:
        raise LimitError(
            f"a run-time integer would have more than {MAX_INTEGER_BITS:,} bits",
            "reduce it as you go, with % or three-argument pow",
        )


def _multiply(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int):
        _limit(a.bit_length() + b.bit_length())
    return a * b


def _power(a: Any, b: Any) -> Any:
    if isinstance(a, int) and isinstance(b, int) and abs(a) > 1:
        _limit((a.bit_length() - 1) * b)
    return a**b


def _shift_left(a: int, b: int) -> int:
    _limit(a and b)
    return a << b


OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": _multiply,
    "div": operator.truediv,
    "floordiv": operator.floordiv,
    "mod": operator.mod,
    "pow": _power,
    "powmod": pow,
    "neg": operator.neg,
    "abs": abs,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "invert": operator.invert,
    "not": operator.not_,
    "lshift": _shift_left,
    "rshift": operator.rshift,
    "bit": lambda number, index: number >> index & 1,
    "bit_count": lambda number: number.bit_count(),
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
    "where": lambda condition, a, b: a if condition else b,
    "floor": math.floor,
    "sin": lambda angle: math.sin(radians(angle)),
    "cos": lambda angle: math.cos(radians(angle)),
    "sqrt": math.sqrt,
    "atan2": math.atan2,
}
