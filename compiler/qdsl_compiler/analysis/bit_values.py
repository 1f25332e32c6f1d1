"""Which expressions are single bits, on which `~` is logical not."""

from __future__ import annotations

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Call, Measure, When, leaves
from qdsl_compiler.ir.wires import size

TESTS = frozenset(("eq", "ne", "lt", "le", "gt", "ge", "not", "bit"))
KEEP_BITS = frozenset(("and", "or", "xor", "where"))  # Of their last two operands.


def is_bit(root: Expr, main: Body) -> bool:
    """Whether an expression is made only of tests, one-qubit measurements, 0 and 1."""
    pending, seen = [(root, main)], set()
    while pending:
        expr, body = item = pending.pop()
        if item in seen or expr.op in TESTS:
            continue
        seen.add(item)
        if expr.op in KEEP_BITS:
            pending += [(arg, body) for arg in expr.args[-2:]]
        elif expr.op == "const":
            if expr is root or type(expr.leaf) is not int or expr.leaf not in (0, 1):
                return False
        elif (sources := _sources(expr, body)) is not None:
            pending += sources
        else:
            return False
    return True


def _sources(variable: Expr, body: Body) -> list[tuple[Expr, Body]] | None:
    """What must be bits for a variable to be one, or None if it is not."""
    for node in body.structure:
        if variable not in node.defines:
            continue
        place = node.defines.index(variable)
        if type(node) is Call:
            return [(list(leaves(node.body.result))[place], node.body)]
        if type(node) is When:
            return [(side, body) for side in node.results[place][1:]]
        return [] if type(node) is Measure and size(node.wires) == 1 else None
    return None
