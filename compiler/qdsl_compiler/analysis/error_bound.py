"""How far approximation has moved a program."""

from __future__ import annotations

from fractions import Fraction
from math import inf, nextafter

from qdsl_compiler.analysis.frequency import runs
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.traversal import postorder

# Room for rounding, in a bound itself and in a matrix that it is checked against.
SLACK = 1 + 2.0**-24


def total_error(main: Body) -> float:
    """A bound on the operator-norm distance from the program as it was first written."""
    # No two unitaries are further apart than 2.
    return round_up(min(error_sum(main), Fraction(2)))


def error_sum(main: Body) -> Fraction:
    """Each body's own error, as often as it runs."""
    if not any(body.error for body in postorder(main)):
        return Fraction()
    return sum((Fraction(body.error) * n.total() for body, n in runs(main).items()), Fraction())


def round_up(exact: Fraction) -> float:
    rounded = float(exact)
    return rounded if rounded >= exact else nextafter(rounded, inf)
