"""A walker that knows what the rest of the program will read, so that branches can be merged."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.flattening import Activation, Walker
from qdsl_compiler.ir.nodes import Body, Node, Nodes, When, leaves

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
                found, own = _read_and_defined(node)
                # Most nodes read nothing, and then share one integer.
                ahead.append((ahead[-1] | found) & ~own if found or own else ahead[-1])
            self._needed[id(nodes)] = ahead[::-1]
        return self._needed[id(nodes)]


def _read_and_defined(node: Node) -> tuple[int, int]:
    """The masks of the variables of a node and of all those inside it."""
    read, defined = _variables(node.reads), _variables(node.defines)
    for part in node.parts:
        for inner_read, inner_defined in map(_read_and_defined, part.nodes):
            read, defined = read | inner_read, defined | inner_defined
    return read, defined


def _variables(expressions: Iterable[Expr]) -> int:
    found = 0
    for expr in expressions:
        found |= expr.variables
    return found
