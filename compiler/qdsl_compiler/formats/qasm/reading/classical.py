"""OpenQASM's classical types: literals and conversions.

A real number is held as an int, a Fraction or an Angle for as long as it can be exact.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from qdsl_compiler.formats.importing.recording import Classical, compute
from qdsl_compiler.ir.angles import PI, Angle, from_radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.wires import MAX_WIDTH
from qdsl_compiler.support.errors import FormatError, LimitError

MAX_NUMBER_BITS = 1 << 16
WORD_BITS = 64  # What stands for C's `int`, where the specification defers to C.
_FLOAT_DIGITS = 17


class Type(NamedTuple):
    kind: str  # bool, bit, int, uint, float or angle.
    width: int | None = None

    @property
    def is_real(self) -> bool:
        return self.kind in ("float", "angle")

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"


BOOL, BIT, INT, FLOAT = Type("bool"), Type("bit", 1), Type("int"), Type("float")


class Typed(NamedTuple):
    value: Classical
    type: Type


class NotConstant(FormatError):
    """Something must be known while the file is read, but depends on a measurement."""


def known(value: Classical, what: str) -> Classical:
    if isinstance(value, Expr):
        raise NotConstant(
            f"{what} must be known before the program runs",
            "choose among known values with `if`",
        )
    return value


def limit_bits(bits: float) -> None:
    if bits > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS:,} bits", "use a smaller one")


def integer_literal(text: str) -> Typed:
    digits = text.replace("_", "")
    if not digits.isdigit():
        value = int(digits, 0)
        limit_bits(value.bit_length())
        return Typed(value, INT)
    limit_bits((len(digits) - 1) * math.log2(10))
    # Python's own conversion refuses more than a few thousand digits.
    return Typed(int(digits) if len(digits) < 600 else int(Decimal(digits)), INT)


def real_literal(text: str) -> Typed:
    value = float(text)
    if value == math.inf or (not value and text.lower().partition("e")[0].strip("0._")):
        raise FormatError(
            f"{text[:40]} is outside the range of a float",
            "write it with integers, which are exact, as in pi / 2**2000",
        )
    if len(text) > _FLOAT_DIGITS and value:
        # More digits than a float has are meant exactly, as in a ratio that multiplies pi.
        decimal = Decimal(text)
        if (digits := len(decimal.as_tuple().digits)) > _FLOAT_DIGITS:
            limit_bits(digits * math.log2(10))
            return Typed(Fraction(decimal), FLOAT)
    return Typed(int(value) if value.is_integer() and value < 2**53 else value, FLOAT)


def bits_literal(text: str) -> Typed:
    digits = text.strip('"').replace("_", "")
    if len(digits) > MAX_WIDTH:
        raise LimitError(f"a bit string is longer than {MAX_WIDTH:,} bits", "split it")
    return Typed(int(digits, 2), Type("bit", len(digits)))


def storable(value: Classical) -> Classical:
    """A value in a form that an expression of the IR can hold."""
    return to_float(value) if type(value) is Fraction else value


def to_float(value: Classical) -> float:
    try:
        rounded = float(value)
    except OverflowError:
        rounded = math.inf
    if math.isinf(rounded) or (value and not rounded):
        raise FormatError(
            "a number is outside the range of a float",
            "keep it a rational multiple of pi, which is exact at any size",
        )
    return rounded


def truth(operand: Typed) -> Classical:
    """0 or 1."""
    if operand.type in (BOOL, BIT):
        return operand.value
    return (
        compute("ne", operand.value, 0) if type(operand.value) is Expr else int(operand.value != 0)
    )


def wrapped(value: Classical, to: Type) -> Classical:
    """An integer as a type of fixed width holds it, in two's complement if it is signed."""
    if to.width is None:
        return value
    value = compute("and", value, (1 << to.width) - 1)
    if to.kind != "int" or not to.width:
        return value
    sign = 1 << to.width - 1
    return compute("sub", compute("xor", value, sign), sign)


