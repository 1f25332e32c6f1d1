"""A walker that knows what the rest of the program will read, so that branches can be merged."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, Nodes, When, blocks, leaves
from qdsl_compiler.ir.walker import Walker


class Walk(Walker):
    def __init__(self, main: Body) -> None:
        super().__init__(main)
        self.main = main
        self._reads: dict[int, list[int]] = {}  # by the identity of a sequence; forks share it

    def place(self) -> tuple[tuple[int, int, int], ...]:
        """Where it is. Of two places in one program, the earlier is the smaller."""
        return tuple([(cursor.branch, -cursor.rounds, cursor.index) for cursor in self._stack])

    def forget(self, *, all_assigned: bool) -> Hashable:
        """Keep only the variables that will be read, with outcomes put in, and give their values.

        Two walks at one place that give the same values have the same future.
        """
        frames = {id(self._root): self._root}
        read = {id(self._root): _variables(leaves(self._main.result))}
        for cursor in self._stack:
            key, owner = id(cursor.frame), cursor.owner
            if type(owner) is Call:
                frames[key], read[key] = cursor.frame, _variables(leaves(owner.body.result))
            elif type(owner) is When:
                read[key] |= _variables(merge[cursor.branch] for merge in owner.results)
            if cursor.frame.bound:
                read[key] |= self._read_from(cursor.nodes)[0 if cursor.rounds else cursor.index]
        for key, frame in frames.items():
            if frame.bound:
                live = read[key]
                bound = {n: self.resolve(v) for n, v in frame.bound.items() if n.variables & live}
                if bound != frame.bound:
                    frame.bound, frame.known = bound, bound.copy()
        self._outcomes, self._resolved = {}, {}
        if all_assigned:
            self._measurements = 0
        return tuple(
            [tuple([(n, v, type(v)) for n, v in frame.bound.items()]) for frame in frames.values()]
        )

    def _read_from(self, nodes: Nodes) -> list[int]:
        """For each index, the mask of the variables that the nodes from there on read."""
        if id(nodes) not in self._reads:
            masks = [_variables(_expressions(node)) for node in reversed(nodes)]
            self._reads[id(nodes)] = list(accumulate(masks, _union, initial=0))[::-1]
        return self._reads[id(nodes)]


def _union(a: int, b: int) -> int:
    return a | b if b else a  # Most nodes read nothing, and then share one integer.


def _variables(expressions: Iterable[object]) -> int:
    found = 0
    for expr in expressions:
        if type(expr) is Expr:
            found |= expr.variables
    return found


def _expressions(node: Node) -> Iterator[object]:
    stack = [node]
    while stack:
        node = stack.pop()
        if type(node) is Gate:
            yield from node.angles
        elif type(node) is Call:
            yield from node.values
        else:
            if type(node) is When:
                yield node.condition
                yield from (side for merge in node.results for side in merge[1:])
            for part in blocks(node):
                stack += part
