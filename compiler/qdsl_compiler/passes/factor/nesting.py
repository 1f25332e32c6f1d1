"""Turning pairs of inverse nodes into conjugations.

Nodes move only past nodes that they commute with, and a pair that cannot be nested is left alone,
so the result is right whichever pairs are proposed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from qdsl_compiler.analysis.commutation import Roles, roles
from qdsl_compiler.ir.nodes import Conjugation, Node

_STEPS = 2_000_000  # And 50 for each node. After that, unrelated nodes stay inside a block.


@dataclass(slots=True)
class _Item:
    """An original node, or a conjugation that is growing outwards."""

    position: int
    roles: Roles
    outer: list[int] = field(default_factory=list)  # Innermost first.
    inner: list[_Item] = field(default_factory=list)
    depth: int = 0


def nest(
    nodes: Sequence[Node], pairs: dict[int, int], max_depth: int, made: dict[int, Node]
) -> tuple[list[Node], list[int]]:
    """The new nodes, and the positions of the nodes that went into an outer part.

    Each new conjugation is also put in `made`, under its id.
    """
    closers = set(pairs.values())
    waiting: set[int] = set()  # Closers that are still loose.
    stack: list[_Item] = []  # The result, last item first.
    factored = []
    steps = _STEPS + 50 * len(nodes)
    for position in reversed(range(len(nodes))):
        closer, own = pairs.get(position), roles(nodes[position])
        if closer is None or closer not in waiting or steps < -_STEPS:
            stack.append(_Item(position, own))
            if position in closers:
                waiting.add(position)
            continue
        waiting.remove(closer)
        between = []
        while (item := stack.pop()).position != closer:
            between.append(item)
        steps -= len(between)
        parts = _partition(between, own) if steps > 0 else ([], between, [])
        before, inner, after = parts
        if len(inner) == 1 and inner[0].outer:
            block = inner[0]
        else:
            block = _Item(-1, own, [], inner, 1 + max((x.depth for x in inner), default=0))
            if block.depth > max_depth:
                stack += [item, *reversed(between), _Item(position, own)]
                continue
            for enclosed in inner:
                block.roles = block.roles.joined(enclosed.roles)
                waiting.discard(enclosed.position)
        block.outer.append(position)
        block.roles = block.roles.joined(own)
        factored.append(position)
        stack += [*reversed(after), block, *reversed(before)]

    def build(item: _Item) -> Node:
        if not item.outer:
            return nodes[item.position]
        outer = tuple(nodes[position] for position in reversed(item.outer))
        node = Conjugation(outer, tuple(map(build, item.inner)), outer[0].site)
        return made.setdefault(id(node), node)

    return [build(item) for item in reversed(stack)], factored


def _partition(between: list[_Item], pair: Roles) -> tuple[list[_Item], list[_Item], list[_Item]]:
    """What can go before a pair, what must stay inside it, and what can go after."""
    before, inner, after, leads_to_closer = [], [], [], []
    reach = pair
    for item in reversed(between):
        if item.roles.clashes(reach):
            reach = reach.joined(item.roles)
            leads_to_closer.append(item)
        else:
            after.append(item)
    reach = pair
    for item in reversed(leads_to_closer):
        if item.roles.clashes(reach):
            reach = reach.joined(item.roles)
            inner.append(item)
        else:
            before.append(item)
    return before, inner, after[::-1]
