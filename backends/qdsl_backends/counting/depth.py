"""The longest path through a circuit in the `toffoli` basis, on the wires that it really uses.

Each wire has a time, and a gate sets the times of its wires to their latest plus its weight.
What reads a measurement waits for it.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from operator import sub
from typing import Any, NamedTuple, TypeAlias

from qdsl_backends.counting.tally import classes
from qdsl_compiler.ir.effects import Ancillas, support
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import (
    Allocate,
    Barrier,
    Body,
    Call,
    Gate,
    Measure,
    Node,
    Nodes,
    Repeat,
    Reset,
    When,
    leaves,
)
from qdsl_compiler.ir.traversal import PerBody, sequences
from qdsl_compiler.ir.wires import each, members

EXACT_GATES = 10**7
_MAX_WORK = 8 * EXACT_GATES  # After this, a repeat that has not settled is bounded instead.
_NODE_WORK = 30  # What a call or a block costs, in gates.
_MAX_REMEMBERED = 2_000_000  # Wire times, over all remembered calls.

TOO_LARGE = f"an upper bound: past {EXACT_GATES:,} gates, a call waits for all its qubits"
UNSETTLED = "an upper bound: a repeat did not settle into a period"


class Depth(NamedTuple):
    value: int
    inexact: str | None = None


def walk_length(main: Body) -> int:
    """The gates in a body in plain form, with each repeat taken once."""

    def count(body: Body) -> int:
        own = sum(type(node) is Gate for part in sequences(body) for node in part)
        return own + sum(length(call.body) for call in body.calls)

    length: PerBody[int] = PerBody(count)
    return length(main)


def depth(main: Body, counted: str | None, gates: int) -> Depth:
    """The depth in gates of the field `counted`, or in all gates, measurements and resets."""
    boxed = walk_length(main) > EXACT_GATES
    clock = _Clock(counted, boxed)
    clock.max_work = _MAX_WORK if gates > EXACT_GATES else math.inf
    value = clock.alone(main)
    return Depth(value, TOO_LARGE if boxed else UNSETTLED if clock.gave_up else None)


@dataclass
class _Frame:
    times: list[int]  # By wire.
    pool: list[int]  # The times of all the ancillas, shared with callees.
    live: int = 0  # Ancillas in use.
    ready: dict[int, int] = field(default_factory=dict)  # By variable.

    def ready_time(self, expr: Expr) -> int:
        if not self.ready:
            return 0
        return max((self.ready.get(index, 0) for index in members(expr.variables)), default=0)

    def wait(self, wires: list[int], time: int) -> None:
        for wire in wires:
            self.times[wire] = max(self.times[wire], time)

    def snapshot(self) -> list[int]:
        return self.times + self.pool

    def restore(self, state: list[int]) -> None:
        self.times[:], self.pool[:] = state[: len(self.times)], state[len(self.times) :]


# Two wires, or one twice, and a weight. A run of them is the inner loop.
_Layer: TypeAlias = list[tuple[int, int, int]]
# Yields each callee that has to be walked, so that calls need no Python stack.
_Walk: TypeAlias = Generator[Any, None, None]


class _Clock:
    def __init__(self, counted: str | None, boxed: bool) -> None:
        self.counted = counted
        self.ancillas = Ancillas()
        self.boxed = boxed
        self.work = 0
        self.max_work = math.inf
        self.gave_up = False
        self.box: PerBody[int] = PerBody(self.alone)
        self.compiled: dict[int, list[_Layer | Node]] = {}
        self.remembered: dict[tuple[Body, tuple[int, ...]], list[int]] = {}
        self.remembered_size = 0

    def alone(self, body: Body) -> int:
        frame = _Frame([0] * body.span, [0] * self.ancillas(body))
        stack = [self.walk(body.nodes, frame)]
        while stack:
            if callee := next(stack[-1], None):
                stack.append(callee)
            else:
                stack.pop()
        return max(frame.snapshot(), default=0)

    def compile(self, nodes: Nodes) -> list[_Layer | Node]:
        steps: list[_Layer | Node] = []
        layer: _Layer = []
        for node in nodes:
            if type(node) is not Gate or (node.angles and Expr in map(type, node.angles)):
                steps += [layer, node] if layer else [node]
                layer = []
            if type(node) is Gate and node.targets:
                weight = 1 if self.counted is None else int(self.counted in classes(node))
                target, controls = node.targets[0], node.controls
                if len(controls) == 2:
                    layer += [(*controls, 0), (controls[1], target, weight), (*controls, 0)]
                elif controls or weight:
                    layer.append((controls[0] if controls else target, target, weight))
        self.compiled[id(nodes)] = steps = [*steps, layer]
        return steps

    def walk(self, nodes: Nodes, frame: _Frame) -> _Walk:
        times = frame.times
        for step in self.compiled.get(id(nodes)) or self.compile(nodes):
            if type(step) is list:
                for a, b, weight in step:
                    x, y = times[a], times[b]
                    times[a] = times[b] = (x if x > y else y) + weight
                self.work += len(step)
                continue
            self.work += _NODE_WORK
            match step:
                case Gate():
                    known = max(frame.ready_time(a) for a in step.angles if type(a) is Expr)
                    frame.wait([*step.targets], known)
                case Call():
                    yield from self.call(step, frame)
                case Repeat():
                    yield from self.repeat(step, frame)
                case When():
                    yield from self.branch(step, frame)
                case Allocate():
                    run = step.register.wires
                    own, held = slice(run.start, run.stop), slice(frame.live, frame.live + len(run))
                    times[own], frame.live = frame.pool[held], held.stop
                    yield from self.walk(step.nodes, frame)
                    frame.pool[held], frame.live = times[own], held.start
                    times[own] = [0] * len(run)
                case Measure() | Reset() | Barrier():
                    wires = list(each(step.wires))
                    if type(step) is Barrier:
                        frame.wait(wires, max((times[wire] for wire in wires), default=0))
                    elif self.counted is None:
                        for wire in wires:
                            times[wire] += 1
                    if type(step) is Measure:
                        frame.ready[step.result.leaf] = max((times[w] for w in wires), default=0)

    def call(self, call: Call, frame: _Frame) -> _Walk:
        body, times, pool = call.body, frame.times, frame.pool
        spare = slice(frame.live, frame.live + self.ancillas(body))
        parts = [_as_slice(run) for run in call.wires]
        state: list[int] = []
        for part in parts:
            state += times[part]
        state += pool[spare]
        ready = [frame.ready_time(value) for value in call.values]
        self.work += len(state) // 8

        if self.boxed:
            end = max(state + ready, default=0) + self.box(body)
            state = [end] * (len(state) + len(call.results))
        else:
            # Shifting every time at the start shifts every time at the end, and nothing else.
            start = min(state, default=0)
            key = body, tuple([t - start for t in state] + [max(t - start, 0) for t in ready])
            shifted = self.remembered.get(key)
            if shifted is None:
                shifted = []
                yield self.callee(body, key[1], len(state), shifted)
                if self.remembered_size < _MAX_REMEMBERED:
                    self.remembered[key] = shifted
                    self.remembered_size += len(state) + 8
            state = [t + start for t in shifted]

        position = 0
        for part, run in zip(parts, call.wires, strict=True):
            times[part] = state[position : (position := position + len(run))]
        pool[spare] = state[position : (position := position + spare.stop - spare.start)]
        for result, time in zip(call.results, state[position:], strict=False):
            frame.ready[result.leaf] = time

    def callee(self, body: Body, start: tuple[int, ...], wires: int, end: list[int]) -> _Walk:
        frame = _Frame([0] * body.span, list(start[body.width : wires]))
        position = 0
        for run in body.inputs:
            frame.times[run.start : run.stop] = start[position : (position := position + len(run))]
        values = zip(body.values, start[wires:], strict=True)
        frame.ready = {name.leaf: time for (_, name), time in values if time}
        yield from self.walk(body.nodes, frame)
        for run in body.inputs:
            end += frame.times[run.start : run.stop]
        end += frame.pool + [frame.ready_time(expr) for expr in leaves(body.result)]

    def branch(self, node: When, frame: _Frame) -> _Walk:
        decided = frame.ready_time(node.condition)
        if decided:
            frame.wait(members(support(node)), decided)
        before = frame.snapshot() if node.otherwise else None
        yield from self.walk(node.nodes, frame)
        if before is not None:
            first = frame.snapshot()
            frame.restore(before)
            yield from self.walk(node.otherwise, frame)
            frame.restore(list(map(max, first, frame.snapshot())))
        for name, *sides in node.results:
            frame.ready[name.leaf] = max(decided, *map(frame.ready_time, sides))

    def repeat(self, node: Repeat, frame: _Frame) -> _Walk:
        """Walk rounds until their advance recurs, then try to jump to the end."""
        left, state = node.times, frame.snapshot()
        seen: dict[int, tuple[int, list[int]]] = {}
        next_try = left
        while left:
            yield from self.walk(node.nodes, frame)
            left -= 1
            before, state = state, frame.snapshot()
            self.work += len(state)
            advance = tuple(map(sub, state, before))
            if left and self.work > self.max_work:
                # No wire can gain more in a later round than the fastest did in this one.
                gain = left * max(advance, default=0)
                frame.restore([time + gain for time in state])
                self.gave_up = True
                return
            earlier_left, earlier = seen.get(hash(advance), (left, state))
            seen = seen if len(seen) * len(state) < _MAX_REMEMBERED else {}
            seen[hash(advance)] = left, state
            period = earlier_left - left
            if period and 2 * period < left <= next_try:
                jumps, gains = left // period, list(map(sub, state, earlier))
                # A period is a convex map of the times. If it moves three points of a line by the
                # same gains, it does so at every point between them. `earlier` is the first.
                for jump in (0, jumps - 1):
                    frame.restore(_ahead(state, gains, jump))
                    for _ in range(period):
                        yield from self.walk(node.nodes, frame)
                    if frame.snapshot() != _ahead(state, gains, jump + 1):
                        frame.restore(state)
                        next_try = left - max(period, (node.times - left) // 2)
                        break
                else:
                    left, state, seen = left - jumps * period, frame.snapshot(), {}


def _ahead(times: list[int], gains: list[int], periods: int) -> list[int]:
    return [time + periods * gain for time, gain in zip(times, gains, strict=True)]


def _as_slice(run: range) -> slice:
    return slice(run.start, run.stop if run.stop >= 0 else None, run.step)
