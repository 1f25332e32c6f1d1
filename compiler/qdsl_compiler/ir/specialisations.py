"""Nodes under controls, and which body a call runs under each functor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qdsl_compiler.ir.nodes import Body, Call, Control, Gate, Node
from qdsl_compiler.support.errors import Site


def under_control(
    controls: tuple[int, ...], nodes: Sequence[Node], site: Site | None = None
) -> Sequence[Node]:
    """`nodes` under `controls`: a block, unless a single node can carry them itself."""
    if not controls or not nodes:
        return nodes
    if len(nodes) == 1 and isinstance(node := nodes[0], (Gate, Call, Control)):
        return (node.with_controls(controls + node.controls),)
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
