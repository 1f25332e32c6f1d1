"""From the IR to a sketch: opening calls and blocks, within a limit on the size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from qdsl_backends.drawing.labels import (
    NAME_COLUMNS,
    Formulas,
    body_name,
    gate_name,
    number_text,
    shortened,
)
from qdsl_backends.drawing.sketch import Action, Binding, Glyph, Group, Operand, Part, Sketch
from qdsl_backends.drawing.steps import (
    Broadcast,
    Gap,
    Scope,
    Step,
    steps_of,
    without_middle,
    without_patterns,
)
from qdsl_compiler.errors import printable
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.algebra import Use, inverse, specialise
from qdsl_compiler.ir.effects import support
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import (
    Barrier,
    Block,
    Body,
    Call,
    Conjugation,
    Control,
    Gate,
    Measure,
    Node,
    Nodes,
    Repeat,
    Reset,
    When,
    blocks,
    first_irreversible,
    structure,
)
from qdsl_compiler.ir.wires import Wires, from_wires, split

MAX_NESTING = 16  # Anything deeper stays closed.
_FEWEST_STEPS = 6  # In a sequence. Below this it is better to open less.


class _TooLarge(Exception):
    pass


def unfold(main: Body, expand: int, max_steps: int) -> Sketch:
    """The fullest sketch of at most `max_steps` steps."""
    unfolder = _Unfolder(max_steps)
    for depth in range(min(expand, MAX_NESTING), -1, -1):
        most: int | None = None
        while most is None or most >= _FEWEST_STEPS or (most and not depth):
            try:
                return unfolder.sketch_of(main, depth, most)
            except _TooLarge:
                most = max_steps if most is None else most * 2 // 3
    raise AssertionError("a sequence of one step always fits")


@dataclass(frozen=True)
class _Place:
    formula: Formulas
    depth: int  # Levels that may still be opened.
    wires: Binding = field(default_factory=Binding)
    controls: tuple[int, ...] = ()
    nesting: int = 0

    def inside(self, levels: int = 1) -> _Place:
        return replace(self, depth=self.depth - levels, nesting=self.nesting + 1)

    def opens(self, levels: int = 1) -> bool:
        return self.depth >= levels and self.nesting < MAX_NESTING


class _Unfolder:
    def __init__(self, max_steps: int) -> None:
        self.max_steps = max_steps
        self.formulas = cache(Formulas)
        # Each entry holds its nodes, so that their id stays theirs from one attempt to the next.
        self.known: dict[tuple[int, bool, bool], tuple[Nodes, list[Step]]] = {}

    def sketch_of(self, main: Body, depth: int, most: int | None) -> Sketch:
        """With `most`, patterns are left out and each sequence is cut to that many steps."""
        self.sketch = Sketch(inputs=len(main.registers), depth=depth)
        self.most, self.room = most, self.max_steps
        # Wires that are free for another allocation of the same name and width.
        self.spare: dict[tuple[str, int], list[range]] = defaultdict(list)
        place = _Place(self.formulas(main), depth)
        for register in main.registers:
            place.wires.bind(register.wires, (self.sketch.declare(register),))
        self.sketch.parts = self.sequence(main.nodes, place)
        return self.sketch

    def steps(self, nodes: Nodes, adjoint: bool, brief: bool) -> list[Step]:
        key = id(nodes), adjoint, brief
        if key not in self.known:
            if brief:
                self.known[key] = nodes, without_patterns(self.steps(nodes, adjoint, False))
            else:
                self.known[key] = nodes, steps_of(inverse(nodes) if adjoint else nodes)
        return self.known[key][1]

    def sequence(self, nodes: Nodes, place: _Place, adjoint: bool = False) -> list[Part]:
        steps = self.steps(nodes, adjoint, bool(self.most))
        parts: list[Part] = []
        for step in without_middle(steps, self.most) if self.most else steps:
            self.room -= type(step) is not Scope
            if self.room < 0:
                raise _TooLarge
            for part in self.step(step, place):
                if isinstance(part, Group) or part.controls or any(o.wires for o in part.operands):
                    parts.append(part)
                elif part.label:
                    self.sketch.wireless.append(part.label)
        return parts

    def step(self, step: Step, place: _Place) -> Iterator[Part]:
        wires = place.wires
        match step:
            case Gate():
                yield _gate(step, from_wires(wires.each(step.targets)), place)
            case Broadcast():
                yield _gate(step.gate, wires(step.wires), place)._replace(on_each=True)
            case Call():
                yield self.call(step, place)
            case Scope():
                yield self.scope(step, wires)
            case Measure():
                bits = Operand(wires(step.wires), place.formula(step.result))
                is_bit = sum(map(len, bits.wires)) == 1
                yield Action(Glyph.METER, (bits._replace(is_qubit=is_bit),), writes=True)
            case Reset():
                yield Action(Glyph.BOX, (Operand(wires(step.wires)),), "|0⟩", on_each=True)
            case Barrier():
                yield Action(Glyph.BARRIER, (Operand(wires(step.wires)),))
            case Gap():
                self.sketch.left_out += step.nodes
                touched, more = Operand(wires.among(step.touched)), f"{step.nodes:,} more"
                yield Action(Glyph.GAP, (touched,), more, "", place.controls, False, True, True)
            case _:
                yield from self.block(step, place)

    def scope(self, scope: Scope, wires: Binding) -> Action:
        register = scope.register
        spare = self.spare[register.name, len(register.wires)]
        if scope.opens:
            wires.bind(register.wires, (spare.pop() if spare else self.sketch.declare(register),))
        own = wires((register.wires,))
        if not scope.opens:
            spare += own
            wires.unbind(register.wires)
        return Action(Glyph.START if scope.opens else Glyph.END, (Operand(own),), on_each=True)

    def block(self, node: Block, place: _Place) -> Iterator[Part]:
        parts: list[Part] = []
        inner = place.inside()
        if type(node) is Control and place.opens(0):
            controls = place.controls + place.wires.each(node.controls)
            parts = self.sequence(node.nodes, replace(place.inside(0), controls=controls))
        elif type(node) is When and place.opens(0):
            for label, nodes in zip((_heading(node, place), "else"), blocks(node), strict=True):
                parts += _group(label, self.sequence(nodes, place.inside(0)), reads=True)
        elif type(node) is Repeat and place.opens():
            parts += _group(_heading(node, place), self.sequence(node.nodes, inner))
        elif type(node) is Conjugation and place.opens():
            free = replace(inner, controls=())
            parts += _group("within", self.sequence(node.outer, free))
            parts += _group("apply", self.sequence(node.nodes, inner))
            parts += _group("within†", self.sequence(node.outer, free, adjoint=True))
        yield from parts or [_closed(node, place)]

    def call(self, call: Call, place: _Place) -> Part:
        body, wires = call.body, place.wires(call.wires)
        controls = place.controls + place.wires.each(call.controls)
        label, reads = body_name(body, call.adjoint), any(v.variables for v in call.values)
        pairs = zip(body.values, call.values, strict=True)
        arguments = [f"{name}={place.formula(value)}" for (name, _), value in pairs]
        detail = _brief(", ".join(filter(None, [printable(body.detail), *arguments])))
        if call.results:
            detail = f"{detail} → {_brief(', '.join(map(place.formula, call.results)))}".strip()
        if place.opens() and (parts := self.callee(call, wires, controls, place.inside())):
            return Group(label, detail, parts, reads)
        # A lone register in its usual order needs no name.
        is_plain = len(body.registers) == 1 and all(run.step > 0 for run in wires)
        is_plain = is_plain and list(wires) == sorted(wires, key=lambda run: run.start)
        operands = tuple(
            Operand(own, "" if is_plain else register.name, register.is_qubit)
            for register, own in zip(body.registers, split(wires, map(len, body.inputs)), strict=True)
        )
        writes = bool(call.results)
        return Action(Glyph.CLOSED, operands, label, detail, controls, False, reads, writes)

    def callee(
        self, call: Call, wires: Wires, controls: tuple[int, ...], place: _Place
    ) -> list[Part]:
        body, adjoint, controlled = specialise(
            Use(call.body, call.adjoint, bool(controls)), measuring=True
        )
        if controls and not controlled:  # A custom controlled form, which takes one control.
            if len(controls) == 1 and controls[0] >= 0:
                wires, controls = (*from_wires(controls), *wires), ()
            else:
                body = call.body
        place = replace(place, formula=self.formulas(body), wires=Binding(), controls=controls)
        for formal, actual in zip(body.inputs, split(wires, map(len, body.inputs)), strict=True):
            place.wires.bind(formal, actual)
        return self.sequence(body.nodes, place, adjoint)


def _gate(gate: Gate, wires: Wires, place: _Place) -> Action:
    kind, controls = gate.kind, place.controls + place.wires.each(gate.controls)
    label = gate_name(kind)
    if gate.angles:
        label += f"({', '.join(map(place.formula, gate.angles))})"
    glyph = _CONTROLLED.get(kind, Glyph.BOX) if controls or kind.width > 1 else Glyph.BOX
    operands: tuple[Operand, ...] = (Operand(wires),)
    if len(set(kind.axis)) > 1:
        targets = zip(split(wires, [1] * kind.width), kind.axis, strict=True)
        operands = tuple(Operand(wire, pauli, True) for wire, pauli in targets)
    reads = any(type(angle) is Expr and angle.variables for angle in gate.angles)
    return Action(glyph, operands, label, "", controls, reads=reads)


_CONTROLLED = {gates.X: Glyph.NOT, gates.Z: Glyph.CONTROL, gates.SWAP: Glyph.SWAP}


def _group(label: str, parts: list[Part], reads: bool = False) -> list[Part]:
    return [Group(label, "", parts, reads)] if parts else []


def _heading(node: Block, place: _Place) -> str:
    if type(node) is Repeat:
        return f"repeat {number_text(node.times)}"
    if type(node) is When:
        return f"when {place.formula(node.condition)}"
    if type(node) is Conjugation:
        return f"within {_contents(node.outer)}"
    return type(node).__name__.lower()


def _closed(node: Block, place: _Place) -> Action:
    measures = first_irreversible([node]) is not None
    wires = Operand(place.wires.among(support(node)))
    label, detail = _heading(node, place), _contents(node.nodes)
    return Action(Glyph.CLOSED, (wires,), label, detail, place.controls, False, True, measures)


def _contents(nodes: Sequence[Node]) -> str:
    """The names of the calls in a block, or else of its gates."""
    inner = structure(nodes)
    names = [body_name(node.body, node.adjoint) for node in inner if type(node) is Call]
    if not names:
        parts = [nodes, *(part for node in inner for part in blocks(node))]
        kinds = {(n.kind, len(n.controls)): 0 for part in parts for n in part if type(n) is Gate}
        names = [gate_name(kind, controls) for kind, controls in kinds]
    return _brief(", ".join(dict.fromkeys(names)))


def _brief(text: str) -> str:
    return shortened(text, NAME_COLUMNS)
