"""Custom adjoints that measure too many bits at once for every outcome to be followed."""

from __future__ import annotations

from qdsl_compiler.ir.nodes import Body, Measure
from qdsl_compiler.ir.traversal import map_bodies, postorder
from qdsl_compiler.ir.wires import size

MAX_FOLLOWED_BITS = 8


def wide_erasures(main: Body) -> set[Body]:
    """The bodies that have such an adjoint."""
    return {
        body
        for body in postorder(main)
        if body.adjoint and body.adjoint.irreversible and _bits(body.adjoint) > MAX_FOLLOWED_BITS
    }


def without_wide_erasures(main: Body) -> Body:
    """The program with generated adjoints in their place."""
    wide = wide_erasures(main)
    if not wide:
        return main
    return map_bodies(main, lambda body, old: body.replace(adjoint=None) if old in wide else body)


def _bits(adjoint: Body) -> int:
    """The most bits that one body under it measures, or takes from callees that measure."""
    return max(
        sum(size(node.wires) for node in body.structure if type(node) is Measure)
        + sum(len(call.results) for call in body.calls)
        for body in postorder(adjoint)
    )
