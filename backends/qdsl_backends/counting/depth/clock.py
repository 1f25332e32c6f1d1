"""Depths of a circuit in the `toffoli` basis, on the wires that it really uses.

Each wire has a time, and a gate sets the times of its wires to their latest plus its weight.

- `depth`: every gate, measurement and reset weighs 1, and what reads a measurement waits for it.
- `t_depth`: the same, but only T gates weigh anything.
- `toffoli_depth`: the same, but only Toffolis and ANDs do.
- `rotation_depth`: T gates, Toffolis and rotations weigh 1, and nothing waits for a measurement.
  It is the number of times at which a rotation starts, which is what the physical model needs.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import sub
from typing import NamedTuple, TypeAlias, assert_never

from qdsl_backends.counting.depth.layers import CLUSTER, Layers, Piece
from qdsl_backends.counting.depth.moves import Moves
from qdsl_backends.counting.depth.runs import Runs
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Node, Nodes, leaves
from qdsl_compiler.ir.traversal import memoised, not_plain
from qdsl_compiler.ir.wires import Wires, as_slice, each, runs_in
from qdsl_compiler.support.recursion import with_room

EXACT_GATES = 10**7
_MAX_WORK = 8 * EXACT_GATES  # After this, a repeat that has not settled is bounded instead.
_NODE_WORK = 30  # What a call or a block costs, in gates.
_MAX_REMEMBERED = 2_000_000  # Wire times, over all remembered calls.

TOO_LARGE = f"an upper bound: depths are exact up to {EXACT_GATES:,} gates, repeats aside"
UNSETTLED = "an upper bound: a repeat did not settle into a short period"

# Of a call: the times of its wires, ancillas and results, and the layers in which it has rotations.
_Ending: TypeAlias = tuple[list[int], list[Piece]]


class Depth(NamedTuple):
    value: int
    inexact: str | None = None


def depth(runs: Runs, name: str, gates: int, boxed: bool) -> Depth:
    """The depth called `name`, of a program that flattens to `gates` gates.

    With `boxed`, each call is one box across all its wires, which gives an upper bound quickly.
    """
    clock = _Clock(name, runs, boxed, _MAX_WORK if gates > EXACT_GATES else math.inf)
    end = clock.alone(runs.main)
    if boxed or clock.gave_up:
        return Depth(end, TOO_LARGE if boxed else UNSETTLED)
    if name != "rotation_depth":
        return Depth(end)
    size = clock.layers.size()
    return Depth(size) if clock.layers.exact else Depth(end, UNSETTLED)


def _latest(times: list[int]) -> int:
    """After a box, a register's times are one object, and counting that is quicker than `max`."""
    first = times[0]
    return first if first is times[-1] and times.count(first) == len(times) else max(times)


class _Reach:
    """The only times that a node reads or changes: its wires', and the next ancillas'."""

    def __init__(self, wires: Wires, ancillas: int) -> None:
        self.wires, self.ancillas = wires, ancillas
        self.slices = [(as_slice(run), len(run)) for run in wires]


@dataclass(eq=False, repr=False)
class _Times:
    """When each wire, ancilla and variable of a running body is next free."""

    times: list[int]  # By wire.
    pool: list[int]  # The times of the ancillas that this body and its callees use.
    live: int = 0  # Ancillas in use.
    ready: dict[int, int] = field(default_factory=dict)  # By variable.

    def ready_time(self, expr: Expr) -> int:
        if not self.ready:
            return 0
        return max((self.ready.get(index, 0) for index in expr.indices()), default=0)

    def wait(self, wires: Iterable[int], time: int) -> None:
        for wire in wires:
            self.times[wire] = max(self.times[wire], time)

    def snapshot(self, reach: _Reach) -> list[int]:
        state: list[int] = []
        for run, _ in reach.slices:
            state += self.times[run]
        if reach.ancillas:
            state += self.pool[self.live : self.live + reach.ancillas]
        return state

    def restore(self, reach: _Reach, state: list[int]) -> None:
        position = 0
        for run, length in reach.slices:
            self.times[run] = state[position : (position := position + length)]
        if reach.ancillas:
            self.pool[self.live : self.live + reach.ancillas] = state[position:]


