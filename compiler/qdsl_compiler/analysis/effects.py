"""What nodes do to wires, as bit masks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import assert_never

from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.nodes import Node, touched
from qdsl_compiler.ir.relabelling import RunTable
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import bits, mask, split

_LEAVES = frozenset({ir.Gate, ir.Call})


@dataclass(slots=True, eq=False, repr=False)
class Footprint:
    """The wires that nodes touch, and whether any of the nodes has no inverse."""

    wires: int
    is_irreversible: bool


class Footprints:
    """The footprints of nodes, for a walk that asks again at each level of their nesting."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Node, Footprint]] = {}

    def __call__(self, node: Node) -> Footprint:
        if type(node) is ir.Call or not (parts := node.parts):
            return Footprint(node.support(), node.irreversible is not None)
        if id(node) in self._known:
            return self._known[id(node)][1]
        found = self.of_all([inner for part in parts for inner in part.nodes])
        found.wires |= bits(node.controls)
        if node.allocates:
            found.wires &= ~mask((node.allocates,))
        found.is_irreversible |= node.irreversible is not None
        # Masks can be large, and an innermost block is asked about only a few times.
        if not _LEAVES.issuperset([type(inner) for part in parts for inner in part.nodes]):
            self._known[id(node)] = node, found
        return found

    def of_all(self, nodes: Iterable[Node]) -> Footprint:
        wires, is_irreversible = 0, False
        operands: list[int] = []
        for node in nodes:
            if type(node) is ir.Gate:
                operands += node.targets
                operands += node.controls
            else:
                own = self(node)
                wires |= own.wires
                is_irreversible |= own.is_irreversible
        return Footprint(wires | bits(set(operands)), is_irreversible)


def in_caller(call: ir.Call, found: int) -> int:
    """A mask over a callee's wires, as a mask over its caller's."""
    inputs = mask(call.body.inputs)
    found &= inputs
    if found in (0, inputs):
        return found and mask(call.wires)
    table = RunTable()
    formals = call.body.inputs
    for formal, actual in zip(formals, split(call.wires, map(len, formals)), strict=True):
        table.bind(formal, actual)
    return mask(table.among(found))


class Flipped:
    """The wires on which nodes may fail to commute with Z."""

    def __init__(self) -> None:
        self._of_body: PerBody[int] = PerBody(lambda body: self(body.nodes))
        self._known: dict[int, tuple[ir.Conjugation, int]] = {}

    def __call__(self, nodes: Iterable[Node]) -> int:
        found = 0
        for node in nodes:
            match node:
                case ir.Gate():
                    found |= 0 if node.kind.diagonal else bits(node.targets)
                case ir.Call():
                    found |= in_caller(node, self._of_body(node.body))
                case ir.Reset() | ir.Placeholder():
                    found |= mask(node.wires)
                case ir.Conjugation():
                    found |= self._conjugation(node)
                case ir.Measure() | ir.Barrier() | ir.Probe():
                    pass
                case ir.Control() | ir.Repeat() | ir.Parallel() | ir.Allocate() | ir.When():
                    for part in node.parts:
                        found |= self(part.nodes)
                case _:
                    assert_never(node)
        return found

    def _conjugation(self, node: ir.Conjugation) -> int:
        """Passes ask again at each level of a nest, so the answer is kept."""
        if id(node) in self._known:
            return self._known[id(node)][1]
        outer, inner = self(node.outer), self(node.nodes)
        # Basis states go round a classical U and come back, unless V disturbs them.
        restored = is_classical(node.outer) and not inner & touched(node.outer)
        found = inner if restored else inner | outer
        if not _LEAVES.issuperset(map(type, node.nodes)):
            self._known[id(node)] = node, found
        return found


def is_classical(nodes: Iterable[Node]) -> bool:
    """Whether the nodes are gates that take basis states to basis states."""
    return all(type(n) is ir.Gate and (n.kind.flips or n.kind.diagonal) for n in nodes)


class EndsMeasured:
    """The wires whose last use is a measurement that always happens."""

    def __init__(self) -> None:
        self._of_body: PerBody[tuple[int, int]] = PerBody(
            lambda body: self._scan(body.nodes, mask(body.inputs))
        )

    def __call__(self, nodes: Sequence[Node], among: int) -> int:
        return self._scan(nodes, among)[0]

    def _scan(self, nodes: Sequence[Node], unused: int) -> tuple[int, int]:
        """Of the wires in `unused`, those that end measured and those that are still unused."""
        found = 0
        for node in reversed(nodes):
            if not unused:
                break
            match node:
                case ir.Barrier() | ir.Probe() | ir.Repeat(times=0):
                    pass
                case ir.Parallel():
                    inside, unused = self._scan([n for lane in node.lanes for n in lane], unused)
                    found |= inside
                case ir.Allocate() | ir.Repeat() | ir.Conjugation():
                    unused &= ~touched(node.outer) if type(node) is ir.Conjugation else -1
                    inside, unused = self._scan(node.nodes, unused)
                    found |= inside
                case ir.Call() if unused & node.support():
                    measured, idle = self._of_body(node.body)
                    found |= unused & in_caller(node, measured)
                    unused &= ~node.support() | in_caller(node, idle)
                case (
                    ir.Gate()
                    | ir.Call()
                    | ir.Control()
                    | ir.When()
                    | ir.Reset()
                    | ir.Measure()
                    | ir.Placeholder()
                ):
                    found |= unused & node.support() if type(node) is ir.Measure else 0
                    unused &= ~node.support()
                case _:
                    assert_never(node)
        return found, unused
