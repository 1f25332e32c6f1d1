"""Turning pairs of inverse nodes into conjugations.

Nodes move only past nodes that they commute with, and a pair that cannot be nested is left alone,
so the result is right whichever pairs are proposed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from qdsl_compiler.analysis.commutation import Roles, joined, roles
from qdsl_compiler.ir.nodes import Conjugation, Node
from qdsl_compiler.support.recursion import with_room

_MOST_LOOSE = 8  # More items than this, once moved out of a pair, go into bundles of this many.


@dataclass(slots=True, eq=False, repr=False)
class _Item:
    """An original node, a conjugation that is growing outwards, or a bundle.

    A bundle is neighbours that move as one, so that a pair need not look again at each node that
    other pairs have moved. It is opened whenever its parts might go different ways.
    """

    roles: Roles
    position: int | None = None
    outer: list[int] = field(default_factory=list)  # Innermost first.
    inner: list[_Item] = field(default_factory=list)
    bundled: list[_Item] = field(default_factory=list)
    positions: int = 0  # A mask of the original nodes that are in a bundle, at any depth.
    leads_to: _Item | None = None  # A later item that all of this one must precede.


def nest(
    nodes: Sequence[Node], pairs: dict[int, int], made: dict[int, Node]
) -> tuple[list[Node], list[int]]:
    """The new nodes, and the positions of the nodes that went into an outer part.

    Each new conjugation is also put in `made`, under its id. They may nest to any depth.
    """
    enclosed: set[int | None] = set()  # A closer that is inside another pair is of no more use.
    stack: list[_Item] = []  # The result, last item first.
    factored = []
    for position in reversed(range(len(nodes))):
        closer, own = pairs.get(position), roles(nodes[position])
        if closer is None or closer in enclosed:
            stack.append(_Item(own, position))
            continue
        before, inner, after = _partition(_pop_through(closer, stack), own)
        if len(inner) == 1 and inner[0].outer:
            block = inner[0]
        else:
            block = _Item(_roles_of(inner), inner=inner)
            enclosed.update(item.position for item in inner)
        block.outer.append(position)
        block.roles = joined([block.roles, own])
        factored.append(position)
        before = _bundled(before)
        for item in before:
            item.leads_to = block
        stack += reversed([*before, block, *_bundled(after)])

    def build(items: list[_Item]) -> list[Node]:
        out = []
        waiting = items[::-1]
        while waiting:
            item = waiting.pop()
            if item.position is not None:
                out.append(nodes[item.position])
            elif item.outer:
                outer = tuple(nodes[position] for position in reversed(item.outer))
                node = Conjugation(outer, tuple(with_room(build, item.inner)), outer[0].site)
                out.append(made.setdefault(id(node), node))
            else:
                waiting += reversed(item.bundled)
        return out

    return build(stack[::-1]), factored


def _pop_through(position: int, stack: list[_Item]) -> list[_Item]:
    """Pop as far as an original node, and give the items that came before it."""
    between = []
    bit = 1 << position
    while (item := stack.pop()).position != position:
        if item.positions & bit:
            stack += reversed(item.bundled)
        else:
            between.append(item)
    return between


def _bundled(items: list[_Item]) -> list[_Item]:
    """As a few trees, so that one item can be taken out again in a logarithmic number of steps."""
    while len(items) > _MOST_LOOSE:
        items = [_bundle(items[k : k + _MOST_LOOSE]) for k in range(0, len(items), _MOST_LOOSE)]
    return items


def _bundle(parts: list[_Item]) -> _Item:
    if len(parts) == 1:
        return parts[0]
    bundle = _Item(_roles_of(parts), bundled=parts)
    for part in parts:
        bundle.positions |= part.positions if part.position is None else 1 << part.position
    return bundle


def _roles_of(items: list[_Item]) -> Roles:
    return joined([item.roles for item in items])


def _partition(between: list[_Item], pair: Roles) -> tuple[list[_Item], list[_Item], list[_Item]]:
    """What can go before a pair, what must stay inside it, and what can go after."""
    leads_to_closer, after = _reached(between, pair, backwards=True)
    inner, before = _reached(leads_to_closer, pair, backwards=False)
    return before, inner, after


def _reached(
    items: list[_Item], start: Roles, *, backwards: bool
) -> tuple[list[_Item], list[_Item]]:
    """The items that a chain of clashes reaches, and the others."""
    step = -1 if backwards else 1
    reached: dict[_Item, None] = {}
    others = []
    reach_x, reach_z = start
    waiting = items[::-step]
    while waiting:
        item = waiting.pop()
        x, z = item.roles
        if not (x & reach_z or z & reach_x):
            others.append(item)
        elif item.bundled and not (backwards and item.leads_to in reached):
            waiting += item.bundled[::-step]
        else:
            reach_x, reach_z = reach_x | x, reach_z | z
            reached[item] = None
    return list(reached)[::step], others[::step]