class _Clock:
    def __init__(self, name: str, runs: Runs, boxed: bool, max_work: float) -> None:
        self.name = name
        self.moves = Moves(runs.circuits, name)
        self.counts_all = name == "depth"
        self.records = name == "rotation_depth"
        self.boxed = boxed
        self.max_work = max_work
        self.work = 0
        self.gave_up = False
        self.layers = Layers()
        self.ancillas = runs.ancillas
        self.boxes: dict[Body, tuple[int, int]] = {}
        self.runs = runs
        self.reaches: dict[int, _Reach] = {}
        self.remembered: dict[tuple[Body, tuple[int, ...]], _Ending] = {}
        self.remembered_size = 0

    def alone(self, body: Body) -> int:
        frame = _Times([0] * body.span, [0] * self.ancillas(body))
        self.walk(body.nodes, frame)
        return max(frame.times + frame.pool, default=0)

    def reach(self, node: Node) -> _Reach:
        if id(node) not in self.reaches:
            wires = node.wires if type(node) is ir.Call else runs_in(node.support())
            self.reaches[id(node)] = _Reach(wires, self.ancillas.peak([node]))
        return self.reaches[id(node)]

    def walk(self, nodes: Nodes, frame: _Times) -> None:
        times = frame.times
        for step in nodes:
            if type(step) is ir.Gate:
                if len(step.angles) > 1 and step.targets:  # It waits for an angle.
                    self.work += _NODE_WORK
                    frame.wait(step.targets, max(map(frame.ready_time, step.reads)))
                run = self.runs[step]
                self.work += max(run.gates, len(run.steps[0]))
                if self.records:
                    self.moves.record(run.steps, times, self.layers.points)
                else:
                    self.moves.advance(run.steps, times)
                continue
            self.work += _NODE_WORK
            match step:
                case ir.Call():
                    (self.box if self.boxed else self.call)(step, frame)
                case ir.Repeat():
                    self.repeat(step, frame)
                case ir.When():
                    self.branch(step, frame)
                case ir.Allocate():
                    self.scope(step, frame)
                case ir.Measure() | ir.Reset() | ir.Barrier():
                    wires = list(each(step.wires))
                    if type(step) is ir.Barrier:
                        frame.wait(wires, max((times[wire] for wire in wires), default=0))
                    elif self.counts_all:
                        for wire in wires:
                            times[wire] += 1
                    if type(step) is ir.Measure and not self.records:
                        frame.ready[step.result.leaf] = max((times[w] for w in wires), default=0)
                case ir.Placeholder():
                    self.placeholder(step, frame)
                case ir.Probe():
                    pass
                case ir.Conjugation() | ir.Control() | ir.Parallel():
                    raise not_plain(step)
                case _:
                    assert_never(step)

    def scope(self, node: ir.Allocate, frame: _Times) -> None:
        times, wires, live = frame.times, node.allocates, frame.live
        own, held = slice(wires.start, wires.stop), slice(live, live + len(wires))
        times[own], frame.live = frame.pool[held], held.stop
        self.walk(node.nodes, frame)
        frame.pool[held], frame.live = times[own], live
        times[own] = [0] * len(wires)

    def placeholder(self, node: ir.Placeholder, frame: _Times) -> None:
        """One box across all its wires, as long as it declares."""
        reach = self.reach(node)
        state = frame.snapshot(reach)
        start = max([0, *state, *map(frame.ready_time, node.values)])
        length = node.cost.figure(self.name)
        if self.records:
            self.layers.add([Piece(start, start + length, 1, 1)] if length else [])
            length = max(length, *map(node.cost.figure, ("t_depth", "toffoli_depth")))
        frame.restore(reach, [start + length] * len(state))

    def apart(self, nodes: Nodes, frame: _Times, rounds: int = 1) -> list[Piece]:
        """Walk, and give the layers with rotations instead of recording them."""
        around, self.layers = self.layers, Layers()
        for _ in range(rounds):
            self.walk(nodes, frame)
        inside, self.layers = self.layers, around
        around.exact &= inside.exact
        return inside.pieces()

    def box_of(self, body: Body) -> tuple[int, int]:
        """Its length, and its ancillas."""
        return self.alone(body), self.ancillas(body)

    def box(self, call: ir.Call, frame: _Times) -> None:
        """The call waits for all its wires and ancillas, and they for it."""
        body, times, pool = call.body, frame.times, frame.pool
        if body not in self.boxes:
            memoised(body, self.boxes, self.box_of)
        length, ancillas = self.boxes[body]
        held = slice(frame.live, frame.live + ancillas)
        start = _latest(pool[held]) if ancillas else 0
        for run in call.wires:
            time = times[run.start] if len(run) == 1 else _latest(times[as_slice(run)])
            if time > start:
                start = time
        for value in call.values:
            start = max(start, frame.ready_time(value))
        end = start + length
        pool[held] = [end] * ancillas
        for run in call.wires:
            times[as_slice(run)] = [end] * len(run)
        self.work += (body.width + ancillas) // 8
        for result in () if self.records else call.results:
            frame.ready[result.leaf] = end

    def call(self, call: ir.Call, frame: _Times) -> None:
        reach = self.reach(call)
        state = frame.snapshot(reach)
        size = len(state)
        self.work += size // 8

        # Shifting every time at the start shifts every later time, and nothing else.
        start = min(state) if state else 0
        relative = [time - start for time in state]
        for value in call.values:
            relative.append(max(frame.ready_time(value) - start, 0))
        key = call.body, tuple(relative)
        shifted, rotations = self.remembered.get(key) or with_room(self.callee, *key, size)
        if rotations:
            self.layers.add(rotations, start)

        frame.restore(reach, [time + start for time in shifted[:size]])
        if call.results and not self.records:
            for result, time in zip(call.results, shifted[size:], strict=True):
                frame.ready[result.leaf] = time + start

    def callee(self, body: Body, start: tuple[int, ...], wires: int) -> _Ending:
        frame = _Times([0] * body.span, list(start[body.width : wires]))
        position = 0
        for run in body.inputs:
            frame.times[run.start : run.stop] = start[position : (position := position + len(run))]
        values = zip(body.values, start[wires:], strict=True)
        frame.ready = {name.leaf: time for (_, name), time in values if time}
        rotations = self.apart(body.nodes, frame)
        end = [time for run in body.inputs for time in frame.times[run.start : run.stop]]
        end += frame.pool + [frame.ready_time(expr) for expr in leaves(body.result)]
        if self.remembered_size > _MAX_REMEMBERED:
            self.remembered, self.remembered_size = {}, 0
        self.remembered[body, start] = end, rotations
        self.remembered_size += len(end) + 8
        return end, rotations

    def branch(self, node: ir.When, frame: _Times) -> None:
        decided, reach = frame.ready_time(node.condition), self.reach(node)
        if decided:
            frame.wait(each(reach.wires), decided)
        before = frame.snapshot(reach) if node.otherwise else None
        self.walk(node.nodes, frame)
        if before is not None:
            first = frame.snapshot(reach)
            frame.restore(reach, before)
            self.walk(node.otherwise, frame)
            frame.restore(reach, list(map(max, first, frame.snapshot(reach))))
        for name, *sides in node.results:
            frame.ready[name.leaf] = max(decided, *map(frame.ready_time, sides))

    def repeat(self, node: ir.Repeat, frame: _Times) -> None:
        """Walk rounds until their advance recurs, then try to jump to the end."""
        reach = self.reach(node)
        left, state = node.times, frame.snapshot(reach)
        seen: dict[int, tuple[int, list[int]]] = {}
        next_try = left
        while left:
            self.walk(node.nodes, frame)
            left -= 1
            before, state = state, frame.snapshot(reach)
            self.work += len(state)
            advance = tuple(map(sub, state, before))
            if left and self.work > self.max_work:
                # No wire can gain more in a later round than the fastest did in this one.
                frame.restore(reach, [time + left * max(advance, default=0) for time in state])
                self.gave_up = True
                return
            earlier_left, earlier = seen.get(hash(advance), (left, state))
            seen = seen if len(seen) * len(state) < _MAX_REMEMBERED else {}
            seen[hash(advance)] = left, state
            period = earlier_left - left
            if period and 3 * period < left <= next_try:
                gains = list(map(sub, state, earlier))
                if self.jump(node, frame, gains, period, left // period):
                    left, state, seen = left % period, frame.snapshot(reach), {}
                else:
                    frame.restore(reach, state)
                    next_try = left - max(period, (node.times - left) // 2)

    def jump(
        self, node: ir.Repeat, frame: _Times, gains: list[int], period: int, jumps: int
    ) -> bool:
        """Go `jumps` periods ahead, if each adds the `gains` that the last one did."""
        reach = self.reach(node)
        state = frame.snapshot(reach)

        def ahead(periods: int) -> list[int]:
            return [time + periods * gain for time, gain in zip(state, gains, strict=True)]

        # A period is a convex map of the times. If it moves three points of a line by the same
        # gains, it does so at every point between them. The last period was the first point.
        # The third is so far out that wires with different gains no longer share a layer.
        band = max(state, default=0) + max(gains, default=0) + jumps + 2 * CLUSTER
        for periods in (0, band if self.records else jumps - 1):
            frame.restore(reach, ahead(periods))
            rotations = self.apart(node.nodes, frame, period)
            if frame.snapshot(reach) != ahead(periods + 1):
                return False
        for piece in rotations:
            gain = piece.start // band
            self.layers.add_repeated(piece.shifted(-gain * band), gain, jumps)
        frame.restore(reach, ahead(jumps))
        return True
