"""Angles as text that is exact, and that stays within the arithmetic of every reader.

Qiskit has no power operator, and Q# takes no integer past 2^53 into a float.
"""

from __future__ import annotations

from decimal import Decimal

from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.gates import GateAngle, reduced

_DIGIT_BITS = 50
_BASE = 1 << _DIGIT_BITS
_LEAP_BITS = 1000  # A power of two that a float holds exactly.
_MOST_DIGITS = 100  # Readers recurse over a longer chain.


def angle_text(angle: GateAngle) -> str:
    """An angle as an expression, where a run-time one is the parameter of a definition.

    >>> from qdsl_compiler.ir.angles import PI
    >>> angle_text(-3 * PI / 8), angle_text(PI / 2**60), angle_text(1e-5)
    ('-3*pi/8', 'pi/1125899906842624/1024', '1.0e-05')
    """
    if isinstance(angle, Angle):
        angle = reduced(angle, 4)
    return number_text(angle) if isinstance(angle, Angle | float) else "theta"


def number_text(angle: Angle | float) -> str:
    """With no reduction, for a parameter whose period is not known."""
    if isinstance(angle, float):
        mantissa, e, exponent = repr(angle).partition("e")
        return f"{mantissa}{'' if '.' in mantissa else '.0'}{e}{exponent}"
    if not angle:
        return "0.0"
    leaps = max(angle.denominator.bit_length() - angle.numerator.bit_length(), 0) // _LEAP_BITS
    angle *= 1 << leaps * _LEAP_BITS
    return _exact(angle.numerator, angle.denominator) + f"/{2.0**_LEAP_BITS}" * leaps


def _exact(numerator: int, denominator: int) -> str:
    if max(abs(numerator), denominator) <= _BASE:
        return _multiple(numerator) + (f"/{denominator}" if denominator > 1 else "")
    twos = (denominator & -denominator).bit_length() - 1
    if denominator >> twos > _BASE or twos > _MOST_DIGITS * _DIGIT_BITS:
        return _decimal_ratio(numerator, denominator)
    return _horner(numerator, twos) + (f"/{denominator >> twos}" if denominator >> twos > 1 else "")


def _multiple(k: int) -> str:
    return {1: "pi", -1: "-pi"}.get(k, f"{k}*pi")


def _horner(numerator: int, twos: int) -> str:
    """π·numerator/2^twos, from the lowest digit up, so that no step can overflow."""
    sign, rest, text = (-1 if numerator < 0 else 1), abs(numerator), ""
    while twos or rest:
        step = min(twos, _DIGIT_BITS)
        digit = rest & (1 << step) - 1 if step else rest
        if digit and text:
            text = f"({text} {'-' if sign < 0 else '+'} {_multiple(digit)})"
        elif digit:
            text = _multiple(sign * digit)
        text += f"/{1 << step}" if step else ""
        rest, twos = rest >> step if step else 0, twos - step
    return text


def _decimal_ratio(numerator: int, denominator: int) -> str:
    """Every digit of both, with the point moved so that they are in the range of a float."""
    top, bottom = (str(Decimal(abs(number))) for number in (numerator, denominator))
    sign = "-" if numerator < 0 else ""
    # Having more digits than a float marks a literal as exact.
    return f"{sign}0.{top:0<20}e{len(top) - len(bottom)}*pi/0.{bottom:0<20}"
