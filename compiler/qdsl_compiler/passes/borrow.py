"""Split each gate whose usual circuit would take more ancillas than there is room for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.analysis.room import Room
from qdsl_compiler.decompositions.and_tree import and_tree
from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.decompositions.definitions import around, expanded, placed
from qdsl_compiler.decompositions.few_ancillas import all_ones_phase, borrowing_flip, ladder
from qdsl_compiler.decompositions.toffoli import doubly_controlled_phase
from qdsl_compiler.ir.angles import PI, half_turns
from qdsl_compiler.ir.gates import AND, GPHASE, RZ, H, P, X, phase_of
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Conjugation, Declaration, Gate, Node, Nodes
from qdsl_compiler.ir.traversal import unchanged_or
from qdsl_compiler.ir.wires import join, mask, wire_of
from qdsl_compiler.support.recursion import with_room


def borrow(main: Body, basis: str, ceiling: float) -> Body:
    """Functors must be resolved first. Lowering then holds no more ancillas than `ceiling`."""
    return _Borrower(basis, Room(main, ceiling)).form(main, False)[0]


@dataclass
class _Scope:
    """A body that is being rewritten."""

    free: int
    lacks_idle: bool = False  # Whether it would gain from a qubit of its caller's.

    def idle(self, live: int, node: Node) -> int | None:
        """A wire of the mask `live` that the node leaves alone."""
        others = live & ~node.support()
        self.lacks_idle |= not others
        return others.bit_length() - 1 if others else None


@dataclass
class _Borrower:
    basis: str
    room: Room
    forms: dict[tuple[Body, bool], tuple[Body, bool]] = field(default_factory=dict)

    def form(self, body: Body, with_loan: bool) -> tuple[Body, bool]:
        """The new body, and whether it lacks an idle qubit. A loan is one more input."""
        if (body, with_loan) not in self.forms:
            self.forms[body, with_loan] = with_room(self.build, body, with_loan)
        return self.forms[body, with_loan]

    def build(self, body: Body, with_loan: bool) -> tuple[Body, bool]:
        loan = [Declaration("borrowed", range(body.span, body.span + 1), True)] * with_loan
        scope = _Scope(body.span + with_loan)
        live = mask([*body.inputs, *(register.wires for register in loan)])
        nodes = self.sequence(body.nodes, self.room(body), live, scope)
        adjoint, lacks_idle = self.form(body.adjoint, with_loan) if body.adjoint else (None, False)
        if loan or nodes is not body.nodes or adjoint is not body.adjoint:
            body = body.replace(registers=(*body.registers, *loan), nodes=nodes, adjoint=adjoint)
        return body, lacks_idle or scope.lacks_idle

    def sequence(self, nodes: Nodes, room: float, live: int, scope: _Scope) -> Nodes:
        out: list[Node] = []
        for node in nodes:
            if type(node) is Gate:
                out += self.gate(node, max(room, 0), live, scope) if node.controls else [node]
            elif type(node) is Call:
                out.append(self.call(node, live, scope))
            else:
                inside = live | mask([node.allocates])
                rooms = zip(node.parts, self.room.inside(node, room), strict=True)
                parts = [self.sequence(part.nodes, own, inside, scope) for part, own in rooms]
                is_same = all(new is old.nodes for new, old in zip(parts, node.parts, strict=True))
                out.append(node if is_same else node.with_parts(parts))
        return unchanged_or(nodes, out)

    def call(self, call: Call, live: int, scope: _Scope) -> Call:
        body, lacks_idle = self.form(call.body, False)
        if lacks_idle and (idle := scope.idle(live, call)) is not None:
            wires = join([*call.wires, range(idle, idle + 1)])
            return replace(call, body=self.form(call.body, True)[0], wires=wires)
        return call.with_body(body)

    def needs(self, gate: Gate, scope: _Scope) -> int:
        if len(gate.controls) + gate.kind.width < 3:
            return 0
        return Ancillas().peak(Decomposer(self.basis, scope.free)(gate))

    def gate(self, gate: Gate, room: float, live: int, scope: _Scope) -> Sequence[Node]:
        if self.needs(gate, scope) <= room:
            return [gate]
        controls = tuple(map(wire_of, gate.controls))
        flips = [Gate(X, (~wire,), (), (), gate.site) for wire in gate.controls if wire < 0]
        if gate.kind is GPHASE:
            gate, controls = replace(gate, kind=P, targets=controls[-1:]), controls[:-1]
        gate = gate.with_controls(controls)
        if room:
            return around(flips, [self.with_ancillas(gate, int(room), live, scope)])
        return around(flips, self.with_none(gate, live, scope))

    def with_ancillas(self, gate: Gate, room: int, live: int, scope: _Scope) -> Allocate:
        """ANDs take one control off each, and the last of them starts a ladder for the rest."""
        controls, site, free = gate.controls, gate.site, scope.free
        for_core = self.needs(gate.with_controls(controls[:2]), scope)
        used = max(min(room - for_core, len(controls) - 2), 1)
        _, ands, left = and_tree(controls, len(controls) - used + 1, free, site)
        ancillas = range(free, free + used)
        outer = [*ands, Gate(AND, (ancillas[-1],), left[:2], (), site)]
        if len(left) > 2:
            gates, rest = ladder(left)
            outer += gates
            core = gate.with_controls((ancillas[-1], rest))
        else:
            core = gate.with_controls((ancillas[-1],))
        inner = self.gate(core, room - used, live, _Scope(ancillas.stop))
        block = Conjugation(tuple(outer), tuple(inner), site)
        return Allocate(Declaration("ands", ancillas), (block,), site)

    def with_none(self, gate: Gate, live: int, scope: _Scope) -> Sequence[Node]:
        """On an idle qubit if there is one, and else by small rotations."""
        controls, target, site = gate.controls, gate.targets[0], gate.site
        phase = phase_of(gate.kind, gate.angles)
        hadamard = [Gate(H, (target,), site=site)]
        if gate.kind.flips:
            if (idle := scope.idle(live, gate)) is not None:
                return [replace(borrowing_flip(controls, target, idle), site=site)]
            return around(hadamard, all_ones_phase(PI, controls, target))
        is_z = phase is not None and (half_turns(phase) or 0) % 2 == 1
        if phase is not None and not is_z:
            if len(controls) == 2:
                return placed(doubly_controlled_phase(phase), (*controls, target), site)
            return all_ones_phase(phase, controls, target)
        if is_z:
            steps = around(hadamard, [Gate(X, (target,), controls, (), site)])
        elif gate.kind is RZ:
            # The last control goes on the rotations, so that the flips can borrow it.
            half = Gate(RZ, (target,), controls[-1:], (gate.angles[0] / 2,), site)
            flip = Gate(X, (target,), controls[:-1], (), site)
            steps = [half, flip, half.inverse(), flip]
        else:
            steps = expanded(gate)
        return [node for step in steps for node in self.gate(step, 0, live, scope)]
