"""What the passes of level 3 share: each rewrites sequences, and keeps what is cheaper."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeAlias

from qdsl_compiler.analysis.prices import Bill, Prices
from qdsl_compiler.analysis.room import Room
from qdsl_compiler.ir.nodes import Allocate, Body, Gate, Node, Nodes
from qdsl_compiler.ir.traversal import map_bodies, map_parts, relinked, unchanged_or, with_nodes
from qdsl_compiler.passes.inlining import SMALL, Inliner

_OPENED = 60_000  # The nodes that one pass may open.


@dataclass
class Effort:
    """The steps that a search has left. Time would give each machine another result."""

    left: int
    to_earn: int = 0  # The most that it may still win back.

    def spend(self, steps: int) -> bool:
        """Take them, if there are that many."""
        if steps > self.left:
            return False
        self.left -= steps
        return True

    def earn(self, steps: int) -> None:
        steps = min(steps, self.to_earn)
        self.left += steps
        self.to_earn -= steps


class Place(NamedTuple):
    """Where a sequence stands."""

    room: float  # The ancillas that it may add between two of its nodes.
    spare: float  # Those that it may hold from end to end.
    fresh: Callable[[int], range]  # Gives unused wires.


class Opening(NamedTuple):
    """Each body is also tried with its small calls opened, and the cheaper form is kept."""

    prices: Prices
    looking_for: Prices  # A body that runs none of these gates is not tried.
    largest: int = SMALL


Rewrite: TypeAlias = Callable[[Nodes, Place], Sequence[Node]]


def rewritten(
    main: Body,
    rewrite: Rewrite,
    ceiling: float = math.inf,
    *,
    opening: Opening | None = None,
    sees_into_allocations: bool = False,
) -> Body:
    """Rewrite each sequence, the innermost first.

    With `sees_into_allocations`, an allocation's nodes count as part of the sequence around it.
    """
    prices, looking_for, largest = opening or Opening(Prices(), Prices())
    room, bill, interest = Room(main, ceiling), Bill(prices), Bill(looking_for)
    inliner = Inliner(lambda _: largest, budget=_OPENED)
    done: dict[Body, Body] = {}

    def improved(body: Body, limit: float) -> Body:
        free = body.span

        def fresh(size: int) -> range:
            nonlocal free
            free += size
            return range(free - size, free)

        def sequence(nodes: Nodes, limit: float) -> Nodes:
            nodes = inner_first(nodes, limit)
            place = Place(max(limit, 0), max(room.spare(nodes, limit), 0), fresh)
            return unchanged_or(nodes, rewrite(nodes, place))

        def inner_first(nodes: Nodes, limit: float) -> Nodes:
            return unchanged_or(nodes, [n if type(n) is Gate else inside(n, limit) for n in nodes])

        def inside(node: Node, limit: float) -> Node:
            visit = inner_first if sees_into_allocations and type(node) is Allocate else sequence
            limits = iter(room.inside(node, limit))
            return map_parts(node, lambda part: visit(part, next(limits)))

        return with_nodes(body, sequence(body.nodes, limit))

    def transform(body: Body, original: Body) -> Body:
        best = improved(body, room(original))
        if opening and interest.of_body(original) and (opened := inliner.open(original)):
            other = improved(relinked(opened, done), room(original))
            best = min(best, other, key=bill.of_body)
        done[original] = best
        return best

    return map_bodies(main, transform)


def through_allocations(nodes: Nodes) -> Iterator[Node]:
    """The nodes in order, with each allocation followed by those inside it."""
    for node in nodes:
        yield node
        if type(node) is Allocate:
            yield from through_allocations(node.nodes)


def spliced(nodes: Nodes, new: Mapping[int, Iterable[Node]]) -> Nodes:
    """Replace nodes, which are numbered in the order of `through_allocations`."""
    places = count()

    def sequence(nodes: Nodes) -> Nodes:
        out: list[Node] = []
        for node in nodes:
            place = next(places)
            if type(node) is Allocate:
                out.append(map_parts(node, sequence))
            else:
                out += new.get(place, [node])
        return tuple(out)

    return sequence(nodes) if new else nodes
