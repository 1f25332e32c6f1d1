"""From the IR to a sketch: opening calls and blocks, within a limit on the size."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import assert_never

from qdsl_backends.drawing.actions import Action, Glyph, Group, Operand, Part, Sketch
from qdsl_backends.drawing.boxes import (
    CONTROLLED,
    block_heading,
    closed_action,
    gate_action,
    named_operands,
    placeholder_action,
    probe_action,
)
from qdsl_backends.drawing.labels import (
    Formulas,
    body_name,
    exponent,
    listed,
    raised,
)
from qdsl_backends.drawing.places import MAX_NESTING, Place, Track
from qdsl_backends.drawing.steps import Broadcast, Gap, Lane, Scope, Step, Steps
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.nodes import Block, Body, Nodes, inverse
from qdsl_compiler.ir.relabelling import RunTable
from qdsl_compiler.ir.specialisations import Use, specialise
from qdsl_compiler.ir.wires import Wires, from_wires, mask, split
from qdsl_compiler.support.errors import printable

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


class _Unfolder:
    def __init__(self) -> None:
        self.formulas = cache(Formulas)
        self.known: dict[tuple[int, bool], Steps] = {}  # Kept from one attempt to the next.

    def sketch_of(self, main: Body, depth: int, most: int | None, room: float) -> Sketch:
        """With `most`, patterns are left out and each sequence is cut to that many steps."""
        self.sketch = Sketch(inputs=len(main.registers), depth=max(depth, 0))
        self.most, self.room = most, room
        # Wires that are free for another allocation of the same name and width.
        self.spare: dict[tuple[Track, str, int], list[range]] = defaultdict(list)
        place = Place(self.formulas(main), depth)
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

    def sequence(self, nodes: Nodes, place: Place, adjoint: bool = False) -> list[Part]:
        return self.parts(self.steps(nodes, adjoint), place)

    def parts(self, steps: Iterable[Step], place: Place) -> list[Part]:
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

    def step(self, step: Step, place: Place) -> Iterator[Part]:
        wires = place.wires
        match step:
            case ir.Gate():
                yield gate_action(step, from_wires(wires.operands(step.targets)), place)
            case Broadcast():
                yield gate_action(step.gate, wires.runs(step.wires), place)._replace(on_each=True)
            case ir.Call():
                yield self.call(step, place)
            case Scope():
                yield self.scope(step, place)
            case Lane():
                ends = [max(run[0], run[-1]) for run in wires.among(step.support())]
                track = Track((*place.track.lanes, step.number), max(ends, default=None))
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
                yield placeholder_action(step, place)
            case ir.Probe():
                yield probe_action(step, place)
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

    def scope(self, scope: Scope, place: Place) -> Action:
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

    def block(self, node: Block, place: Place) -> Iterator[Part]:
        parts: list[Part] = []
        inner = place.inside()
        if type(node) is ir.Control and place.opens(0):
            controls = place.controls_and(node.controls)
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
            parts += _group(block_heading(node, place), self.sequence(node.nodes, inner))
        elif type(node) is ir.Conjugation and place.opens_up(node):
            free = replace(inner, controls=())
            parts += _group("within", self.sequence(node.outer, free))
            parts += _group("apply", self.sequence(node.nodes, inner))
            parts += _group("within†", self.sequence(node.outer, free, adjoint=True))
        yield from parts or [closed_action(node, place)]

    def power(self, repeat: ir.Repeat, place: Place) -> Action | None:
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
                controls = place.controls_and(step.controls)
                place = replace(place.inside(0), controls=controls)
            step = steps[0]
        if not isinstance(step, ir.Gate | Broadcast | ir.Call | ir.Placeholder):
            return None
        if isinstance(step, ir.Call) and place.opens_up(step) and not placeholder_of(step.body):
            return None
        (action,) = self.step(step, place)
        assert isinstance(action, Action)
        glyph = Glyph.BOX if action.glyph in CONTROLLED.values() else action.glyph
        return action._replace(glyph=glyph, power=times)

    def call(self, call: ir.Call, place: Place) -> Part:
        body, wires = call.body, place.wires.runs(call.wires)
        controls = place.controls_and(call.controls)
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
            box = placeholder_action(node.inverse() if call.adjoint else node, inside)
            registers = [r for r in body.registers if mask([r.wires]) & mask(node.wires)]
            operands = named_operands(registers, inside.wires.runs(r.wires for r in registers))
            return box._replace(operands=operands, detail=detail, reads=reads)
        operands, writes = named_operands(body.registers, wires), bool(call.results)
        closed = Action(Glyph.CLOSED, operands, label, detail, controls, reads=reads, writes=writes)
        if place.opens_up(call) and (parts := self.callee(call, wires, controls, place.inside())):
            return Group(label, detail, parts, reads, closed if closed.wires else None)
        return closed

    def callee(
        self, call: ir.Call, wires: Wires, controls: tuple[int, ...], place: Place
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

    def entered(self, body: Body, wires: Wires, place: Place) -> Place:
        place = replace(place, formula=self.formulas(body), wires=RunTable())
        for formal, actual in zip(body.inputs, split(wires, map(len, body.inputs)), strict=True):
            place.wires.bind(formal, actual)
        return place


def _group(label: str, parts: list[Part], reads: bool = False) -> list[Part]:
    return [Group(label, "", parts, reads)] if parts else []
