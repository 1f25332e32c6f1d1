"""Inverses and controls of nodes, and which body a call runs under each."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import inf, nextafter
from typing import NamedTuple

from qdsl_compiler.ir.nodes import (
    Body,
    Call,
    Conjugation,
    Control,
    Gate,
    Node,
    Nodes,
    Repeat,
    blocks,
    new_call,
    new_gate,
)
from qdsl_compiler.ir.traversal import map_blocks, postorder
from qdsl_compiler.support.errors import Site


def inverse(nodes: Sequence[Node]) -> list[Node]:
    """The adjoint of nodes that do not measure. Calls are flagged, not opened."""
    out: list[Node] = []
    for node in reversed(nodes):
        if type(node) is Gate:
            kind, targets, controls, angles, site = node
            if angles:
                node = new_gate((kind, targets, controls, kind.inverse_angles(angles), site))
            elif kind.inverse_name:
                node = new_gate((kind.inverse, targets, controls, angles, site))
        elif type(node) is Call:
            node = new_call((*node[:5], not node.adjoint, node.site))
        elif type(node) is Conjugation:
            node = node._replace(nodes=tuple(inverse(node.nodes)))
        else:
            node = map_blocks(node, inverse)
        out.append(node)
    return out


def under_control(
    controls: tuple[int, ...], nodes: Sequence[Node], site: Site | None = None
) -> Sequence[Node]:
    """`nodes` under `controls`: a block, unless a single node can carry them itself."""
    if not controls or not nodes:
        return nodes
    if len(nodes) == 1 and type(node := nodes[0]) is Call:
        return (new_call((*node[:4], controls + node.controls, *node[5:])),)
    if len(nodes) == 1 and isinstance(node := nodes[0], (Gate, Control)):
        return (node._replace(controls=controls + node.controls),)
    return (Control(controls, tuple(nodes), site),)


class Use(NamedTuple):
    """A body, and the functors that are still to be generated for it."""

    body: Body
    adjoint: bool = False
    controlled: bool = False


def specialise(use: Use, *, measuring: bool) -> Use:
    """Put custom specialisations in place of generated ones.

    A custom adjoint that measures serves only if `measuring`, and never under control.
    """
    body, adjoint, controlled = use
    if controlled and body.controlled:
        return Use(body.controlled, adjoint, False)
    custom = body.adjoint
    if adjoint and custom and (not custom.irreversible or (measuring and not controlled)):
        return Use(custom, False, controlled)
    return use


def uses(
    nodes: Nodes, adjoint: bool, controlled: bool, times: int = 1
) -> Iterator[tuple[Use, int]]:
    """The calls that `nodes` make under these functors. Both branches of a `when` count."""
    for node in nodes:
        if type(node) is Gate:
            continue
        if type(node) is Call:
            yield Use(node.body, adjoint != node.adjoint, controlled or bool(node.controls)), times
        elif type(node) is Conjugation:
            yield from uses(node.outer, False, False, times)
            yield from uses(node.nodes, adjoint, controlled, times)
            yield from uses(node.outer, True, False, times)
        else:
            repeats = node.times if type(node) is Repeat else 1
            for part in blocks(node):
                yield from uses(part, adjoint, controlled or type(node) is Control, times * repeats)


def runs(main: Body) -> dict[Body, Counter[Use]]:
    """An upper bound, in every basis, on how often each body runs under each pair of functors."""
    found: dict[Body, Counter[Use]] = defaultdict(Counter)
    found[main][Use(main)] = 1
    for body in reversed(postorder(main)):
        if not body.calls:
            continue
        for (_, adjoint, controlled), times in found.get(body, Counter()).items():
            for use, count in uses(body.nodes, adjoint, controlled, times):
                for chosen in {specialise(use, measuring=m) for m in (False, True)}:
                    found[chosen.body][chosen] += count
    return dict(found)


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
