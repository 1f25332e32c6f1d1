"""Telling a placeholder's own body from the operations that use it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qdsl_compiler.ir.nodes import Allocate, Body, Declaration, Node, Placeholder


def lone_placeholder(nodes: Sequence[Node]) -> Placeholder | None:
    """The placeholder, if the nodes are nothing but one and the ancillas that it declares."""
    match nodes:
        case [Placeholder() as node]:
            return node
        case [Allocate(Declaration("work"), [Placeholder() as node])]:
            return node
    return None


def placeholder_of(body: Body) -> Placeholder | None:
    """The placeholder that a body is, in any of its forms."""
    node = lone_placeholder(body.nodes)
    if node and node.name == re.sub(r"(\.adjoint|\.controlled)+$", "", body.name):
        return node
    return None
