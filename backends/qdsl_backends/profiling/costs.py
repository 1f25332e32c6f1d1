"""The cost of each body, split between its own gates and its calls."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property
from operator import add, mul, sub
from typing import NamedTuple, TypeAlias

from qdsl_backends.counting.tally import Tallier
from qdsl_backends.profiling.marks import Mark, is_tile
from qdsl_compiler.ir.nodes import Body, Call, Nodes, Part
from qdsl_compiler.ir.traversal import postorder

FIELDS = ("toffoli", "t", "rotations", "measurements", "cnot", "clifford")

# A figure for each field.
Cost: TypeAlias = tuple[int, ...]
# How often a body runs: for each field, since each has its own dearer branch of a `when`, and
# last the most calls that there can be.
Runs: TypeAlias = tuple[int, ...]
Callees: TypeAlias = dict[Body, Runs]

FREE: Cost = (0,) * len(FIELDS)
NEVER: Runs = (0,) * (len(FIELDS) + 1)
ONCE: Runs = (1,) * len(NEVER)


def weighed(callees: Callees, cost: dict[Body, Cost]) -> Cost:
    parts = (map(mul, cost[body], runs) for body, runs in callees.items())
    return tuple(map(sum, zip(FREE, *parts, strict=True)))


def merge(into: Callees, callees: Callees, factor: Runs = ONCE) -> None:
    for body, runs in callees.items():
        into[body] = tuple(map(add, into.get(body, NEVER), map(mul, runs, factor)))


def named(cost: Cost) -> dict[str, int]:
    return dict(zip(FIELDS, cost, strict=True))


class OperationCost(NamedTuple):
    """All the calls of one operation. `own` leaves out what its callees cost."""

    calls: int
    own: dict[str, int]
    total: dict[str, int]


class CallGraph:
    """The bodies of a lowered program in plain form, with the cost of one run of each."""

    def __init__(self, main: Body) -> None:
        self.main = main
        self._tallier = Tallier()
        self.inexact = self._tallier.body(main).inexact
        self.placeholder_calls = self._tallier.body(main).calls
        self.bodies = postorder(main)
        self.position = {body: k for k, body in enumerate(self.bodies)}
        self.total = {body: _cost(self._tallier.body(body).counts) for body in self.bodies}
        self.marks = {body: Mark.of(body, self._tallier.body(body)) for body in self.bodies}
        self.callees: dict[Body, Callees] = {}
        for body in self.bodies:
            self.callees[body] = self._callees(body.nodes) if body.calls else {}
        self.own = {
            body: tuple(map(sub, self.total[body], weighed(self.callees[body], self.total)))
            for body in self.bodies
        }

    def _callees(self, nodes: Nodes) -> Callees:
        found: Callees = {}
        for node in nodes:
            if type(node) is Call:
                merge(found, self.callees[node.body] if is_tile(node.body) else {node.body: ONCE})
            elif node.is_choice:
                merge(found, self._dearer(*node.parts))
            else:
                for part in node.parts:
                    if part.times:
                        merge(found, self._callees(part.nodes), (part.times,) * len(ONCE))
        return found

    def _dearer(self, *branches: Part) -> Callees:
        first, second = (self._callees(branch.nodes) for branch in branches)
        if not (first or second):
            return {}
        costs = (_cost(self._tallier.nodes(branch.nodes).counts) for branch in branches)
        sides = [int(b > a) for a, b in zip(*costs, strict=True)]
        found = {}
        for body in first | second:
            runs = first.get(body, NEVER), second.get(body, NEVER)
            calls = max(runs[0][-1], runs[1][-1])
            found[body] = (*(runs[side][k] for k, side in enumerate(sides)), calls)
        return found

    def marks_by_name(self) -> dict[str, Mark]:
        groups: dict[str, list[Mark]] = {}
        for body, mark in self.marks.items():
            groups.setdefault(body.name, []).append(mark)
        return {name: Mark.joined(marks) for name, marks in groups.items()}

    def by_operation(self) -> dict[str, OperationCost]:
        """Bodies of one name count as one operation."""
        runs = {self.main: ONCE}
        groups: dict[str, Callees] = {}
        for body in reversed(self.bodies):
            if body in runs:
                merge(runs, self.callees[body], runs[body])
                groups.setdefault(body.name, {})[body] = runs[body]
        return {
            name: OperationCost(
                sum(each[-1] for each in group.values()),
                named(weighed(group, self.own)),
                named(self._outermost(name, group)),
            )
            for name, group in groups.items()
        }

    def _outermost(self, name: str, group: Callees) -> Cost:
        """The cost of all the calls of an operation, less that of those inside another."""
        number = self._numbers[name]
        leading_back: set[Body] = set()
        waiting = list(group)
        while waiting:
            body = waiting.pop()
            if body not in leading_back and self._names_below[body] >> number & 1:
                leading_back.add(body)
                waiting += self.callees[body]
        inside: dict[Body, Cost] = defaultdict(lambda: FREE)
        for body in sorted(leading_back, key=self.position.__getitem__):
            callees = self.callees[body]
            costs = {b: self.total[b] if b.name == name else inside[b] for b in callees}
            inside[body] = weighed(callees, costs)
        return tuple(map(sub, weighed(group, self.total), weighed(group, inside)))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        names = dict.fromkeys(body.name for body in self.bodies)
        return {name: number for number, name in enumerate(names)}

    @cached_property
    def _names_below(self) -> dict[Body, int]:
        """The names that each body calls at any depth, as a mask of their numbers."""
        below: dict[Body, int] = {}
        for body in self.bodies:
            below[body] = 0
            for callee in self.callees[body]:
                below[body] |= below[callee] | 1 << self._numbers[callee.name]
        return below


def _cost(counts: Counter[str]) -> Cost:
    return tuple(counts[name] for name in FIELDS)
