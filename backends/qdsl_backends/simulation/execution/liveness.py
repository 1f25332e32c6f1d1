"""A walker that knows what the rest of the program will read, so that branches can be merged."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.flattening import Activation, Walker
from qdsl_compiler.ir.nodes import (
    Body,
    Call,
    Gate,
    Measure,
    Node,
    Nodes,
    When,
    blocks,
    leaves,
    structure,
)

_VALUES_PER_OUTCOME = 32

Place: TypeAlias = tuple[tuple[int, int, int], ...]


class Walk(Walker):
    def __init__(self, main: Body) -> None:
        super().__init__(main)
        self._needed: dict[int, list[int]] = {}  # by the identity of a sequence; forks share it

    def place(self) -> Place:
        """Where it is. Of two places in one program, the earlier is the smaller."""
        return tuple([(cursor.branch, -cursor.rounds, cursor.index) for cursor in self.cursors])

    def values(self) -> tuple[object, ...]:
        """After `forget`, equal for two walks at one place that have the same future."""
        return tuple([(n, v, type(v)) for frame in self.frames() for n, v in frame.bound.items()])

    def is_cluttered(self) -> bool:
        """Whether enough outcomes were assigned to repay a call of `forget`."""
        return _VALUES_PER_OUTCOME * self.assigned >= sum(
            len(cursor.frame.bound) for cursor in self.cursors
        )

    def steering_values(self) -> tuple[object, ...]:
        """`values`, less the numbers that nothing reads before their operation returns them."""
        return tuple(
            (name, value, type(value))
            for frame, read in self._steering().items()
            for name, value in frame.bound.items()
            if name.variables & read or type(value) is Expr
        )

    def returning_call(self) -> Place:
        """The start of `place` until the innermost call that holds such a number returns."""
        steering = self._steering()
        holders = [
            depth
            for depth, cursor in enumerate(self.cursors)
            if type(cursor.owner) is Call
            and any(
                not name.variables & steering[cursor.frame] and type(value) is not Expr
                for name, value in cursor.frame.bound.items()
            )
        ]
        return self.place()[: max(holders, default=0)]

    def forget(self, *, renumber: bool) -> None:
        """`keep_only` the variables that will still be read."""
        read = self._steering()
        bodies = [self.main, *(call.body for call in reversed(self.callers()))]
        for frame, body in zip(self.frames(), bodies, strict=True):
            if frame.bound:
                read[frame] |= _variables(leaves(body.result))
        self.keep_only(read, renumber=renumber)

    def _steering(self) -> dict[Activation, int]:
        """For each frame, the mask of its variables that the nodes ahead read."""
        read = dict.fromkeys(self.frames(), 0)
        for cursor in self.cursors:
            frame, owner = cursor.frame, cursor.owner
            if not frame.bound:
                continue
            if type(owner) is When:
                # Until it is decided, it may still take either side.
                read[frame] |= _variables(side for merge in owner.results for side in merge[1:])
                if cursor.open_condition:
                    read[frame] |= self._needs(owner.otherwise)[0]
            needs = self._needs(cursor.nodes)
            read[frame] |= needs[cursor.index] | (needs[0] if cursor.rounds else 0)
        return read

    def _needs(self, nodes: Nodes) -> list[int]:
        """For each index, the mask of the variables made before it that are read from it on."""
        if id(nodes) not in self._needed:
            ahead = [0]
            for node in reversed(nodes):
                found = own = 0
                for inner in _nested(node):
                    found |= _variables(_reads(inner))
                    own |= _variables(_makes(inner))
                # Most nodes read nothing, and then share one integer.
                ahead.append((ahead[-1] | found) & ~own if found or own else ahead[-1])
            self._needed[id(nodes)] = ahead[::-1]
        return self._needed[id(nodes)]


def _variables(expressions: Iterable[object]) -> int:
    found = 0
    for expr in expressions:
        if type(expr) is Expr:
            found |= expr.variables
    return found


def _nested(node: Node) -> list[Node]:
    """A node and all those inside it."""
    if type(node) is Gate:
        return [node]
    return [node, *(n for owner in structure([node]) for part in blocks(owner) for n in part)]


def _reads(node: Node) -> Iterable[object]:
    if type(node) is Gate:
        return node.angles
    if type(node) is When:
        return [node.condition, *(side for merge in node.results for side in merge[1:])]
    return node.values if type(node) is Call else ()


def _makes(node: Node) -> Iterable[Expr]:
    if type(node) is Measure:
        return (node.result,)
    if type(node) is When:
        return [merge[0] for merge in node.results]
    return node.results if type(node) is Call else ()