def convert(operand: Typed, to: Type, *, is_cast: bool = False) -> Typed:
    value, source = operand
    if source == to:
        return operand
    if to.kind == "bool":
        return Typed(truth(operand), to)
    if to.kind == "float":
        return Typed(value, to)
    if to.kind == "angle":
        return _angle_of_bits(operand, to) if source.kind == "bit" else Typed(_turn(value, to), to)
    if source.kind == "angle" and to.kind == "bit":
        _require_same_size(source, to)
        return as_bits(operand)
    if source.kind == "angle" or (to.kind == "bit" and source.kind == "float"):
        raise FormatError(f"cannot convert {source} to {to}", "convert it to float, then to int")
    if source.kind == "float":
        value = truncated(value)
    elif _fits(source, to):
        return Typed(value, to)
    if to.kind == "bit" and (source.kind == "bit" or not is_cast):
        if source.kind == "bit" or (type(value) is int and value != wrapped(value, to)):
            raise FormatError(f"this {source} does not fit {to}", "give both the same size")
    return Typed(_unsigned(value) if to == Type("uint") else wrapped(value, to), to)


def as_bits(operand: Typed) -> Typed:
    """The bits that hold an angle with a size. Any other value is left as it is."""
    value, kind = operand
    if kind.kind != "angle" or kind.width is None:
        return operand
    return Typed(compute("floor", compute("floordiv", value, step(kind))), Type("bit", kind.width))


def step(kind: Type) -> Angle:
    """What the lowest bit of an angle is worth."""
    assert kind.width is not None
    limit_bits(kind.width)
    return Angle(2, 1 << kind.width)


def _require_same_size(source: Type, to: Type) -> None:
    if source.width != to.width:
        raise FormatError(
            f"cannot copy the bits of {source} to {to}", "give both the same size, or take a slice"
        )


def _angle_of_bits(bits: Typed, to: Type) -> Typed:
    if to.width is not None:
        _require_same_size(bits.type, to)
    return Typed(compute("mul", bits.value, step(bits.type)), to)


def _unsigned(value: Classical) -> Classical:
    """A `uint` of no size. Only a value that is known can be refused, so any other wraps."""
    if type(value) is Expr:
        as_word = wrapped(value, Type("uint", WORD_BITS))
        return compute("where", compute("lt", value, 0), as_word, value)
    if value < 0:
        raise FormatError("a `uint` of no size cannot be negative", "give it a size, or use `int`")
    return value


def truncated(value: Classical) -> Classical:
    """Rounded towards zero."""
    if type(value) is not Expr:
        return int(to_float(value) if type(value) is Angle else value)
    down, up = compute("floor", value), compute("neg", compute("floor", compute("neg", value)))
    return compute("where", compute("lt", value, 0), up, down)


def _fits(source: Type, to: Type) -> bool:
    """Whether every value of one integer type is a value of another."""
    if source.kind == "bool":
        return to != Type("int", 1)
    if source.kind == "int" and to.kind != "int":
        return False
    if to.width is None or source.width is None:
        return to.width is None
    if source.kind == to.kind == "bit":
        return source.width == to.width
    return source.width + (to.kind == "int" != source.kind) <= to.width


def _turn(value: Classical, to: Type) -> Classical:
    """An angle in [0, 2π), at the nearest multiple of its step. A tie goes to the even one."""
    angle = value if isinstance(value, Angle | Expr) else from_radians(to_float(value))
    if to.width is None:
        return compute("mod", angle, 2 * PI)
    unit = step(to)
    if isinstance(angle, Expr):
        raised = compute("add", angle, unit / 2)
        upper = compute("floor", compute("floordiv", raised, unit))
        is_tie = compute("not", compute("mod", raised, unit))
        count = compute("sub", upper, compute("and", upper, is_tie))
    else:
        turns = angle.multiple / 2 if isinstance(angle, Angle) else Fraction(angle / math.tau)
        count = round(turns * 2**to.width)
    return compute("mul", wrapped(count, to), unit)
