"""Cancel inverse gates and calls, and merge rotations, where they are neighbours on their wires."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from qdsl_compiler.analysis.effects import Footprint, Footprints
from qdsl_compiler.analysis.inverses import InverseBodies, inverse_signature, signature
from qdsl_compiler.analysis.mask_stack import MaskStack
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import P
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Node, Nodes, has_barrier, touched
from qdsl_compiler.ir.products import gate_power, merge, total_phase
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.traversal import map_bodies, map_parts, unchanged_or, with_nodes
from qdsl_compiler.ir.wires import each, runs_in

_MAY_CANCEL = frozenset({ir.Call, ir.Conjugation, ir.Control, ir.Gate, ir.Repeat, ir.When})


def simplify(main: Body) -> Body:
    simplifier = _Simplifier()
    return map_bodies(main, lambda body, _: with_nodes(body, simplifier.sequence(body.nodes, 0)))


class _Simplifier:
    def __init__(self) -> None:
        self.are_inverse = InverseBodies()
        self.footprint = Footprints()
        self.settled: dict[int, Nodes] = {}  # By id, the sequences that a look left as they were.

    def sequence(self, nodes: Nodes, depth: int) -> Nodes:
        if id(nodes) in self.settled or (len(nodes) == 1 and _stays(nodes[0])):
            return nodes
        if (layer := _as_layer(nodes)) is not None:
            return unchanged_or(nodes, layer)
        if len(nodes) == 1 and nodes[0].parts:
            # With no neighbours, there is no need to find the wires of what may be a whole program.
            block = map_parts(nodes[0], lambda part: self.sequence(part, depth + 1))
            plain = _without_block(block, self.footprint)
            if plain is None:
                return self.noted(nodes, (block,))
            nodes = tuple(plain)
        while True:
            line = _Line(self, depth)
            line.extend(nodes)
            nodes = self.noted(nodes, line.nodes())
            if not line.has_joined:
                return nodes

    def noted(self, old: Nodes, new: Nodes) -> Nodes:
        found = unchanged_or(old, new)
        if found is old:
            self.settled[id(old)] = old
        return found


def _stays(node: Node) -> bool:
    """Whether it is a call or a fixed gate that does something."""
    if type(node) is ir.Call:
        body = node.body
        return bool(body.nodes or body.error or node.results or body.adjoint or body.controlled)
    return type(node) is ir.Gate and not (node.angles or node.kind.is_idle)


def _as_layer(nodes: Nodes) -> list[Node] | None:
    """The gates that do something, if each has one wire to itself and so meets no other."""
    kept: list[Node] = []
    seen = set()
    for gate in nodes:
        if type(gate) is not ir.Gate or gate.controls or gate.kind.width != 1:
            return None
        if (wire := gate.targets[0]) in seen:
            return None
        seen.add(wire)
        if not gate.kind.is_identity(gate.angles):
            kept.append(gate)
    return kept


class _Line:
    """The simplified nodes so far. Gates are found by wire. Wider nodes are found by mask, so
    that a call costs the same at any width."""

    def __init__(self, simplifier: _Simplifier, depth: int) -> None:
        self.simplifier = simplifier
        self.footprint = simplifier.footprint
        self.depth = depth
        self.out: list[Any] = []  # None where a node was cancelled.
        self.first = 0  # All the nodes before this one were.
        self.gates: dict[int, list[int]] = defaultdict(list)
        self.wide = MaskStack()
        self.last_block = self.last_irreversible = -1
        self.phases: list[ir.Gate] = []
        # These two are by the index of a conjugation.
        self.starts: dict[int, set[Hashable]] = {}  # What its outer part can begin with.
        self.insides: dict[int, _Line] = {}  # The inside of one that others have joined.
        self.has_joined = False  # If so, an outer part may no longer be needed.

    def nodes(self) -> Nodes:
        for index in list(self.insides):
            self.close(index)
        return (*filter(None, self.out), *total_phase(self.phases))

    def is_empty(self) -> bool:
        while self.first < len(self.out) and self.out[self.first] is None:
            self.first += 1
        return self.first == len(self.out) and not self.phases

    def extend(self, nodes: Sequence[Node]) -> None:
        out, gates = self.out, self.gates
        for node in nodes:
            if type(node) is not ir.Gate:
                self.add_block(node)
                continue
            kind, targets, controls = node.kind, node.targets, node.controls
            if kind.period:
                angle = node.angles[0]
                if type(angle) is Angle and angle.denominator == 1 and kind.is_identity((angle,)):
                    continue
                if not targets:
                    self.add_global_phase(node)
                    continue
            elif kind.is_idle:
                continue
            stack = gates[targets[0]]
            if controls or kind.width > 1:
                wire = controls[0] if controls else targets[1]
                other = gates[wire if wire >= 0 else ~wire]
                if stack and other and stack[-1] == other[-1] and self.try_merge(stack[-1], node):
                    continue
                other.append(index := len(out))
                if kind.width > 1 or len(controls) > 1:
                    for wire in (controls + targets[1:])[1:]:
                        gates[wire if wire >= 0 else ~wire].append(index)
            else:
                if stack and (previous := out[stack[-1]]).kind.family == kind.family:
                    if not previous.controls and self.merge_in_place(stack, previous, node):
                        continue
                index = len(out)
            out.append(node)
            stack.append(index)

    def merge_in_place(self, stack: list[int], previous: ir.Gate, gate: ir.Gate) -> bool:
        """For two gates on one wire, which is most merges."""
        index = stack[-1]
        if self.last_block > index and self.wide.last_index(gate.support()) > index:
            return False
        merged = merge(previous, gate)
        if merged is None:
            return False
        if not merged:
            self.out[stack.pop()] = None
            return True
        if not merged[-1].targets:
            self.phases.append(merged.pop())
        # A run-time angle may read a measurement that comes between the two.
        if merged and not (gate.angles and type(gate.angles[0]) is Expr):
            self.out[index] = merged[0]
        else:
            self.out[stack.pop()] = None
            self.extend(merged)
        return True

    def try_merge(self, index: int, gate: ir.Gate) -> bool:
        previous = self.out[index]
        if previous.kind.family != gate.kind.family or len(previous.controls) != len(gate.controls):
            return False
        stacks = []
        for wire in gate.controls + gate.targets:
            stack = self.gates[wire if wire >= 0 else ~wire]
            if not stack or stack[-1] != index:
                return False
            stacks.append(stack)
        if self.last_block > index and self.wide.last_index(gate.support()) > index:
            return False
        merged = merge(previous, gate)
        if merged is None:
            return False
        self.out[index] = None
        for stack in stacks:
            stack.pop()
        self.extend(merged)
        return True

    def add_global_phase(self, gate: ir.Gate) -> None:
        if (target := max(gate.controls, default=-1)) >= 0:
            controls = tuple(control for control in gate.controls if control != target)
            self.extend([replace(gate, kind=P, targets=(target,), controls=controls)])
        elif gate.controls or type(gate.angles[0]) is Expr:
            self.add_wide(gate)
        else:
            self.phases.append(gate)

    def add_block(self, node: Node) -> None:
        if type(node) is ir.Call:
            if _stays(node):
                self.add_wide(node)
            return
        node = map_parts(node, lambda part: self.simplifier.sequence(part, self.depth + 1))
        plain = _without_block(node, self.footprint)
        if plain is None:
            self.add_wide(node)
        else:
            self.extend(plain)

    def add_wide(self, node: Node) -> None:
        own = self.footprint(node)
        if type(node) in _MAY_CANCEL and self.meets_neighbour(node, own):
            return
        self.last_block = len(self.out)
        if own.is_irreversible:
            self.last_irreversible = self.last_block
        self.wide.push(self.last_block, own.wires)
        self.out.append(node)

    def meets_neighbour(self, node: Node, own: Footprint) -> bool:
        """Cancel or join it with the last node on its wires, if it can be."""
        if (last := self.wide.last_on(own.wires)) is None:
            return False
        index, wires = last
        previous = self.out[index]
        if type(previous) is not type(node) or not self.no_gate_after(index, own.wires):
            return False
        if type(node) is ir.Conjugation:
            if not self.join(index, node):
                return False
            if own.is_irreversible:
                self.last_irreversible = index
            if not self.insides[index].is_empty():
                self.wide.change(index, wires | own.wires)
                return True
            del self.insides[index]
        elif wires != own.wires or not self.cancels(previous, node, own):
            return False
        self.out[index] = None
        self.wide.change(index, 0)
        return True

    def no_gate_after(self, index: int, wires: int) -> bool:
        if index == len(self.out) - 1:
            return True
        if len(self.out) - index < wires.bit_count():
            return not wires & touched(n for n in self.out[index + 1 :] if type(n) is ir.Gate)
        stacks = map(self.gates.get, each(runs_in(wires)))
        return not any(stack and stack[-1] > index for stack in stacks)

    def cancels(self, first: Node, second: Node, own: Footprint) -> bool:
        if type(first) is ir.Call and type(second) is ir.Call:
            if (first.wires, first.values) != (second.wires, second.values):
                return False
            if first.adjoint == second.adjoint:
                undoes = self.simplifier.are_inverse(first.body, second.body)
            else:
                undoes = first.body is second.body and not first.body.has_barrier
            return undoes and set(first.controls) == set(second.controls) and not first.results
        if own.is_irreversible or has_barrier([second]):
            return False
        return inverse_signature(first) == signature(second)

    def join(self, index: int, second: ir.Conjugation) -> bool:
        """U·A·U†, then U·B·U†, is U·A·B·U†."""
        # The second moves up to the first, and must not pass a measurement that it may read.
        if self.depth >= MAX_NESTING // 2 or self.last_irreversible > index:
            return False
        first = self.out[index]
        if index in self.starts and self.starts[index].isdisjoint(_starts(second.outer)):
            return False
        shared, rest_of_first, rest_of_second = _common_start(first.outer, second.outer)
        if not shared or has_barrier(first.outer):
            # A wide one may have many narrow neighbours, which need not each read all of it.
            self.starts[index] = _starts(first.outer)
            return False
        if rest_of_first or index not in self.insides:
            first = self.close(index)
            self.out[index] = ir.Conjugation(shared, (), first.site)
            self.insides[index] = _Line(self.simplifier, self.depth + 1)
            self.insides[index].add_within(rest_of_first, first)
            self.starts.pop(index, None)
        self.insides[index].add_within(rest_of_second, second)
        self.has_joined = True
        return True

    def add_within(self, outer: Nodes, node: ir.Conjugation) -> None:
        """Add a simplified conjugation, of whose outer part only `outer` is left."""
        if outer:
            self.add_wide(ir.Conjugation(outer, node.nodes, node.site))
        else:
            self.extend(node.nodes)

    def close(self, index: int) -> ir.Conjugation:
        """Give a conjugation the inside that it has gathered."""
        node: ir.Conjugation = self.out[index]
        if inside := self.insides.pop(index, None):
            node = self.out[index] = ir.Conjugation(node.outer, inside.nodes(), node.site)
        return node


def _starts(outer: Nodes) -> set[Hashable]:
    """The signatures of the nodes that no other must precede. A barrier leaves none."""
    if has_barrier(outer):
        return set()
    found, blocked = set(), 0
    for node in outer:
        wires = node.support()
        if not wires & blocked:
            found.add(signature(node))
        blocked |= wires
    return found


def _common_start(a: Nodes, b: Nodes) -> tuple[Nodes, Nodes, Nodes]:
    """The nodes that both sequences can begin with, and what is then left of each."""
    if list(map(signature, a)) == list(map(signature, b[: len(a)])):
        return a, (), b[len(a) :]
    places: dict[object, list[int]] = defaultdict(list)
    lanes: dict[int, list[int]] = defaultdict(list)  # Each wire's places in b, last first.
    for place in reversed(range(len(b))):
        places[signature(b[place])].append(place)
        for wire in each(runs_in(b[place].support())):
            lanes[wire].append(place)
    shared, rest, taken = [], [], set()
    blocked = 0
    for node in a:
        wires = node.support()
        same = [] if wires & blocked else places[signature(node)]
        if same and all(lanes[wire][-1] == same[-1] for wire in each(runs_in(wires))):
            shared.append(node)
            taken.add(same.pop())
            for wire in each(runs_in(wires)):
                lanes[wire].pop()
        else:
            rest.append(node)
            blocked |= wires
    return tuple(shared), tuple(rest), tuple(n for place, n in enumerate(b) if place not in taken)


def _without_block(node: Node, footprint: Footprints) -> Sequence[Node] | None:
    """Simpler nodes for a block whose inside is already simplified, if there are any."""
    match node:
        case ir.Conjugation():
            outer = _needed(node.outer, footprint.of_all(node.nodes).wires)
            if outer and len(outer) == len(node.outer):
                return None
            return [ir.Conjugation(outer, node.nodes, node.site)] if outer else node.nodes
        case ir.Repeat(times=times, nodes=nodes) if times < 2 or not nodes:
            return nodes * min(times, 1)
        case ir.Repeat(nodes=(ir.Gate() as gate,)):
            return gate_power(gate, node.times)
        case ir.Repeat(nodes=(ir.Conjugation() as inner,)) if not has_barrier(inner.outer):
            if not footprint(inner).is_irreversible:
                return [replace(inner, nodes=(replace(node, nodes=inner.nodes),))]
        case ir.Repeat(nodes=(ir.Repeat() as inner,)):
            return [replace(inner, times=inner.times * node.times)]
        case ir.Control(nodes=() | (ir.Gate() | ir.Call() | ir.Control(),)):
            return under_control(node.controls, node.nodes)
        case ir.Allocate(nodes=()) | ir.When(nodes=(), otherwise=(), results=()):
            return ()
    return None


def _needed(outer: Nodes, wires: int) -> Nodes:
    """`outer` without the nodes that never reach `wires`, and so meet their own inverses."""
    kept = []
    for node in reversed(outer):
        own = node.support()
        if own & wires or (type(node) is not ir.Gate and has_barrier([node])):
            wires |= own
            kept.append(node)
    return tuple(reversed(kept))
