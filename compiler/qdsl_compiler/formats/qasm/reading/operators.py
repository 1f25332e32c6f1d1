"""OpenQASM's operators and functions, on known numbers and on run-time expressions alike."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from qdsl_compiler.formats.importing.recording import Classical, compute
from qdsl_compiler.formats.qasm.reading.classical import (
    BIT,
    BOOL,
    FLOAT,
    INT,
    WORD_BITS,
    Type,
    Typed,
    as_bits,
    convert,
    known,
    limit_bits,
    step,
    storable,
    to_float,
    truth,
    wrapped,
)
from qdsl_compiler.ir.angles import PI, Angle, radians
from qdsl_compiler.ir.expressions import OPERATORS, Expr
from qdsl_compiler.support.errors import FormatError

CONSTANTS = {
    2: {"pi": Typed(PI, FLOAT)},
    3: {
        **dict.fromkeys(("pi", "π"), Typed(PI, FLOAT)),
        **dict.fromkeys(("tau", "τ"), Typed(2 * PI, FLOAT)),
        **dict.fromkeys(("euler", "ℇ"), Typed(math.e, FLOAT)),
        "true": Typed(1, BOOL),
        "false": Typed(0, BOOL),
    },
}

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "mod", "**": "pow"}
_BITWISE = {"&": "and", "|": "or", "^": "xor", "<<": "lshift", ">>": "rshift"}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{name: getattr(math, name) for name in ("asin", "acos", "atan")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}
FUNCTIONS = {
    **dict.fromkeys((*_REAL_FUNCTIONS, "floor", "ceiling", "popcount"), 1),
    **dict.fromkeys(("mod", "pow", "rotl", "rotr"), 2),
}


def size_in_bits(value: Classical) -> int:
    if isinstance(value, int | Fraction | Angle):
        return max(value.numerator.bit_length(), value.denominator.bit_length())
    return 0


def unary(symbol: str, operand: Typed) -> Typed:
    value, kind = operand
    if symbol == "+":
        return operand
    if symbol == "!" or (symbol == "~" and kind == BOOL):
        return Typed(compute("not", truth(operand)), BOOL)
    if symbol == "-":
        return Typed(-value, kind) if kind is FLOAT else _as_result(-value, _promoted(kind))
    if (bits := as_bits(operand)) is not operand:
        return convert(unary(symbol, bits), kind)
    _require_integers(symbol, operand)
    if kind.kind == "int" or kind.width is None:
        return convert(Typed(compute("invert", value), INT), kind)
    return Typed(compute("xor", value, (1 << kind.width) - 1), kind)


def binary(left: Typed, symbol: str, right: Typed) -> Typed:
    """`/` and `%` on two integers round towards zero, as in C."""
    a, b = left.value, right.value
    if symbol in _COMPARISONS:
        if "angle" in (left.type.kind, right.type.kind):
            angle = left.type if left.type.kind == "angle" else right.type
            a, b = convert(left, angle).value, convert(right, angle).value
        result = _calculate(_COMPARISONS[symbol], a, b)
        return Typed(result if type(result) is Expr else int(result), BOOL)
    if symbol in _BITWISE:
        return _bitwise(left, symbol, right)
    kind = _promoted(_common(left.type, right.type))
    if kind.kind == "angle":
        return _angle_arithmetic(left, symbol, right, kind)
    if symbol == "**":
        is_inverse = type(b) is not Expr and b < 0
        return _as_result(_power(a, b), FLOAT if is_inverse else kind)
    if symbol == "%" or (symbol == "/" and not kind.is_real):
        op = "mod" if symbol == "%" else "floordiv"
        size = _calculate(op, _calculate("abs", a), _calculate("abs", b))
        is_negative = _is_negative(left)
        if symbol == "/":
            is_negative = compute("xor", is_negative, _is_negative(right))
        if type(is_negative) is Expr:
            return _as_result(_calculate("where", is_negative, -size, size), kind)
        return _as_result(-size if is_negative else size, kind)
    return _as_result(_calculate(_ARITHMETIC[symbol], a, b), kind)


def function(name: str, operands: list[Typed]) -> Typed:
    value, kind = first = operands[0]
    if name in ("mod", "pow"):
        return binary(first, "%" if name == "mod" else "**", operands[1])
    if name in ("floor", "ceiling"):
        sign = 1 if name == "floor" else -1
        return Typed(
            _calculate("mul", sign, _calculate("floor", _calculate("mul", sign, value))), FLOAT
        )
    if name in _REAL_FUNCTIONS:
        if type(value) is Expr and name in OPERATORS:
            return Typed(compute(name, value), FLOAT)
        value = known(value, f"the argument of `{name}`")
        number = radians(value) if name in ("sin", "cos", "tan") else value
        try:
            return Typed(_REAL_FUNCTIONS[name](to_float(number)), FLOAT)
        except (ValueError, OverflowError):
            raise FormatError(
                f"{name}({to_float(value):g}) is not a finite real number", "check its argument"
            ) from None
    if (bits := as_bits(first)) is not first:
        result = function(name, [bits, *operands[1:]])
        return result if name == "popcount" else convert(result, kind)
    _require_integers(name, *operands)
    if kind.kind == "int" or (kind.width is None and name != "popcount"):
        raise FormatError(f"`{name}` needs bits, but got {kind}", "cast it to uint[n] or bit[n]")
    if name == "popcount":
        return Typed(compute("bit_count", value), Type("uint"))
    width = kind.width or 1
    shift = compute("mod", operands[1].value if name == "rotl" else -operands[1].value, width)
    high, low = (
        compute("lshift", value, shift),
        compute("rshift", value, compute("sub", width, shift)),
    )
    return Typed(wrapped(compute("or", high, low), kind), kind)


def _promoted(kind: Type) -> Type:
    """As in C, arithmetic on bits and on integers narrower than a word is done in `int`."""
    is_wide = kind.kind != "bit" and (kind.width or 0) >= WORD_BITS
    return kind if kind.is_real or is_wide else INT


def _common(a: Type, b: Type) -> Type:
    """The greater of two types. An integer has a size only if both have one."""
    if a.is_real or b.is_real:
        angles = [kind for kind in (a, b) if kind.kind == "angle"]
        return max(angles, key=lambda kind: kind.width or math.inf) if angles else FLOAT
    if a.width is None or b.width is None or "bit" in (a.kind, b.kind):
        return INT
    return max(a, b, key=lambda kind: (kind.width, kind.kind != "int"))


def _as_result(value: Classical, kind: Type) -> Typed:
    if kind.kind == "angle":
        return convert(Typed(value, FLOAT), kind)
    if kind.is_real or kind.width is None:
        return Typed(value, FLOAT if kind.is_real else INT)
    return Typed(wrapped(value, kind), kind)


def _is_negative(operand: Typed) -> Classical:
    if operand.type.kind in ("bool", "bit", "uint"):
        return 0
    return compute("lt", storable(operand.value), 0)


def _calculate(op: str, *operands: Classical) -> Classical:
    if Expr in map(type, operands):
        return compute(op, *map(storable, operands))
    result: Classical
    try:
        if op == "div" and type(operands[0]) is type(operands[1]) is int:
            result = Fraction(*operands)
        elif op == "div" and type(operands[0]) is type(operands[1]) is Angle:
            result = operands[0].multiple / operands[1].multiple
        else:
            result = OPERATORS[op](*operands)
    except ZeroDivisionError:
        raise FormatError("division by zero", "check the divisor") from None
    except (OverflowError, ValueError):
        result = math.inf
    if type(result) is complex or (type(result) is float and not math.isfinite(result)):
        raise FormatError("this does not give a finite real number", "check the operands")
    if op in ("mul", "div", "pow") and not result and all(operands):
        raise FormatError(
            "a number is too small for a float", "write it with integers, as in pi / 2**2000"
        )
    if op in _ARITHMETIC.values():
        limit_bits(size_in_bits(result))
    return result.numerator if type(result) is Fraction and result.denominator == 1 else result


def _power(base: Classical, exponent: Classical) -> Classical:
    if type(exponent) is float and exponent.is_integer():
        exponent = int(exponent)
    if type(exponent) is int and isinstance(base, int | Fraction):
        if size_in_bits(base) > 1:
            limit_bits((size_in_bits(base) - 1) * abs(exponent))
        return _calculate("pow", Fraction(base), exponent)
    return _calculate("pow", storable(base), storable(exponent))


def _require_integers(symbol: str, *operands: Typed) -> None:
    for operand in operands:
        if operand.type.is_real:
            remedy = "for a power, write **" if symbol == "^" else "cast it to an integer"
            raise FormatError(f"`{symbol}` needs integers or bits, but got {operand.type}", remedy)


def _bitwise(left: Typed, symbol: str, right: Typed) -> Typed:
    if (bits := as_bits(left)) is not left:
        result = _bitwise(bits, symbol, right if symbol in ("<<", ">>") else as_bits(right))
        return convert(Typed(result.value, Type("bit", result.type.width)), left.type)
    _require_integers(symbol, left, right)
    a, b = left.value, right.value
    if symbol in ("<<", ">>"):
        if type(b) is int and b < 0:
            raise FormatError("a shift count is negative", "shift the other way")
        kind = left.type if left.type.kind in ("bit", "uint") else _promoted(left.type)
        if symbol == ">>":
            return Typed(compute("rshift", a, b), kind)
        if type(b) is int and kind.width is None:
            limit_bits(size_in_bits(a) + b)
        elif type(b) is int:
            b = min(b, kind.width or 0)
        return Typed(wrapped(compute("lshift", a, b), kind), kind)
    value = compute(_BITWISE[symbol], a, b)
    if left.type == right.type:
        return Typed(value, left.type)
    return _as_result(value, _common(_beside(left, right.type), _beside(right, left.type)))


def _beside(operand: Typed, other: Type) -> Type:
    """The type of a bitwise operand. A register keeps its width, which `~` and `<<` need, and a
    mask that fits in it takes that width too."""
    value, kind = operand
    if kind.kind == "bit":
        return INT if kind == BIT else Type("uint", kind.width)
    if other.kind == "bit" and kind == INT and type(value) is int:
        return Type("uint", other.width) if value == wrapped(value, other) else INT
    return kind


def _angle_arithmetic(left: Typed, symbol: str, right: Typed, kind: Type) -> Typed:
    """Angles wrap at 2π, and divide as the unsigned integers that hold them do."""
    kinds = left.type.kind, right.type.kind
    if symbol in ("+", "-"):
        return _as_result(_calculate(_ARITHMETIC[symbol], left.value, right.value), kind)
    if "float" in kinds or symbol in ("%", "**"):
        return binary(convert(left, FLOAT), symbol, convert(right, FLOAT))
    if kinds[0] != "angle" if symbol == "/" else kinds[0] == kinds[1]:
        raise FormatError(f"cannot compute {left.type} {symbol} {right.type}", "cast them to float")
    if kinds[0] == kinds[1]:
        quotient = _calculate("floordiv", left.value, right.value)
        return Typed(compute("floor", quotient), Type("uint", kind.width))
    value = _calculate(_ARITHMETIC[symbol], left.value, right.value)
    if kind.width is not None:
        value = compute("mul", as_bits(Typed(value, kind)).value, step(kind))
    return _as_result(value, kind)
