"""Find U … U† in code that runs under control, and mark it so that U takes no control."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from operator import attrgetter, eq

from qdsl_compiler.analysis.commutation import by_lane, roles
from qdsl_compiler.analysis.frequency import uses
from qdsl_compiler.analysis.inverses import InverseBodies, inverse_signature, outline, signature
from qdsl_compiler.analysis.mask_stack import MaskStack
from qdsl_compiler.analysis.preconditions import Preconditions
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.gates import Cost
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Node, Nodes, has_barrier
from qdsl_compiler.ir.traversal import map_bodies, map_parts, postorder, with_nodes
from qdsl_compiler.ir.wires import runs_in, wire_of
from qdsl_compiler.passes.factor.matching import (
    Letter,
    Pairs,
    from_inside,
    from_outside,
    with_partners,
)
from qdsl_compiler.passes.factor.nesting import nest
from qdsl_compiler.passes.factor.tiles import as_call
from qdsl_compiler.support.recursion import with_room

_DEEPEST = MAX_NESTING // 2  # Conjugations that are found further in go on in a new body.
_RUN = re.compile(b"\x01+")
_TARGETS = attrgetter("targets")
_BLOCK_WEIGHT = 10  # A call or a block is taken to be worth this many gates.
_RECENT_BODIES = 4  # How many earlier callees on the same wires a callee is compared with.


def factor(main: Body) -> Body:
    controlled = _under_control(main)
    finder = _Finder()
    return map_bodies(
        main, lambda body, old: with_nodes(body, finder.sequence(body.nodes, old in controlled, 0))
    )


def _under_control(main: Body) -> set[Body]:
    """The bodies that may get a generated controlled form."""
    found: set[Body] = set()
    for body in reversed(postorder(main)):
        if body in found and body.adjoint and not body.adjoint.irreversible:
            found.add(body.adjoint)
        if body in found or ir.Control in map(type, body.structure):
            found.update(
                use.body for use, _ in uses(body.nodes, False, body in found) if use.controlled
            )
        else:
            found.update([call.body for call in body.calls if call.controls])
    return found


class _Finder:
    def __init__(self) -> None:
        self.preconditions = Preconditions()
        self.are_inverse = InverseBodies()
        self.pairs: dict[Hashable, Pairs] = {}
        self.made: dict[int, Node] = {}  # Conjugations whose insides were searched to find them.

    def sequence(self, nodes: Nodes, controlled: bool, depth: int, searched: bool = False) -> Nodes:
        def inside(node: Node) -> Node:
            is_under = controlled or type(node) is ir.Control
            outer = node.outer if type(node) is ir.Conjugation else None
            return map_parts(
                node,
                lambda part: self.sequence(
                    part, is_under and part is not outer, depth + 1, id(node) in self.made
                ),
            )

        if len(nodes) == 1 and type(nodes[0]) in (ir.Gate, ir.Call):
            return nodes
        found = self.find(nodes) if controlled and not searched else nodes
        if depth >= _DEEPEST and any(id(node) in self.made for node in found):
            return (as_call(with_room(self.sequence, tuple(found), controlled, 0, True)),)
        found = self.group(found, depth) if len(found) > 1 else found
        inner = {
            id(n): inside(n) for n in found if type(n) is not ir.Gate and type(n) is not ir.Call
        }
        if inner and any(id(new) != old for old, new in inner.items()):
            return tuple([inner.get(id(node), node) for node in found])
        return nodes if found is nodes else tuple(found)

    def group(self, nodes: Sequence[Node], depth: int) -> Sequence[Node]:
        """Make one block of neighbours with the same controls, where that may save something."""
        # A node with no controls is like no other, as NaN is.
        controls = [node.controls or math.nan for node in nodes]
        out: list[Node] = []
        done = 0
        for alike in _RUN.finditer(bytes(map(eq, controls, controls[1:]))):
            start, stop = alike.start(), alike.end() + 1
            if depth < MAX_NESTING and (block := self.block(nodes[start:stop])):
                out += [*nodes[done:start], block]
                done = stop
        return [*out, *nodes[done:]] if out else nodes

    def block(self, run: Sequence[Node]) -> ir.Control | None:
        only_gates = {ir.Gate}.issuperset(map(type, run))
        # Past two controls, each Clifford gate alone would need ANDs of its own.
        shares = len(run[0].controls) > 2 and all(map(_is_fixed_clifford, run))
        must_factor = only_gates and not shares
        if must_factor and (len(run) < 3 or _targets_differ(run) or _all_distinct(run)):
            return None
        bare: list[Node] = []
        for node in run:
            if type(node) is ir.Control:
                bare += node.nodes
            elif type(node) is ir.Call or (type(node) is ir.Gate and not node.kind.own_controls):
                bare.append(node.with_controls(()))
            else:
                return None
        if must_factor and self.find(bare) is bare:
            return None
        return ir.Control(run[0].controls, tuple(bare), run[0].site)

    def find(self, nodes: Sequence[Node]) -> Sequence[Node]:
        if len(nodes) < 2 or _all_distinct(nodes):
            return nodes
        word = with_partners(self.letters(nodes))
        # Bodies that differ only in their constants spell the same word.
        spelling = tuple((*letter[:4], _footing(nodes[letter.position])) for letter in word)
        weights = {letter.position: letter.weight for letter in word}
        best, saved = nodes, 0
        for strategy in (from_inside, from_outside):
            if 2 * saved == sum(weights.values()):
                break
            if (strategy, spelling) not in self.pairs:
                self.pairs[strategy, spelling] = strategy(word)
            if pairs := self.pairs[strategy, spelling]:
                nested, factored = nest(nodes, pairs, self.made)
                if (weight := sum(weights[position] for position in factored)) > saved:
                    best, saved = nested, weight
        return best

    def letters(self, nodes: Sequence[Node]) -> list[Letter]:
        """The nodes that could be part of a U."""
        places = list(map(_place, nodes))
        on_same_wires = Counter(places)
        walls = MaskStack()
        names: dict[Hashable, int] = defaultdict(lambda: len(names))
        callees: dict[Hashable, list[Body]] = defaultdict(list)
        found = []
        for position, (node, place) in enumerate(zip(nodes, places, strict=True)):
            if exposed := self.preconditions.exposed(node):
                walls.push(position, exposed)
            elif place and on_same_wires[place] > 1 and self.is_free(node):
                # Letters on different sides of a wall get different names, so they never pair.
                side = walls.last_index(node.support())
                if type(node) is ir.Call:
                    forward, backward = self.call_names(node, callees[place])
                else:
                    forward, backward = signature(node), inverse_signature(node)
                weight = 1 + len(node.controls) if type(node) is ir.Gate else _BLOCK_WEIGHT
                found.append((position, names[forward, side], names[backward, side], weight))
        lanes = by_lane([roles(nodes[position]) for position, *_ in found])
        return [Letter(*letter, own) for letter, own in zip(found, lanes, strict=True)]

    def is_free(self, node: Node) -> bool:
        if self.preconditions.has_any(node):
            return False
        return type(node) is ir.Gate or not has_barrier([node])

    def call_names(self, call: ir.Call, earlier: list[Body]) -> tuple[Hashable, Hashable]:
        body, adjoint = call.body, call.adjoint
        operands = call.wires, call.values, frozenset(call.controls)
        if body not in earlier[-_RECENT_BODIES:]:
            twin = next((b for b in earlier[-_RECENT_BODIES:] if self.are_inverse(b, body)), None)
            if twin:
                body, adjoint = twin, not adjoint
            else:
                earlier.append(body)
        if self.are_inverse(body, body):
            return (body, operands), (body, operands)
        return (body, adjoint, operands), (body, not adjoint, operands)


def _place(node: Node) -> Hashable:
    """A key for its wires, which is empty if it has none. Masks would grow with the width."""
    if type(node) is ir.Gate:
        return tuple(sorted(map(wire_of, node.controls + node.targets)))
    return runs_in(node.support())


def _footing(node: Node) -> Hashable:
    """A key that decides its `roles`."""
    return (node.kind, node.targets, node.controls) if type(node) is ir.Gate else _place(node)


def _is_fixed_clifford(node: Node) -> bool:
    return type(node) is ir.Gate and not node.angles and node.kind.cost() is Cost.CLIFFORD


def _targets_differ(gates: Sequence[Node]) -> bool:
    """A quick proof that no two have the same targets, by their sums."""
    return len(set(map(sum, map(_TARGETS, gates)))) == len(gates)


def _all_distinct(nodes: Sequence[Node]) -> bool:
    """A quick proof that these are gates of which none undoes another."""
    gates = [node for node in nodes if type(node) is ir.Gate]
    if len(gates) < len(nodes):
        return False
    by_wires = {sum(gate.targets + gate.controls) for gate in gates}
    return len(by_wires) == len(gates) or len(set(map(outline, gates))) == len(gates)
