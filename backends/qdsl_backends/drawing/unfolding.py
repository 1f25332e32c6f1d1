"""From the IR to a sketch: opening calls and blocks, within a limit on the size."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import NamedTuple, assert_never

from qdsl_backends.drawing.actions import Action, Glyph, Group, Operand, Part, Sketch
from qdsl_backends.drawing.labels import (
    NAME_COLUMNS,
    Formulas,
    body_name,
    exponent,
    gate_name,
    listed,
    number_text,
    placeholder_name,
    raised,
)
from qdsl_backends.drawing.steps import Broadcast, Gap, Lane, Scope, Step, Steps
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir import gates, nodes as ir
from qdsl_compiler.ir.nodes import Block, Body, Node, Nodes, first_irreversible, inverse, structure
from qdsl_compiler.ir.relabelling import RunTable
from qdsl_compiler.ir.specialisations import Use, specialise
from qdsl_compiler.ir.wires import Wires, from_wires, mask, split
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import shortened

MAX_NESTING = 16  # Anything deeper stays closed.
_FEWEST_STEPS = 6  # In a sequence. Below this it is better to open less.


class _TooLarge(Exception):
    pass


def unfold(main: Body, expand: int, max_steps: int) -> Sketch:
    """The fullest sketch of at most `max_steps` steps."""
    unfolder = _Unfolder()
    cuts: list[int | None] = [None]
    most = max_steps
    while most >= _FEWEST_STEPS:
        cuts.append(most)
        most = most * 4 // 5
    for depth, cut in product(range(min(expand, MAX_NESTING), -1, -1), cuts):
        with suppress(_TooLarge):
            return unfolder.sketch_of(main, depth, cut, max_steps)
    # Close even the blocks that are open at any depth.
    return unfolder.sketch_of(main, -1, max_steps, math.inf)


class _Track(NamedTuple):
    """Where ancillas are drawn. Each parallel lane has its own, next to the wires that it uses."""

    lanes: tuple[int, ...] = ()  # Its number in each parallel block around it.
    anchor: int | None = None  # The last of those wires.


@dataclass(frozen=True)
class _Place:
    formula: Formulas
    depth: int  # Levels that may still be opened.
    wires: RunTable = field(default_factory=RunTable)
    controls: tuple[int, ...] = ()
    nesting: int = 0
    track: _Track = field(default_factory=_Track)

    def inside(self, levels: int = 1) -> _Place:
        return replace(self, depth=max(self.depth - levels, 0), nesting=self.nesting + 1)

    def opens(self, levels: int = 1) -> bool:
        return self.depth >= levels and self.nesting < MAX_NESTING

    def opens_up(self, node: Node) -> bool:
        """What makes all its own qubits has no wire to put a box on, so it opens at any depth."""
        return self.opens() or (self.opens(0) and not (self.controls or node.support()))


class _Unfolder:
    def __init__(self) -> None:
        self.formulas = cache(Formulas)
        self.known: dict[tuple[int, bool], Steps] = {}  # Kept from one attempt to the next.

    def sketch_of(self, main: Body, depth: int, most: int | None, room: float) -> Sketch:
        """With `most`, patterns are left out and each sequence is cut to that many steps."""
        self.sketch = Sketch(inputs=len(main.registers), depth=max(depth, 0))
        self.most, self.room = most, room
        # Wires that are free for another allocation of the same name and width.
        self.spare: dict[tuple[_Track, str, int], list[range]] = defaultdict(list)
        place = _Place(self.formulas(main), depth)
        for register in main.registers:
            place.wires.bind(register.wires, (self.sketch.declare(register),))
        if placeholder_of(main):
            self.sketch.parts = self.parts([ir.Call(main, main.inputs)], place)
        else:
            self.sketch.parts = self.sequence(main.nodes, place)
        return self.sketch

    def steps(self, nodes: Nodes, adjoint: bool) -> list[Step]:
        key = id(nodes), adjoint
        if key not in self.known:
            self.known[key] = Steps(inverse(nodes) if adjoint else nodes)
        return self.known[key].at_most(self.most)

    def sequence(self, nodes: Nodes, place: _Place, adjoint: bool = False) -> list[Part]:
        return self.parts(self.steps(nodes, adjoint), place)

    def parts(self, steps: Iterable[Step], place: _Place) -> list[Part]:
        parts: list[Part] = []
        for step in steps:
            self.room -= 1
            if self.room < 0:
                raise _TooLarge
            for part in self.step(step, place):
                if isinstance(part, Group) or part.controls or part.wires:
                    parts.append(part)
                elif part.label:
                    self.sketch.wireless.append(raised(part.label, exponent(part.power)))
        return parts

    def step(self, step: Step, place: _Place) -> Iterator[Part]:
        wires = place.wires
        match step:
            case ir.Gate():
                yield _gate(step, from_wires(wires.operands(step.targets)), place)
            case Broadcast():
                yield _gate(step.gate, wires.runs(step.wires), place)._replace(on_each=True)
            case ir.Call():
                yield self.call(step, place)
            case Scope():
                yield self.scope(step, place)
            case Lane():
                ends = [max(run[0], run[-1]) for run in wires.among(step.support())]
                track = _Track((*place.track.lanes, step.number), max(ends, default=None))
                yield from self.sequence(step.nodes, replace(place, track=track))
            case ir.Measure():
                bits = Operand(wires.runs(step.wires), place.formula(step.result))
                is_bit = sum(map(len, bits.wires)) == 1
                yield Action(Glyph.METER, (bits._replace(is_qubit=is_bit),), writes=True)
            case ir.Reset():
                yield Action(Glyph.BOX, (Operand(wires.runs(step.wires)),), "|0⟩", on_each=True)
            case ir.Barrier():
                yield Action(Glyph.BARRIER, (Operand(wires.runs(step.wires)),))
            case ir.Placeholder():
                yield _placeholder(step, place)
            case ir.Probe():
                yield _probe(step, place)
            case Gap():
                touched, more = Operand(wires.among(step.touched)), f"{step.nodes:,} more"
                yield Action(
                    Glyph.GAP,
                    (touched,),
                    more,
                    "",
                    place.controls,
                    reads=True,
                    writes=True,
                    left_out=step.nodes,
                )
            case (
                ir.Conjugation()
                | ir.Control()
                | ir.Repeat()
                | ir.Parallel()
                | ir.Allocate()
                | ir.When()
            ):
                yield from self.block(step, place)
            case _:
                assert_never(step)

    def scope(self, scope: Scope, place: _Place) -> Action:
        register, wires = scope.register, place.wires
        spare = self.spare[place.track, register.name, len(register.wires)]
        if scope.opens:
            run = spare.pop() if spare else self.sketch.declare(register, place.track.anchor)
            wires.bind(register.wires, (run,))
        own = wires.runs((register.wires,))
        if not scope.opens:
            spare += own
            wires.unbind(register.wires)
        return Action(Glyph.START if scope.opens else Glyph.END, (Operand(own),), on_each=True)

    def block(self, node: Block, place: _Place) -> Iterator[Part]:
        parts: list[Part] = []
        inner = place.inside()
        if type(node) is ir.Control and place.opens(0):
            controls = place.controls + place.wires.operands(node.controls)
            parts = self.sequence(node.nodes, replace(place.inside(0), controls=controls))
        elif type(node) is ir.When and place.opens(0):
            for word, nodes in ("when", node.nodes), ("unless", node.otherwise):
                label = f"{word} {place.formula(node.condition)}"
                parts += _group(label, self.sequence(nodes, place.inside(0)), reads=True)
        elif type(node) is ir.Parallel and place.opens(0):
            lanes = Steps([Lane(*numbered) for numbered in enumerate(node.lanes)])
            parts += _group("parallel", self.parts(lanes.at_most(self.most), place.inside(0)))
        elif type(node) is ir.Repeat and (power := self.power(node, place)):
            parts.append(power)
        elif type(node) is ir.Repeat and place.opens_up(node):
            parts += _group(_heading(node, place), self.sequence(node.nodes, inner))
        elif type(node) is ir.Conjugation and place.opens_up(node):
            free = replace(inner, controls=())
            parts += _group("within", self.sequence(node.outer, free))
            parts += _group("apply", self.sequence(node.nodes, inner))
            parts += _group("within†", self.sequence(node.outer, free, adjoint=True))
        yield from parts or [_closed(node, place)]

    def power(self, repeat: ir.Repeat, place: _Place) -> Action | None:
        """A repeat of one gate, or of one call that stays closed, as a single box."""
        step: Step = repeat
        times = 1
        while isinstance(step, ir.Repeat | ir.Control):
            steps = self.steps(step.nodes, False)
            if len(steps) != 1 or not place.opens(0):
                return None
            if isinstance(step, ir.Repeat):
                times, place = times * step.times, place.inside()
            else:
                controls = place.controls + place.wires.operands(step.controls)
                place = replace(place.inside(0), controls=controls)
            step = steps[0]
        if not isinstance(step, ir.Gate | Broadcast | ir.Call | ir.Placeholder):
            return None
        if isinstance(step, ir.Call) and place.opens_up(step) and not placeholder_of(step.body):
            return None
        (action,) = self.step(step, place)
        assert isinstance(action, Action)
        glyph = Glyph.BOX if action.glyph in _CONTROLLED.values() else action.glyph
        return action._replace(glyph=glyph, power=times)

    def call(self, call: ir.Call, place: _Place) -> Part:
        body, wires = call.body, place.wires.runs(call.wires)
        controls = place.controls + place.wires.operands(call.controls)
        label, reads = body_name(body, call.adjoint), any(v.variables for v in call.values)
        pairs = zip(body.values, call.values, strict=True)
        formula = place.formula
        arguments = [formula.argument(name, v) for (name, _), v in pairs if formula.is_shown(v)]
        if node := placeholder_of(body):
            # Compiling moves the values that it knows from the call into the body.
            arguments += [formula(value) for value in node.values if not value.variables]
        fixed = list(filter(None, printable(body.detail).split(", ")))
        if (detail := listed(fixed + arguments)).endswith("…"):
            detail = listed(arguments + fixed)  # These tell one call of the body from the next.
        if results := list(filter(formula.is_shown, call.results)):
            detail = f"{detail} → {listed(map(formula, results))}".strip()
        if node:
            inside = replace(self.entered(body, wires, place), controls=controls)
            box = _placeholder(node.inverse() if call.adjoint else node, inside)
            registers = [r for r in body.registers if mask([r.wires]) & mask(node.wires)]
            operands = _operands(registers, inside.wires.runs(r.wires for r in registers))
            return box._replace(operands=operands, detail=detail, reads=reads)
        operands, writes = _operands(body.registers, wires), bool(call.results)
        closed = Action(Glyph.CLOSED, operands, label, detail, controls, reads=reads, writes=writes)
        if place.opens_up(call) and (parts := self.callee(call, wires, controls, place.inside())):
            return Group(label, detail, parts, reads, closed if closed.wires else None)
        return closed

    def callee(
        self, call: ir.Call, wires: Wires, controls: tuple[int, ...], place: _Place
    ) -> list[Part]:
        body, adjoint, controlled = specialise(
            Use(call.body, call.adjoint, bool(controls)), measuring=True
        )
        if controls and not controlled:  # A custom controlled form, which takes one control.
            if len(controls) == 1 and controls[0] >= 0:
                wires, controls = (*from_wires(controls), *wires), ()
            else:
                body = call.body
        place = replace(self.entered(body, wires, place), controls=controls)
        return self.sequence(body.nodes, place, adjoint)

    def entered(self, body: Body, wires: Wires, place: _Place) -> _Place:
        place = replace(place, formula=self.formulas(body), wires=RunTable())
        for formal, actual in zip(body.inputs, split(wires, map(len, body.inputs)), strict=True):
            place.wires.bind(formal, actual)
        return place


def _operands(registers: Sequence[ir.Declaration], wires: Wires) -> tuple[Operand, ...]:
    if len(registers) == 1 and _is_in_order(wires):
        return (Operand(wires),)  # A lone register in its usual order needs no name.
    pairs = zip(registers, split(wires, [len(r.wires) for r in registers]), strict=True)
    return tuple(Operand(own, register.name, register.is_qubit) for register, own in pairs)


def _is_in_order(wires: Wires) -> bool:
    starts = [run.start for run in wires]
    return starts == sorted(starts) and all(run.step > 0 for run in wires)


def _placeholder(node: ir.Placeholder, place: _Place) -> Action:
    inputs = Operand(place.wires.among(mask(node.wires)))
    label, detail = placeholder_name(node), listed(map(place.formula, node.values))
    controls = place.controls + place.wires.operands(node.controls)
    reads = any(value.variables for value in node.values)
    return Action(Glyph.PLACEHOLDER, (inputs,), label, detail, controls, reads=reads)


def _probe(node: ir.Probe, place: _Place) -> Action:
    wires = place.wires.runs(node.wires)
    # A value means nothing without the order of its bits.
    bits = Operand(wires, "" if _is_in_order(wires) else "bit")
    if node.expected is None:
        label = f"dump {shortened(printable(node.label), NAME_COLUMNS)}".strip()
    else:
        label = f"= {place.formula(node.expected)}"
    controls = place.controls + place.wires.operands(node.controls)
    reads = any(value.variables for value in node.reads)
    return Action(Glyph.PROBE, (bits,), label, "", controls, reads=reads)


def _gate(gate: ir.Gate, wires: Wires, place: _Place) -> Action:
    kind, controls = gate.kind, place.controls + place.wires.operands(gate.controls)
    label = gate_name(kind)
    if gate.angles:
        label += f"({', '.join(map(place.formula, gate.angles))})"
    glyph = _CONTROLLED.get(kind, Glyph.BOX) if controls or kind.width > 1 else Glyph.BOX
    operands: tuple[Operand, ...] = (Operand(wires),)
    if kind.width > 1:
        paulis = kind.axis if len(set(kind.axis)) > 1 else [""] * kind.width
        targets = zip(split(wires, [1] * kind.width), paulis, strict=True)
        operands = tuple(Operand(wire, pauli, True) for wire, pauli in targets)
    reads = any(angle.variables for angle in gate.reads)
    return Action(glyph, operands, label, "", controls, reads=reads)


_CONTROLLED = {gates.X: Glyph.NOT, gates.Z: Glyph.CONTROL, gates.SWAP: Glyph.SWAP}


def _group(label: str, parts: list[Part], reads: bool = False) -> list[Part]:
    return [Group(label, "", parts, reads)] if parts else []


def _heading(node: Block, place: _Place) -> str:
    if type(node) is ir.Repeat:
        return f"repeat {number_text(node.times)}"
    if type(node) is ir.When:
        return f"when {place.formula(node.condition)}"
    if type(node) is ir.Conjugation:
        return f"within {_contents(node.outer)}"
    return type(node).__name__.lower()


def _closed(node: Block, place: _Place) -> Action:
    measures = first_irreversible([node]) is not None
    wires = Operand(place.wires.among(node.support()))
    inside = [inner for part in node.parts if not part.is_frame for inner in part.nodes]
    label, detail = _heading(node, place), _contents(inside)
    if type(node) is ir.Conjugation and detail:
        label, detail = detail, label  # What is applied matters more than its frame.
    return Action(
        Glyph.CLOSED, (wires,), label, detail, place.controls, reads=True, writes=measures
    )


def _contents(nodes: Sequence[Node]) -> str:
    """The names of the calls in a block, or else of its gates."""
    inner = structure(nodes)
    names = [body_name(node.body, node.adjoint) for node in inner if type(node) is ir.Call]
    names += [placeholder_name(node) for node in inner if type(node) is ir.Placeholder]
    if not names:
        parts = [nodes, *(part.nodes for node in inner for part in node.parts)]
        kinds = {(n.kind, len(n.controls)): 0 for part in parts for n in part if type(n) is ir.Gate}
        names = [gate_name(kind, controls) for kind, controls in kinds]
    return listed(dict.fromkeys(names))
