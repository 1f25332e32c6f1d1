"""Turns each body into a list of steps, once, and runs them on columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from random import Random
from typing import TypeAlias, assert_never, cast

from qdsl_backends.simulation.execution.sliced.checks import Checks
from qdsl_backends.simulation.execution.sliced.faults import PhaseFault
from qdsl_backends.simulation.execution.sliced.flips import (
    Flip,
    flips_of,
    inlined,
    is_flip,
    run_flips,
    wires_of,
)
from qdsl_backends.simulation.execution.sliced.formulas import Formulas
from qdsl_backends.simulation.execution.sliced.lookups import Lookups
from qdsl_backends.simulation.execution.sliced.outcomes import History, Records, Value, histories
from qdsl_backends.simulation.execution.sliced.tapes import Tapes
from qdsl_backends.simulation.execution.sliced.transfers import Transfer
from qdsl_backends.simulation.execution.sliced.writes import (
    Source,
    Write,
    bits,
    sole_write,
    source_of,
)
from qdsl_backends.simulation.execution.sliced.x_measurements import (
    XMeasurements,
    as_x_measurements,
    is_h_or_measure,
)
from qdsl_backends.simulation.state.instructions import apply_gate
from qdsl_backends.simulation.state.protocol import Instruction
from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns, selected
from qdsl_backends.simulation.state.sliced.gates import NeedsAmplitudes, Turned, apply_among
from qdsl_backends.simulation.state.sliced.phases import Phases, mismatch
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.expressions import Bindings, Expr, Number, apply, as_angle, evaluate
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import Body, Node, Nodes, leaves, structure
from qdsl_compiler.ir.traversal import not_plain
from qdsl_compiler.ir.wires import each, join, members
from qdsl_compiler.support.errors import QdslError, Site
from qdsl_compiler.support.recursion import with_room

Step: TypeAlias = Callable[[Columns, Bindings], None]
Steps: TypeAlias = Sequence[Step]

_SHALLOW = 8  # calls, which surely fit on Python's stack
_FLIPS_BEFORE_TAPES = 1 << 20  # They take a good part of the time that loading Numba does.


class Runner:
    """Runs a body in plain form on `count` inputs.

    It raises `NeedsAmplitudes` where columns cannot hold the state, and a fault where the program
    is wrong. Phases may differ by `tolerance` radians.
    """

    def __init__(self, main: Body, count: int, tolerance: float) -> None:
        self._main = main
        self._phases, self._records = Phases(count, tolerance), Records(count)
        self._checks = Checks(main)
        self._prepared: dict[Body, Steps] = {}
        self._formulas, self._tapes = Formulas(), Tapes(count)
        self._sole_write = cache(sole_write)
        self._lookups = Lookups(self._sole_write, self._formulas, self._phases)
        self._flipped = 0
        self._roomy_depth = 0  # the scopes that were open when the stack was last seen to have room
        self._site: Site | None = None  # the innermost line of the user's among the running calls
        self._rng = Random(0)
        self._history = History(0, self._rng)
        self._leaking: set[Body] = set()  # those seen to leave a random outcome in their qubits

    def endings(self, inputs: Sequence[int]) -> Iterator[list[int]]:
        """From the columns of the program's inputs to their final ones, in each history tried."""
        main, phases = self._main, self._phases
        start, transfer = copy(phases), Transfer(main, join([range(main.width)]))
        for history in histories(self._rng):
            outer = [*inputs, phases.everyone]
            end = self._replay(main, transfer.enter(outer), {}, start, history)
            transfer.leave(end, outer)
            yield outer[:RUNNING]
            self._require_phases(start, phases.parted_at, main if history.number else None)

    # Preparing

    def _steps(self, nodes: Nodes) -> Steps:
        steps: list[Step] = []
        for shared, run in groupby(inlined(nodes), _run_kind):
            if isinstance(shared, Source):
                whens = cast(list[ir.When], list(run))
                steps.append(partial(self._write, whens[0], shared.value, Write.of(shared, whens)))
            elif shared == "measurements":
                steps += self._measurements(list(run))
            elif shared == "flips":
                steps.append(partial(self._flip, flips_of(cast(Iterator[ir.Gate], run))))
            else:
                steps += filter(None, map(self._step, run))
        return steps

    def _measurements(self, nodes: Sequence[Node]) -> Steps:
        steps = list(filter(None, map(self._step, nodes)))
        run = as_x_measurements(nodes)
        return [partial(self._measure_x, run, steps)] if run else steps

    def _step(self, node: Node) -> Step | None:
        match node:
            case ir.Gate() if node.reads:
                return partial(self._computed_gate, node)
            case ir.Gate():
                instructions: list[Instruction] = []
                apply_gate(node, instructions.append)
                return partial(self._fixed_gate, node, instructions)
            case ir.Call(adjoint=False, controls=()):
                if not node.results and (write := self._sole_write(node.body)):
                    write = write.moved(wires_of(node), node.site)
                    return partial(self._write, node, node.values[0], write)
                names = [name for _, name in node.body.values]
                return partial(self._call, node, Transfer(node.body, node.wires), names)
            case ir.Allocate():
                return partial(self._allocate, node, self._steps(node.nodes))
            case ir.Repeat():
                has_variables = any(inner.defines for inner in structure(node.nodes))
                return partial(self._repeat, node, has_variables, self._steps(node.nodes))
            case ir.When():
                sides = self._steps(node.nodes), self._steps(node.otherwise)
                return partial(self._when, node, sides)
            case ir.Measure():
                return partial(self._measure, node, list(each(node.wires)))
            case ir.Reset():
                return partial(self._reset, node, list(each(node.wires)))
            case ir.Probe(expected=Expr() as expected):
                return partial(self._assert, node, expected)
            case ir.Barrier() | ir.Probe():
                return None
            case ir.Call() | ir.Conjugation() | ir.Control() | ir.Parallel() | ir.Placeholder():
                raise not_plain(node)
            case _:
                assert_never(node)

    # Gates and measurements

    def _flip(self, flips: Sequence[Flip], columns: Columns, known: Bindings) -> None:
        if broken := run_flips(flips, columns):
            self._checks.dirty_and(broken, columns)
        self._flipped += len(flips)

    def _write(
        self, node: Node, source: Expr, write: Write, columns: Columns, known: Bindings
    ) -> None:
        if type(shared := known.get(source)) is int:  # as it nearly always is
            write.run(shared, columns[RUNNING], columns, self._phases, self._site)
            return
        value = self._value(source, known, node)
        for number, lanes in self._cases(value, columns[RUNNING], node).items():
            write.run(number, lanes, columns, self._phases, self._site)

    def _fixed_gate(
        self, gate: ir.Gate, instructions: Sequence[Instruction], columns: Columns, known: Bindings
    ) -> None:
        site = gate.site or self._site
        for instruction in instructions:
            apply_among(columns[RUNNING], columns, self._phases, site, instruction)

    def _computed_gate(self, gate: ir.Gate, columns: Columns, known: Bindings) -> None:
        # An angle that differs between lanes makes it a gate of its own in each set of them.
        variants: dict[tuple[GateAngle, ...], int] = {(): columns[RUNNING]}
        for angle in gate.angles:
            value = self._value(angle, known, gate) if type(angle) is Expr else angle
            variants = {
                (*earlier, as_angle(number)): lanes
                for earlier, among in variants.items()
                for number, lanes in self._cases(value, among, gate).items()
            }
        for angles, lanes in variants.items():
            act = partial(apply_among, lanes, columns, self._phases, gate.site or self._site)
            apply_gate(replace(gate, angles=angles), act)

    def _measure(
        self, node: ir.Measure, wires: list[int], columns: Columns, known: Bindings
    ) -> None:
        found = self._collapse(node, wires, columns)
        known[node.result] = self._records.read(found, columns[RUNNING])

    def _measure_x(
        self, run: XMeasurements, one_by_one: Steps, columns: Columns, known: Bindings
    ) -> None:
        """On basis states each outcome is a toss, and a 1 leaves a sign where the qubit was 1."""
        wires = run.wires
        if Turned in map(type, map(columns.__getitem__, wires)):
            _run(one_by_one, columns, known)
            return
        outcomes = bits(self._history.toss(len(wires)), len(wires))
        running, odd = columns[RUNNING], 0
        for wire, outcome in zip(wires, outcomes, strict=True):
            if outcome:
                odd ^= columns[wire]
            columns[wire] = running if outcome else 0
        known.update(zip(run.results, outcomes, strict=True))
        self._phases.add(math.pi, odd, run.site or self._site)

    def _reset(self, node: ir.Reset, wires: list[int], columns: Columns, known: Bindings) -> None:
        running, found = columns[RUNNING], [columns[wire] for wire in wires]
        if found.count(0) + found.count(running) < len(found):  # Else all lanes agree.
            self._records.see(self._collapse(node, wires, columns), running)
        for wire in wires:
            columns[wire] = 0

    def _collapse(self, node: Node, wires: list[int], columns: Columns) -> list[int]:
        """|+⟩ and |−⟩ both give 0 or 1 by chance, and |−⟩ leaves a sign where it gives 1."""
        for wire in wires:
            if type(column := columns[wire]) is Turned:
                columns[wire] = columns[RUNNING] if self._history.toss() else 0
                self._phases.add(math.pi, column.minus & columns[wire], node.site or self._site)
        return [columns[wire] for wire in wires]

    def _assert(self, probe: ir.Probe, expected: Expr, columns: Columns, known: Bindings) -> None:
        if any(isinstance(columns[wire], Turned) for wire in members(probe.support())):
            raise NeedsAmplitudes(probe.site or self._site)
        if on := selected(columns, probe.controls):
            cases = self._cases(self._value(expected, known, probe), on, probe)
            self._checks.value(probe, cases, columns)

    # Blocks

    def _allocate(self, node: ir.Allocate, steps: Steps, columns: Columns, known: Bindings) -> None:
        self._checks.scopes.append(node)
        _run(steps, columns, known)
        self._checks.release(node, columns)
        self._checks.scopes.pop()

    def _repeat(
        self, node: ir.Repeat, has_variables: bool, steps: Steps, columns: Columns, known: Bindings
    ) -> None:
        if not steps:
            return
        for _ in range(node.times):
            _run(steps, columns, known.copy() if has_variables else known)

    def _when(
        self, node: ir.When, sides: tuple[Steps, Steps], columns: Columns, known: Bindings
    ) -> None:
        running, condition = columns[RUNNING], self._value(node.condition, known, node)
        cases = self._cases(condition, running, node)
        taken = sum([lanes for number, lanes in cases.items() if number])
        if taken in (0, running):
            _run(sides[0] if taken else sides[1], columns, known)
            for name, first, second in node.results:
                known[name] = self._value(first if taken else second, known, node)
            return
        wires = members(node.support())
        parts = [_only(lanes, wires, columns) for lanes in (taken, running ^ taken)]
        for steps, part in zip(sides, parts, strict=True):
            _run(steps, part, known)
        for wire in wires:
            columns[wire] = parts[0][wire] | parts[1][wire]
        for name, *both in node.results:
            known[name] = apply("where", condition, *[self._value(e, known, node) for e in both])

    # Calls

    def _call(
        self,
        node: ir.Call,
        transfer: Transfer,
        names: list[Expr],
        columns: Columns,
        known: Bindings,
    ) -> None:
        body, inner = node.body, transfer.enter(columns)
        own = self._arguments(node, names, known) if names else {}
        outer_site, self._site = self._site, node.site or self._site
        self._checks.scopes.append(node)
        if body.irreversible and self._can_settle(node):
            inner = self._settle(body, inner, own)
        else:
            self._run_body(body, inner, own)
        self._checks.scopes.pop()
        self._site = outer_site
        transfer.leave(inner, columns)
        if node.results:
            for name, result in zip(node.results, leaves(body.result), strict=True):
                known[name] = self._value(result, own, node)

    def _run_body(self, body: Body, columns: Columns, known: Bindings) -> None:
        if self._flipped > _FLIPS_BEFORE_TAPES and self._tapes.run(body, columns):
            return
        if body.values and self._lookups.run(body, columns, known, self._site):
            return
        steps = self._prepared.get(body)
        if steps is None:
            steps = self._prepared[body] = self._steps(body.nodes)
        depth, outer = len(self._checks.scopes), self._roomy_depth
        if depth < outer + _SHALLOW:
            _run(steps, columns, known)
        else:
            self._roomy_depth = depth
            with_room(_run, steps, columns, known)
            self._roomy_depth = outer

    def _can_settle(self, call: ir.Call) -> bool:
        # Settling again inside each replay would take time exponential in the depth of calls.
        return self._history.number == 0 and not call.results and call.body not in self._leaking

    def _settle(self, body: Body, start: Columns, known: Bindings) -> Columns:
        """Try the histories of a call that returns no outcome, such as an erasure.

        If they all end alike, the rest of the program has to run only once for them.
        """
        before, outer = copy(self._phases), self._history
        tried = (self._replay(body, start, known, before, h) for h in histories(self._rng))
        end, after = next(tried), copy(self._phases)
        for other in tried:
            if other != end:
                self._leaking.add(body)
                return self._replay(body, start, known, before, outer)
            self._require_phases(after, self._site, body)
        self._phases.restore(after)
        self._history = outer
        return end

    def _replay(
        self, body: Body, start: Columns, known: Bindings, phases: Phases, history: History
    ) -> Columns:
        self._phases.restore(phases)
        self._history, columns = history, start.copy()
        self._run_body(body, columns, known.copy())
        return columns

    def _require_phases(self, wanted: Phases, site: Site | None, measuring: Body | None) -> None:
        phases = self._phases
        if not phases.surely_match(wanted):
            gaps = phases.radians() - wanted.radians()
            # Inputs that a measurement has told apart may each get a sign of their own by chance.
            records = self._records.by_lane() if measuring else [0] * phases.count
            if found := mismatch(gaps, records, phases.tolerance):
                raise PhaseFault(found, site, measuring)

    # Values

    def _value(self, expr: Expr, known: Bindings, reader: Node) -> Value:
        try:
            if expr not in known:
                self._formulas.fill((expr,), known)
            value: Value = evaluate(expr, known)
        except QdslError as error:
            error.site = error.site or reader.site or self._site
            raise
        return value

    def _arguments(self, call: ir.Call, names: list[Expr], known: Bindings) -> Bindings:
        try:
            return dict(zip(names, map(known.__getitem__, call.values), strict=True))
        except KeyError:
            self._formulas.fill(call.values, known)
        found = [known[v] if v in known else self._value(v, known, call) for v in call.values]
        return dict(zip(names, found, strict=True))

    def _cases(self, value: Value, lanes: int, reader: Node) -> dict[Number, int]:
        if isinstance(value, Expr):
            return self._records.cases(value, lanes, reader.site or self._site)
        return {value: lanes}


def _run_kind(node: Node) -> Source | str | None:
    """Neighbours for which this is equal, and not None, may make one step."""
    if is_flip(node):
        return "flips"
    return "measurements" if is_h_or_measure(node) else source_of(node)


def _run(steps: Steps, columns: Columns, known: Bindings) -> None:
    for step in steps:
        step(columns, known)


def _only(lanes: int, wires: Sequence[int], columns: Columns) -> Columns:
    """Some wires, with only some lanes running."""
    part = [0] * len(columns)
    for wire in (*wires, RUNNING):
        part[wire] = columns[wire] & lanes
    return part
