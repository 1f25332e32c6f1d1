"""Run-time numbers, which a body can pass on but cannot look at."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any, NoReturn, SupportsFloat, SupportsIndex, TypeAlias, final

from qdsl.tracing.context import active
from qdsl.tracing.frames import Frame, Scope
from qdsl.tracing.source_lines import here
from qdsl_compiler.analysis.bit_values import KEEP_BITS, TESTS
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr, Number, apply, as_expr, deferred, require_defined
from qdsl_compiler.support.arguments import describe, real
from qdsl_compiler.support.errors import TraceError

Operand: TypeAlias = "Value | SupportsFloat"
_Method: TypeAlias = "Callable[[Value, Operand], Value]"


def _is_number(found: object) -> bool:
    return isinstance(found, numbers.Real) or math.isfinite(real(found))


def _binary(op: str, *, swapped: bool = False) -> _Method:
    def method(self: Value, other: Operand) -> Value:
        if type(other) not in (Value, int) and not _is_number(other):
            return NotImplemented  # type: ignore[no-any-return]
        return _derive(op, other, self) if swapped else _derive(op, self, other)

    return method


@final
class Value:
    """A number of any size that is known only at run time: a measurement, or `Value(k)`.

    An operation is traced once for all the Values that it may be given. Operators mean what they
    do in Python, except that `~` on a bit or a comparison is logical not.

    >>> import qdsl
    >>> def doubled(r):
    ...     qdsl.xor_constant(Value(5), r)
    ...     return 2 * qdsl.measure(r) + 1
    >>> qdsl.run(qdsl.trace(doubled, qdsl.register(3))).mode
    11
    """

    __slots__ = ("_deferred", "_expr", "_is_bit", "_scope")
    __array_ufunc__ = None  # So that NumPy's numbers leave the arithmetic to us.
    _expr: Expr
    _scope: Scope | None
    _is_bit: bool
    _deferred: bool

    def __init__(self, number: Operand) -> None:
        self._fill(expression(number, allow_deferred=True), _is_bit(number), _is_deferred(number))

    def _fill(self, expr: Expr, is_bit: bool, is_deferred: bool) -> None:
        frame = active.get()
        scope = frame.scope if frame else None
        is_free = scope and not expr.is_open and scope.kind == "operation"
        self._expr, self._scope = expr, None if is_free else scope
        self._is_bit, self._deferred = is_bit, is_deferred

    __add__, __radd__ = _binary("add"), _binary("add", swapped=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", swapped=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", swapped=True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", swapped=True)
    __floordiv__, __rfloordiv__ = _binary("floordiv"), _binary("floordiv", swapped=True)
    __mod__, __rmod__ = _binary("mod"), _binary("mod", swapped=True)
    __and__, __rand__ = _binary("and"), _binary("and", swapped=True)
    __or__, __ror__ = _binary("or"), _binary("or", swapped=True)
    __xor__, __rxor__ = _binary("xor"), _binary("xor", swapped=True)
    __lshift__, __rlshift__ = _binary("lshift"), _binary("lshift", swapped=True)
    __rshift__, __rrshift__ = _binary("rshift"), _binary("rshift", swapped=True)
    __lt__, __le__, __gt__, __ge__ = _binary("lt"), _binary("le"), _binary("gt"), _binary("ge")
    __eq__, __ne__ = _binary("eq"), _binary("ne")  # type: ignore[assignment]

    def __pow__(self, exponent: Operand, modulus: Operand | None = None) -> Value:
        if modulus is None:
            return _derive("pow", self, exponent)
        return _derive("powmod", self, exponent, modulus)

    def __rpow__(self, base: Operand, modulus: Operand | None = None) -> Value:
        return Value(base).__pow__(self, modulus)

    def __divmod__(self, other: Operand) -> tuple[Value, Value]:
        return self // other, self % other

    def __rdivmod__(self, other: Operand) -> tuple[Value, Value]:
        return divmod(Value(other), self)

    def __neg__(self) -> Value:
        return _derive("neg", self)

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return _derive("abs", self)

    def __invert__(self) -> Value:
        return _derive("not" if self._is_bit else "invert", self)

    def __floor__(self) -> Value:
        return _derive("floor", self)

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise _opaque("round(); math.floor(v + 0.5) does work")

    def __ceil__(self) -> Value:
        return -_derive("floor", -self)

    def __getitem__(self, index: SupportsIndex) -> Value:
        """Bit `index`, counted from the lowest."""
        if not isinstance(index, Value | numbers.Integral) or (
            isinstance(index, int) and index < 0
        ):
            raise TraceError(
                f"a Value has no bit {index!r}",
                "a Value has no width: count bits from 0, and take several with >> and &",
            )
        return _derive("bit", self, index)

    def bit_count(self) -> Value:
        return _derive("bit_count", self)

    def sin(self) -> Value:
        return _derive("sin", self)

    def cos(self) -> Value:
        return _derive("cos", self)

    def sqrt(self) -> Value:
        return _derive("sqrt", self)

    def atan2(self, x: Operand) -> Value:
        return _derive("atan2", self, x)

    def __bool__(self) -> NoReturn:
        raise _opaque("`if`, `while`, `not`, `and` or `or`")

    def __index__(self) -> NoReturn:
        raise _opaque("int(), a range, an index or a count")

    def __float__(self) -> NoReturn:
        raise _opaque("float() or the math module")

    def __iter__(self) -> NoReturn:
        raise _opaque("a loop")

    def __hash__(self) -> NoReturn:
        raise _opaque("a dict or a set")

    def __deepcopy__(self, memo: object) -> Value:
        return self

    def __repr__(self) -> str:
        return f"Value({self._expr.leaf!r})" if self._expr.op == "const" else "Value(<run time>)"


def _opaque(use: str) -> TraceError:
    return TraceError(
        f"a Value is not known until run time, so it cannot be used in {use}",
        "use `with when(value):`, where(value, a, b), or Value's own operators and methods; "
        "for Python control flow, run the steps on a qdsl.Simulator",
    )


def wrap(expr: Expr, *, is_bit: bool = False, is_deferred: bool = False) -> Value:
    """A Value for an expression of the current frame."""
    value = object.__new__(Value)
    value._fill(expr, is_bit, is_deferred)
    return value


def expression(operand: object, *, allow_deferred: bool = False) -> Expr:
    """A Value or a number, as an expression of the current frame."""
    if type(operand) is Value and not allow_deferred:
        if operand._deferred:
            raise TraceError(
                "the result of defer(...) is computed after the run, so it can only be returned",
                "compute it with Value's own operators, or steer the run from a qdsl.Simulator",
            )
        require_defined(operand._expr)
    return _in_frame(operand)


def _in_frame(operand: object) -> Expr:
    if type(operand) is not Value:
        return as_expr(operand if type(operand) is int else _number(operand))
    if frame := active.get():
        operand = frame.session.parameters.get(id(operand), operand)
        if operand._scope is None or operand._scope.frame is frame:
            return operand._expr
        return frame.expr(operand._expr, operand._scope)
    if operand._expr.is_open:
        raise TraceError("this Value is used after its trace ended", "return it, and use qdsl.run")
    return operand._expr


def innermost(value: Value, frame: Frame) -> Value:
    """The parameter that stands for a Value while an operation has it in a container."""
    return frame.session.parameters.get(id(value), value)


def _number(found: Any) -> Number:
    if type(found) is int or type(found) is Angle:
        return found
    if isinstance(found, numbers.Integral) or type(found).__name__ in ("bool", "bool_"):
        return int(found)
    if math.isfinite(real(found)):
        return real(found)
    raise TraceError(
        f"expected a finite real number or a Value, but got {describe(found)}",
        "pass an int, a float, a multiple of PI or a Value",
    )


def _is_bit(operand: object) -> bool:
    return operand._is_bit if type(operand) is Value else isinstance(operand, bool)


def _is_deferred(operand: object) -> bool:
    return type(operand) is Value and operand._deferred


def _derive(op: str, *operands: object) -> Value:
    # A `where` may yet leave out a division by zero.
    expr = apply(op, *map(_in_frame, operands), lazily=True)
    is_bit = op in TESTS
    if op in KEEP_BITS:
        sides = operands[-2:]
        is_bit = any(map(_is_bit, sides)) and all(
            _is_bit(side) or (type(side) is int and side in (0, 1)) for side in sides
        )
    return wrap(expr, is_bit=is_bit, is_deferred=any(map(_is_deferred, operands)))


def where(condition: Operand, a: Operand, b: Operand) -> Value:
    """`a` if `condition` is not zero at run time, and otherwise `b`.

    >>> import qdsl
    >>> qdsl.run(qdsl.trace(lambda q: where(qdsl.measure(q), 10, 20), qdsl.qubit())).mode
    20
    """
    return _derive("where", condition, a, b)


def defer(function: Callable[..., Any], *values: Operand) -> Value:
    """A result that `function` computes in Python, for each shot, after the run.

    It runs only if it is returned. It cannot steer gates, and a program that holds one cannot
    be saved.

    >>> import qdsl
    >>> def in_binary(r):
    ...     qdsl.X(r[2])
    ...     return defer(bin, qdsl.measure(r))
    >>> qdsl.run(qdsl.trace(in_binary, qdsl.register(3))).mode
    '0b100'
    """
    if not callable(function):
        raise TraceError(
            f"defer needs a function, but got {describe(function)}", "write defer(function, value)"
        )
    args = [expression(value, allow_deferred=True) for value in values]
    expr = deferred(function, *args)
    if frame := active.get():
        frame.deferred[expr] = here()
    return wrap(expr, is_deferred=True)
