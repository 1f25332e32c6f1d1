"""From a program to a circuit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import assert_never

from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.decompositions.toffoli import measured_erasure
from qdsl_compiler.formats.exporting.blocks import Block
from qdsl_compiler.formats.exporting.boolean_functions import TRUE, Flag
from qdsl_compiler.formats.exporting.circuit import (
    Apply,
    ApplyOpaque,
    Circuit,
    Definition,
    Read,
)
from qdsl_compiler.formats.exporting.opaque_gates import OpaqueGates
from qdsl_compiler.formats.exporting.outcomes import Outcomes
from qdsl_compiler.formats.exporting.outline import MAX_STATEMENTS, Loops, outline, too_long, weight
from qdsl_compiler.ir import gates, nodes as ir
from qdsl_compiler.ir.expressions import as_angle, as_expr
from qdsl_compiler.ir.flattening import (
    Acquire,
    Activation,
    Cursor,
    Else,
    EndIf,
    If,
    Release,
    Step,
    Walker,
)
from qdsl_compiler.ir.nodes import Body, Declaration, Node
from qdsl_compiler.ir.traversal import map_bodies, map_gates, with_nodes
from qdsl_compiler.ir.wires import each, size
from qdsl_compiler.passes.functors import plain
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.passes.values import fold_values
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.errors import LimitError, QdslError

# Of all run-time angles together. A semiclassical QFT on n bits has n²/2.
MAX_TERMS = 500_000


def build(main: Body, settings: Settings | None, *forms: Loops, longest_parity: int = 4) -> Circuit:
    """`forms` are those that its loops may take, best first.

    A gate under a parity of more than `longest_parity` bits is repeated under each of them.
    """
    main = plain(fold_values(drop_probes(main)))
    if settings and settings.basis == "toffoli":
        main = plain(map_bodies(main, _erase_ands_by_measuring))
    plan = outline(main, *forms)
    shared = _Shared(main.name, plan.loops, longest_parity)
    for body in plan.gates:
        shared.definitions[body] = _Builder(body, shared).build()
    builder = _Builder(main, shared)
    top = builder.build()

    used = set(top.callees)
    for definition in reversed(shared.definitions.values()):
        if definition in used:
            used.update(definition.callees)
    definitions = [definition for definition in shared.definitions.values() if definition in used]
    opaques = shared.opaques.declared()
    return Circuit(top, definitions, opaques, *shared.outcomes.returned(builder.result()))


def _erase_ands_by_measuring(body: Body, original: Body) -> Body:
    """The adjoint of AND is counted as a measurement, so it must not leave as a Toffoli."""

    def erase(gate: ir.Gate) -> list[Node]:
        return [measured_erasure(gate) if gate.kind is gates.ANDDG else gate]

    return with_nodes(body, map_gates(body.nodes, erase))


@dataclass
class _Shared:
    name: str
    loops: Loops
    longest_parity: int
    definitions: dict[Body, Definition] = field(default_factory=dict)
    opaques: OpaqueGates = field(default_factory=OpaqueGates)
    outcomes: Outcomes = field(default_factory=Outcomes)
    size: int = 0  # Of the definitions so far.
    terms: int = 0


class _Builder(Walker):
    """A walk that steps over calls to definitions, and goes round each repeat only once."""

    def __init__(self, body: Body, shared: _Shared) -> None:
        super().__init__(body)
        self._shared = shared
        self._block = Block()
        self._outside: list[Block] = []
        self._rounds: list[int] = []
        self._branches: list[tuple[Flag, list[Block]]] = []
        self._ancillas: dict[Declaration, None] = {}
        self._callees: dict[Definition, None] = {}

    def build(self) -> Definition:
        shared = self._shared
        for step in self:
            try:
                self._take(step)
            except QdslError as error:
                error.site = error.site or step.site
                raise
            self._check_size()
        self._check_size()
        shared.size += self._block.size
        registers = _registers(self.main, self._ancillas)
        return Definition(self.main.name, registers, self._block.statements, list(self._callees))

    def enter(self, node: Node, frame: Activation) -> Step | None:
        if type(node) is ir.Call and (definition := self._shared.definitions.get(node.body)):
            ancillas = range(self.live, self.live + definition.width - node.body.width)
            if ancillas:
                self._ancillas[Declaration("ancilla", ancillas)] = None
            self._callees[definition] = None
            qubits = [*frame.qubits.each(node.wires), *ancillas]
            self._block.add(Apply(definition, qubits), weight(len(qubits)))
            return None
        if type(node) is ir.Repeat and node.times and node.nodes:
            self._rounds.append(node.times)
            self._open()
            node = replace(node, times=1)
        return super().enter(node, frame)

    def leave(self, cursor: Cursor) -> Step | None:
        if type(cursor.owner) is ir.Repeat:
            inside = self._close()
            unrolled = self._shared.loops is Loops.UNROLLED
            (self._block.unroll if unrolled else self._block.loop)(self._rounds.pop(), inside)
        return super().leave(cursor)

    def _take(self, step: Step) -> None:
        outcomes = self._shared.outcomes
        match step:
            case ir.Gate() if step.reads:
                self._steer(step)
            case ir.Gate() | ir.Reset() | ir.Barrier():
                self._block.add(step)
            case ir.Measure():
                qubits = list(each(step.wires))
                bits = outcomes.measure(step.result, len(qubits))
                self._block.add(Read(qubits, bits), weight(len(qubits)))
            case Acquire():
                self._ancillas[step.register] = None
            case ir.Placeholder():
                body = next((call.body for call in self.callers()), self.main)
                for statement in self._shared.opaques.statements(step, body):
                    is_wide = type(statement) is ApplyOpaque
                    self._block.add(statement, weight(size(step.wires)) if is_wide else 1)
            case Release() | ir.Probe():
                pass
            case If():
                flag = outcomes.condition(step.condition)
                if flag.depth:
                    self._branches.append((flag, []))
                    self._open()
                else:
                    self.decide(flag is TRUE)
            case Else():
                self._branches[-1][1].append(self._close())
                self._open()
            case EndIf():
                flag, sides = self._branches.pop()
                first, second, *_ = *sides, self._close(), Block()
                self._block.branch(
                    outcomes.logic, flag, first, second, step.site, self._shared.longest_parity
                )
            case _:
                assert_never(step)

    def _steer(self, gate: ir.Gate) -> None:
        """A gate with run-time angles, as rotations by one angle each."""
        if gate.kind.period:
            self._rotate(gate)
        elif not gate.angles:
            self._block.add(gate)
        else:
            for step in expanded(gate):
                self._steer(step)

    def _rotate(self, rotation: ir.Gate) -> None:
        """A rotation by a sum is a rotation by each of its terms."""
        outcomes = self._shared.outcomes
        angle = outcomes.sum(as_expr(rotation.angles[0]), "an angle")
        self._shared.terms += len(angle.terms)
        if self._shared.terms > MAX_TERMS:
            raise LimitError(
                f"the angles that depend on measurements would take over {MAX_TERMS:,} `if`s",
                "leave the oldest bits out of each angle, or export a smaller instance",
            )
        for flag, term in angle.parts:
            part = replace(rotation, angles=(as_angle(term),))
            if not part.kind.is_identity(part.angles):
                self._block.branch(outcomes.logic, flag, Block([part], 1), Block(), rotation.site)

    def _open(self) -> None:
        self._outside.append(self._block)
        self._block = Block()

    def _close(self) -> Block:
        closed, self._block = self._block, self._outside.pop()
        return closed

    def _check_size(self) -> None:
        if self._shared.size + self._block.size > MAX_STATEMENTS:
            raise too_long(self._shared.name, self._shared.loops)


def _registers(body: Body, ancillas: Iterable[Declaration]) -> list[Declaration]:
    """The inputs, then the ancillas. Those that several allocations share have no one name."""
    registers, start = [], 0
    for register in body.registers:
        if register.wires:
            registers.append(register.at(start))
            start += len(register.wires)
    for register in sorted(ancillas, key=lambda found: found.wires.start):
        if register.wires.start < start or (
            start > body.width and register.name == registers[-1].name == "ancilla"
        ):
            wires = registers.pop().wires
            register = Declaration("ancilla", range(wires.start, max(start, register.wires.stop)))
        registers.append(register)
        start = register.wires.stop
    return registers
