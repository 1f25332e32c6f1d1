"""How far approximation has moved a program."""

from __future__ import annotations

from fractions import Fraction
from math import inf, nextafter

from qdsl_compiler.analysis.frequency import runs
from qdsl_compiler.ir.nodes import Body, Call, Gate, Nodes
from qdsl_compiler.ir.traversal import PerBody, postorder

# Room for rounding, in a bound itself and in a matrix that it is checked against.
SLACK = 1 + 2.0**-24


def total_error(main: Body) -> float:
    """A bound on the operator-norm distance from the program as it was first written."""
    return as_distance(error_sum(main))


def error_sum(main: Body) -> Fraction:
    """Each body's own error, as often as it runs."""
    if not any(body.error for body in postorder(main)):
        return Fraction()
    return sum((Fraction(body.error) * n.total() for body, n in runs(main).items()), Fraction())


def error_of_callees(nodes: Nodes) -> Fraction:
    """For one run of the nodes, with no custom specialisation."""
    total = Fraction()
    for node in [node for node in nodes if type(node) is not Gate]:
        if type(node) is Call and (error := _of_run(node.body)):
            total += error
        for part in node.parts:
            if error := error_of_callees(part.nodes):
                total += part.times * error
    return total


@PerBody
def _of_run(body: Body) -> Fraction:
    return Fraction(body.error) + error_of_callees(body.nodes)


def as_distance(errors: Fraction) -> float:
    """The bound that a sum of errors gives: no two unitaries are further apart than 2."""
    return round_up(min(errors, Fraction(2)))


def round_up(exact: Fraction) -> float:
    rounded = float(exact)
    return rounded if rounded >= exact else nextafter(rounded, inf)
