"""The call tree. It can be exponentially larger than the program, so it is built as it is read."""

from __future__ import annotations

import heapq
from functools import cached_property
from itertools import count
from typing import NamedTuple

from qdsl_backends.profiling.costs import FIELDS, Callees, CallGraph, merge, named, weighed
from qdsl_backends.profiling.marks import Mark


class CallTree:
    """The calls of one operation that come by one path, with their recursive calls folded in.

    `own` and `total` map each field to its figure, and `children` come dearest first. `mark` says
    whether it is a placeholder or rests on one, and is otherwise empty.
    """

    def __init__(self, graph: CallGraph, entries: Callees, by: str) -> None:
        self._graph, self._entries, self._by = graph, entries, by
        self.name = next(iter(entries)).name
        self.total = named(weighed(entries, graph.total))
        self._mark = Mark.joined(graph.marks[body] for body in entries)

    @property
    def mark(self) -> str:
        return str(self._mark)

    @property
    def calls(self) -> int:
        return sum(runs[-1] for runs in self._bodies.values())

    @cached_property
    def own(self) -> dict[str, int]:
        return named(weighed(self._bodies, self._graph.own))

    @cached_property
    def children(self) -> list[CallTree]:
        callees: Callees = {}
        for body, runs in self._bodies.items():
            merge(callees, self._graph.callees[body], runs)
        groups: dict[str, Callees] = {}
        for body, runs in callees.items():
            if body.name != self.name:
                groups.setdefault(body.name, {})[body] = runs
        trees = [CallTree(self._graph, group, self._by) for group in groups.values()]
        return sorted(trees, key=lambda tree: [-tree.total[name] for name in (self._by, *FIELDS)])

    @cached_property
    def _bodies(self) -> Callees:
        graph, found = self._graph, dict(self._entries)
        # Callers go first, so that a body's runs are complete before they are passed on.
        waiting = sorted(-graph.position[body] for body in found)
        while waiting:
            body = graph.bodies[-heapq.heappop(waiting)]
            again = {b: runs for b, runs in graph.callees[body].items() if b.name == self.name}
            for callee in again:
                if callee not in found:
                    heapq.heappush(waiting, -graph.position[callee])
            merge(found, again, found[body])
        return found

    def __repr__(self) -> str:
        return f"<calls of {self.name}>"


class Entry(NamedTuple):
    """A part of the tree that is shown. One with no `calls` stands for all that was left out."""

    name: str
    calls: int | None
    own: dict[str, int]
    total: dict[str, int]
    mark: Mark
    children: tuple[Entry, ...] = ()


def dearest(root: CallTree, by: str, size: int, depth: int) -> Entry:
    """The `size` dearest nodes down to `depth`. Their own costs still add up to the total."""
    order = count()
    waiting = [(0, 0, next(order), root)]
    shown: set[CallTree] = set()
    while waiting and len(shown) < size:
        _, level, _, tree = heapq.heappop(waiting)
        shown.add(tree)
        for child in tree.children if level < depth else ():
            heapq.heappush(waiting, (-child.total[by], level + 1, next(order), child))

    def entry(tree: CallTree) -> Entry:
        children = [entry(child) for child in tree.children if child in shown]
        if rest := [child for child in tree.children if child not in shown]:
            cost = {name: sum(child.total[name] for child in rest) for name in FIELDS}
            more = f" and {len(rest) - 1:,} more" if len(rest) > 1 else ""
            mark = Mark.joined(child._mark for child in rest)
            children.append(Entry(f"… {rest[0].name}{more}", None, cost, cost, mark))
        return Entry(tree.name, tree.calls, tree.own, tree.total, tree._mark, tuple(children))

    return entry(root)
