"""Merge rotations about the same Pauli axis through Clifford gates (Zhang and Chen, 2019).

Moving every Clifford gate to the end leaves a list of Pauli rotations. Two with the same axis
merge if all between them commute with it. Only angles change: the earlier rotation goes, and the
later one takes the sum, so that it can join the Clifford gates if the sum is a Clifford angle.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.analysis.frequency import Total
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import ZERO
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GPHASE, Cost, GateAngle, add_angles, reduced
from qdsl_compiler.ir.nodes import Body, Node, Nodes, has_barrier, inverse
from qdsl_compiler.ir.products import exact_sum, turned
from qdsl_compiler.ir.traversal import map_bodies, map_parts, unchanged_or, with_nodes
from qdsl_compiler.ir.wires import members
from qdsl_compiler.passes.factor.tiles import without_tiles
from qdsl_compiler.passes.inlining import Inliner
from qdsl_compiler.paulis.frame import CliffordFrame, commuting_with
from qdsl_compiler.paulis.strings import rotation_of

# Each rotation takes a bit of every mask, so past this many the search starts afresh.
_WINDOW = 1 << 16
_WIDEST = 256  # A call or block on more wires than this ends the search too.
_ROUNDS = 8


def merge_rotations(main: Body, *, opens_inexact: bool = False) -> Body:
    flipped, inliner = Flipped(), Inliner(opens_inexact=opens_inexact)
    rotations = Total(_rotation_weight).of_body

    def transform(body: Body, _: Body) -> Body:
        if not rotations(body):
            return body
        best = with_nodes(body, _fold(body.nodes, flipped))
        if opened := inliner.open(body):
            merged = with_nodes(opened, _fold(opened.nodes, flipped))
            if rotations(merged) < rotations(best):
                return merged
        return best

    return map_bodies(without_tiles(main), transform)


def _rotation_weight(node: Node) -> int:
    """Of an uncontrolled gate that is not a Clifford. An arbitrary angle counts for several."""
    if type(node) is not ir.Gate or node.controls:
        return 0
    return {Cost.T: 1, Cost.ROTATION: 30}.get(node.kind.cost(node.angles), 0)


def _fold(nodes: Nodes, flipped: Flipped) -> Nodes:
    """A rotation that goes may have stood between two others, so it takes a few rounds."""
    for round_ in range(_ROUNDS):
        sweep = _Sweep(flipped, enters_blocks=round_ == 0)
        found = sweep.finish(sweep.run(nodes))
        nodes = unchanged_or(nodes, found)
        if not sweep.merged:
            break
    return nodes


@dataclass(slots=True)
class _Open:
    """A block whose nodes may still change."""

    block: ir.Allocate | ir.Conjugation
    inside: _Draft


# Nodes that later merges still edit. None is where a rotation was.
_Draft: TypeAlias = list[Node | _Open | None]


@dataclass(slots=True)
class _Standing:
    """A rotation that a later one may take."""

    gate: ir.Gate
    mark: int
    phase: int  # Of its axis.
    draft: _Draft
    place: int


class _Sweep:
    def __init__(self, flipped: Flipped, enters_blocks: bool) -> None:
        self.flipped = flipped
        self.enters_blocks = enters_blocks
        self.merged = False
        self.phase: GateAngle = ZERO
        self.restart()

    def restart(self) -> None:
        self.frame = CliffordFrame()
        self.marks = 0
        self.standing = 0  # The marks of what is still in the circuit.
        self.by_axis: dict[tuple[int, int], list[_Standing]] = defaultdict(list)

    def run(self, nodes: Nodes) -> _Draft:
        out: _Draft = []
        for node in nodes:
            if self.marks >= _WINDOW:
                self.restart()
            if type(node) is ir.Gate:
                out.append(node)
                if not self.frame.absorb(node):
                    self.gate(node, out)
            elif type(node) is ir.Allocate and len(node.register.wires) <= _WIDEST:
                self.block("XZ", node.register.wires)
                out.append(_Open(node, self.run(node.nodes)))
                self.block("XZ", node.register.wires)
            elif type(node) is ir.Conjugation and _is_clifford(node.outer):
                self.run(node.outer)
                out.append(_Open(node, self.run(node.nodes)))
                self.run(tuple(inverse(node.outer)))
            else:
                if self.enters_blocks and type(node) is not ir.Call:
                    node = map_parts(node, lambda part: _fold(part, self.flipped))
                out.append(node)
                self.opaque(node)
        return out

    def finish(self, draft: _Draft) -> list[Node]:
        nodes, phase = _written(draft), reduced(self.phase, GPHASE.period)
        return [*nodes, ir.Gate(GPHASE, (), (), (phase,))] if phase != 0 else nodes

    def gate(self, gate: ir.Gate, out: _Draft) -> None:
        found = rotation_of(gate)
        if found and not gate.controls and type(found[1]) is not Expr:
            self.rotation(gate, found[0], out)
            return
        for axis, wires in commuting_with(gate):
            self.stand(axis, wires)

    def rotation(self, gate: ir.Gate, axis: str, out: _Draft) -> None:
        x, z, phase, clashes = self.frame.at_start(axis, gate.targets)
        same_axis = self.by_axis[x, z]
        if same_axis and not (clashes & self.standing) >> same_axis[-1].mark:
            earlier = same_axis[-1]
            merged = self.merge(earlier.gate, gate, opposite=earlier.phase != phase)
            if merged is not None:
                same_axis.pop()
                self.standing ^= 1 << earlier.mark
                self.merged = True
                earlier.draft[earlier.place] = None
                out[-1] = merged[0] if merged else None
                if not merged or self.frame.absorb(merged[0]):
                    return
                gate = merged[0]
        same_axis.append(_Standing(gate, self.marks, phase, out, len(out) - 1))
        self.stand(axis, gate.targets)

    def merge(self, earlier: ir.Gate, later: ir.Gate, *, opposite: bool) -> list[ir.Gate] | None:
        moved, own = (g.kind.phase or g.angles[0] for g in (earlier, later))
        added = -moved if opposite else moved
        merged = turned(later, exact_sum(own, added))
        if merged is not None:
            # diag(1, e^{iθ}) is Rz(θ) times e^{iθ/2}.
            if not earlier.kind.axis:
                self.phase = add_angles(self.phase, moved / 2)
            if not later.kind.axis:
                self.phase = add_angles(self.phase, -added / 2)
        return merged

    def opaque(self, node: Node) -> None:
        wires = node.support()
        if not self.standing or wires.bit_count() > _WIDEST:
            if self.frame or self.standing:
                self.restart()
            return
        self.block("Z", members(wires))
        self.block("X", members(wires if has_barrier([node]) else self.flipped([node]) & wires))

    def block(self, letters: str, wires: Iterable[int]) -> None:
        for wire in wires:
            for letter in letters:
                self.stand(letter, (wire,))

    def stand(self, axis: str, wires: tuple[int, ...]) -> None:
        bit = 1 << self.marks
        self.frame.mark(axis, wires, bit)
        self.standing |= bit
        self.marks += 1


def _written(draft: _Draft) -> list[Node]:
    nodes: list[Node] = []
    for item in draft:
        if isinstance(item, _Open):
            block = item.block
            inside = unchanged_or(block.nodes, _written(item.inside))
            nodes.append(block if inside is block.nodes else replace(block, nodes=inside))
        elif item is not None:
            nodes.append(item)
    return nodes


def _is_clifford(nodes: Nodes) -> bool:
    frame = CliffordFrame()
    return all(type(node) is ir.Gate and frame.absorb(node) for node in nodes)
