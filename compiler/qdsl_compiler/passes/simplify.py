"""Cancel inverse gates and calls, and merge rotations, where they are neighbours on their wires."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from qdsl_compiler.analysis.inverses import InverseBodies, inverse_signature, signature
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import P
from qdsl_compiler.ir.nodes import (
    MAX_NESTING,
    Allocate,
    Body,
    Call,
    Conjugation,
    Control,
    Gate,
    Node,
    Nodes,
    Repeat,
    When,
    first_irreversible,
    has_barrier,
    touched,
)
from qdsl_compiler.ir.products import gate_power, merge, total_phase
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.traversal import map_bodies, map_parts, unchanged_or, with_nodes
from qdsl_compiler.ir.wires import members

_LOOK_BACK = 2000  # Calls and blocks on other wires that a cancellation may reach across.
_MAY_CANCEL = frozenset({Call, Conjugation, Control, Gate, Repeat, When})


def simplify(main: Body) -> Body:
    are_inverse = InverseBodies()
    return map_bodies(main, lambda body, _: with_nodes(body, _sequence(body.nodes, are_inverse, 0)))


def _sequence(nodes: Nodes, are_inverse: InverseBodies, depth: int) -> Nodes:
    if len(nodes) == 1 and _stays(nodes[0]):
        return nodes
    if len(nodes) == 1 and type(nodes[0]) is Allocate:
        # With no neighbours, there is no need to find the wires of what may be a whole program.
        scope = map_parts(nodes[0], lambda part: _sequence(part, are_inverse, depth + 1))
        return unchanged_or(nodes, [scope] if _without_block(scope) is None else [])
    while True:
        line = _Line(are_inverse, depth)
        line.extend(nodes)
        nodes = unchanged_or(nodes, chain(filter(None, line.out), total_phase(line.phases)))
        if not line.joined:
            return nodes


def _stays(node: Node) -> bool:
    """Whether it is a call or a fixed gate that does something."""
    if type(node) is Call:
        body = node.body
        return bool(body.nodes or body.error or node.results or body.adjoint or body.controlled)
    return type(node) is Gate and not (node.angles or node.kind.is_idle)


class _Line:
    """The simplified nodes so far. Gates are found by wire. Wider nodes are found by mask, so
    that a call costs the same at any width."""

    def __init__(self, are_inverse: InverseBodies, depth: int) -> None:
        self.are_inverse = are_inverse
        self.depth = depth
        self.out: list[Any] = []  # None where a node was cancelled.
        self.gates: dict[int, list[int]] = defaultdict(list)
        self.wide: list[tuple[int, int]] = []
        self.wide_wires = 0
        self.last_block = -1
        self.forgotten = -1  # The index of the last node that was dropped from `wide`.
        self.phases: list[Gate] = []
        self.joined = False  # Whether two conjugations became one, whose inside needs another look.

    def extend(self, nodes: Sequence[Node]) -> None:
        out, gates = self.out, self.gates
        for node in nodes:
            if type(node) is not Gate:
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
            index = len(out)
            if controls or kind.width > 1:
                others = controls + targets[1:]
                other = gates[others[0] if others[0] >= 0 else ~others[0]]
                if stack and other and stack[-1] == other[-1] and self.try_merge(stack[-1], node):
                    continue
                other.append(index)
                for wire in others[1:]:
                    gates[wire if wire >= 0 else ~wire].append(index)
            elif stack and (previous := out[stack[-1]]).kind.family == kind.family:
                if not previous.controls and self.merge_in_place(stack, previous, node):
                    continue
            out.append(node)
            stack.append(index)

    def merge_in_place(self, stack: list[int], previous: Gate, gate: Gate) -> bool:
        """For two gates on one wire, which is most merges."""
        index = stack[-1]
        if self.last_block > index and self.last_wide(gate.support(), index) != -1:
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

    def try_merge(self, index: int, gate: Gate) -> bool:
        previous = self.out[index]
        if previous.kind.family != gate.kind.family or len(previous.controls) != len(gate.controls):
            return False
        stacks = []
        for wire in gate.controls + gate.targets:
            stack = self.gates[wire if wire >= 0 else ~wire]
            if not stack or stack[-1] != index:
                return False
            stacks.append(stack)
        if self.last_block > index and self.last_wide(gate.support(), index) != -1:
            return False
        merged = merge(previous, gate)
        if merged is None:
            return False
        self.out[index] = None
        for stack in stacks:
            stack.pop()
        self.extend(merged)
        return True

    def last_wide(self, wires: int, after: int = -1) -> int | None:
        """The place in `wide` of the last node on these wires: −1 if none, None if too far."""
        if not wires & self.wide_wires:
            return -1
        for place in reversed(range(len(self.wide))):
            index, others = self.wide[place]
            if index < after:
                return -1
            if others & wires:
                return place
        return -1 if self.forgotten <= after else None

    def add_global_phase(self, gate: Gate) -> None:
        if (target := max(gate.controls, default=-1)) >= 0:
            controls = tuple(control for control in gate.controls if control != target)
            self.extend([replace(gate, kind=P, targets=(target,), controls=controls)])
        elif gate.controls or type(gate.angles[0]) is Expr:
            self.add_wide(gate)
        else:
            self.phases.append(gate)

    def add_block(self, node: Node) -> None:
        if type(node) is Call:
            if _stays(node):
                self.add_wide(node)
            return
        node = map_parts(node, lambda part: _sequence(part, self.are_inverse, self.depth + 1))
        plain = _without_block(node)
        if plain is None:
            self.add_wide(node)
        else:
            self.extend(plain)

    def add_wide(self, node: Node) -> None:
        wires = node.support()
        place = self.last_wide(wires) if type(node) in _MAY_CANCEL else None
        if place is not None and place >= 0:
            index, others = self.wide[place]
            previous = self.out[index]
            if type(previous) is type(node) and previous and self.no_gate_after(index, wires):
                if others == wires and self.cancels(previous, node):
                    self.out[index] = None
                    del self.wide[place]
                    return
                if type(previous) is Conjugation and type(node) is Conjugation:
                    if joined := self.join(index, previous, node):
                        self.out[index] = joined
                        self.wide[place] = index, others | wires
                        self.wide_wires |= wires
                        self.joined = True
                        return
        if len(self.wide) > _LOOK_BACK:
            self.forgotten, _ = self.wide.pop(0)
        self.wide.append((len(self.out), wires))
        self.wide_wires |= wires
        self.last_block = len(self.out)
        self.out.append(node)

    def no_gate_after(self, index: int, wires: int) -> bool:
        if index == len(self.out) - 1:
            return True
        if len(self.out) - index < wires.bit_count():
            return not wires & touched(n for n in self.out[index + 1 :] if n)
        stacks = (self.gates.get(wire) for wire in members(wires))
        return not any(stack and stack[-1] > index for stack in stacks)

    def cancels(self, first: Node, second: Node) -> bool:
        if type(first) is Call and type(second) is Call:
            if (first.wires, first.values) != (second.wires, second.values):
                return False
            if first.adjoint == second.adjoint:
                undoes = self.are_inverse(first.body, second.body)
            else:
                undoes = first.body is second.body and not first.body.has_barrier
            return undoes and set(first.controls) == set(second.controls) and not first.results
        if type(first) is Conjugation or first_irreversible([first, second]):
            return False
        return not has_barrier([first]) and inverse_signature(first) == signature(second)

    def join(self, index: int, first: Conjugation, second: Conjugation) -> Conjugation | None:
        """U·A·U†, then U·B·U†, is U·A·B·U†."""
        if self.depth >= MAX_NESTING // 2 or has_barrier(first.outer):
            return None
        # The second moves up to the first, and must not pass a measurement that it may read.
        if len(self.out) - index > _LOOK_BACK or first_irreversible(
            filter(None, self.out[index + 1 :])
        ):
            return None
        shared, rest_of_first, rest_of_second = _common_start(first.outer, second.outer)
        if not shared:
            return None
        inside: Nodes = ()
        for rest, node in ((rest_of_first, first), (rest_of_second, second)):
            inside += (Conjugation(rest, node.nodes, node.site),) if rest else node.nodes
        return Conjugation(shared, inside, first.site)


def _common_start(a: Nodes, b: Nodes) -> tuple[Nodes, Nodes, Nodes]:
    """The nodes that both sequences can begin with, and what is then left of each."""
    if len(a) == len(b) and list(map(signature, a)) == list(map(signature, b)):
        return a, (), ()
    places: dict[object, list[int]] = defaultdict(list)
    lanes: dict[int, list[int]] = defaultdict(list)  # Each wire's places in b, last first.
    for place in reversed(range(len(b))):
        places[signature(b[place])].append(place)
        for wire in members(b[place].support()):
            lanes[wire].append(place)
    shared, rest, taken = [], [], set()
    blocked = 0
    for node in a:
        wires = node.support()
        same = [] if wires & blocked else places[signature(node)]
        if same and all(lanes[wire][-1] == same[-1] for wire in members(wires)):
            shared.append(node)
            taken.add(same.pop())
            for wire in members(wires):
                lanes[wire].pop()
        else:
            rest.append(node)
            blocked |= wires
    return tuple(shared), tuple(rest), tuple(n for place, n in enumerate(b) if place not in taken)


def _without_block(node: Node) -> Sequence[Node] | None:
    """Simpler nodes for a block whose inside is already simplified, if there are any."""
    match node:
        case Conjugation():
            outer = _needed(node.outer, touched(node.nodes))
            if outer and len(outer) == len(node.outer):
                return None
            return [Conjugation(outer, node.nodes, node.site)] if outer else node.nodes
        case Repeat(times=times, nodes=nodes) if times < 2 or not nodes:
            return nodes * min(times, 1)
        case Repeat(nodes=(Gate() as gate,)):
            return gate_power(gate, node.times)
        case Repeat(nodes=(Conjugation() as inner,)) if not has_barrier(inner.outer):
            if not first_irreversible(inner.nodes):
                return [replace(inner, nodes=(replace(node, nodes=inner.nodes),))]
        case Repeat(nodes=(Repeat() as inner,)):
            return [replace(inner, times=inner.times * node.times)]
        case Control(nodes=() | (Gate() | Call() | Control(),)):
            return under_control(node.controls, node.nodes)
        case Allocate(nodes=()) | When(nodes=(), otherwise=(), results=()):
            return ()
    return None


def _needed(outer: Nodes, wires: int) -> Nodes:
    """`outer` without the nodes that never reach `wires`, and so meet their own inverses."""
    kept = []
    for node in reversed(outer):
        own = node.support()
        if own & wires or (type(node) is not Gate and has_barrier([node])):
            wires |= own
            kept.append(node)
    return tuple(reversed(kept))
