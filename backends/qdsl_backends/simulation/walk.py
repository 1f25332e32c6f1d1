"""A walker that knows what the rest of the program will read, so that branches can be merged."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Call, Gate, Measure, Node, Nodes, When, blocks, leaves
from qdsl_compiler.ir.walker import Walker

_VALUES_PER_OUTCOME = 32


class Walk(Walker):
    def __init__(self, main: Body) -> None:
        super().__init__(main)
        self._needed: dict[int, list[int]] = {}  # by the identity of a sequence; forks share it

    def place(self) -> tuple[tuple[int, int, int], ...]:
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
        read = {self.frames()[0]: _variables(leaves(self.main.result))}
        for cursor in self.cursors:
            frame, owner = cursor.frame, cursor.owner
            if not frame.bound:
                continue
            if type(owner) is Call:
                read[frame] = _variables(leaves(owner.body.result))
            elif type(owner) is When:
                # Until it is decided, it may still take either side.
                read[frame] |= _variables(side for merge in owner.results for side in merge[1:])
                if cursor.open_condition:
                    read[frame] |= self._needs(owner.otherwise)[0]
            needs = self._needs(cursor.nodes)
            read[frame] |= needs[cursor.index] | (needs[0] if cursor.rounds else 0)
        self.keep_only(read, renumber=renumber)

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


def _nested(node: Node) -> Iterator[Node]:
    stack = [node]
    while stack:
        yield (node := stack.pop())
        if type(node) is not Gate:
            stack += [inner for part in blocks(node) for inner in part]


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
