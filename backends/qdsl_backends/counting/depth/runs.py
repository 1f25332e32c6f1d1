"""A program as the depths read it: lowered once for each shape of gate, not once for each gate.

Gates in a row become one node, a *run*, which the passes after `lower` take for a gate.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

from qdsl_backends.counting.depth.moves import MEETING, Beat, Step, Steps
from qdsl_backends.counting.tally import classes
from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.analysis.shapes import NO_GATE, without_twins
from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateKind
from qdsl_compiler.ir.nodes import Body, Gate, Node, Nodes, inverse
from qdsl_compiler.ir.traversal import PerBody, all_nodes, postorder
from qdsl_compiler.ir.wires import wire_of
from qdsl_compiler.pipeline.stages import Stage

# Its first angle is the number of a run, or ~number for the inverse. Any other is waited for.
_RUN = GateKind("run", list, None, undo=lambda number, *awaited: (~number, *awaited))


class Run(NamedTuple):
    steps: Steps
    gates: int  # Of the `toffoli` basis.


class _BothWays(dict[object, Run]):
    """Runs by number. An inverse is made when it is first asked for."""

    def __missing__(self, number: int) -> Run:
        (firsts, seconds, moves), gates = self[~number]
        steps = firsts[::-1], seconds[::-1], [move ^ 1 for move in reversed(moves)]
        self[number] = Run(steps, gates)
        return self[number]


class Runs:
    """`main` is a lowered stage in plain form, with runs for gates."""

    def __init__(self, lowered: Stage) -> None:
        start, self._shapes = without_twins(lowered.start)
        self._moves: dict[tuple[tuple[Beat, ...], tuple[Beat, ...]], int] = {}
        self._patterns: dict[int, Run | None] = {NO_GATE: None}  # By shape, on numbered places.
        self._gate_counts: dict[int, int] = {}  # Of each pattern, for quick sums.
        self._pairs: dict[int, int] = {}  # The move of each shape that is one step on its wires.
        self._runs = _BothWays()
        self.main = lowered.instead("lower", self._lower).finish(start)
        self.ancillas = Ancillas()

    @property
    def circuits(self) -> list[tuple[Beat, ...]]:
        """Of each move. An even one is followed by its inverse."""
        return [circuit for both in self._moves for circuit in both]

    def __getitem__(self, gate: Gate) -> Run:
        return self._runs[gate.angles[0]]

    def length(self) -> int:
        """The gates of the `toffoli` basis, with each repeat taken once."""

        def count(body: Body) -> int:
            own = sum([self[node].gates for node in all_nodes(body) if type(node) is Gate])
            return own + sum([length(call.body) for call in body.calls])

        length: PerBody[int] = PerBody(count)
        return length(self.main)

    def _lower(self, main: Body) -> Body:
        if self._runs:  # A program in the `toffoli` basis is lowered again to be counted.
            return main
        done: dict[Body, Body] = {}
        for body in postorder(main):
            done[body] = body.replace(
                nodes=self._sequence(body.nodes, Decomposer("toffoli", body.span), done, False),
                adjoint=body.adjoint and done[body.adjoint],
                controlled=body.controlled and done[body.controlled],
            )
        return done[main]

    def _sequence(
        self, nodes: Sequence[Node], decompose: Decomposer, done: dict[Body, Body], wired: bool
    ) -> Nodes:
        """A run lists its wires only if `wired`: in a repeat or a branch, which ask for them."""
        shapes, patterns = self._shapes.of(nodes), self._patterns
        present = set(shapes)
        for shape in present.difference(patterns):
            patterns[shape] = self._pattern(shape)
        apart = {shape for shape in present if patterns[shape] is None}
        out: list[Node] = []
        start = 0
        for k in [k for k, shape in enumerate(shapes) if shape in apart] if apart else ():
            if start < k:
                out.append(self._node(self._run(nodes[start:k], shapes[start:k]), wired))
            start, node = k + 1, nodes[k]
            if type(node) is ir.Call:
                out.append(node.with_body(done[node.body]))
            elif type(node) is not Gate:
                inside = wired or type(node) in (ir.Repeat, ir.When)
                parts = [self._sequence(part.nodes, decompose, done, inside) for part in node.parts]
                out.append(node.with_parts(parts))
            elif node.controls or not node.kind.is_basic:
                out += self._sequence(decompose(node), decompose, done, wired)
            else:
                out.append(self._node(self._steps([node]), True, *node.reads))
        if start < len(nodes):
            out.append(self._node(self._run(nodes[start:], shapes[start:]), wired))
        return tuple(out)

    def _node(self, run: Run, wired: bool, *awaited: Expr) -> Gate:
        number = len(self._runs)
        self._runs[number] = run
        wires = {*run.steps[0], *run.steps[1]} if wired else ()
        return Gate(_RUN, tuple(wires), (), (number, *awaited))

    def _run(self, nodes: Sequence[Node], shapes: list[int]) -> Run:
        pairs, patterns = self._pairs, cast("dict[int, Run]", self._patterns)
        firsts, seconds, moves = [], [], []
        for gate, shape in zip(cast("Sequence[Gate]", nodes), shapes, strict=True):
            if shape in pairs:
                firsts.append((gate.controls or gate.targets)[0])
                seconds.append(gate.targets[-1])
                moves.append(pairs[shape])
            else:
                wires = *map(wire_of, gate.controls), *gate.targets
                for a, b, move in zip(*patterns[shape].steps, strict=True):
                    firsts.append(wires[a])
                    seconds.append(wires[b])
                    moves.append(move)
        return Run((firsts, seconds, moves), sum(map(self._gate_counts.__getitem__, shapes)))

    def _pattern(self, shape: int) -> Run | None:
        """The lowering of a shape, unless it takes ancillas or waits for its angle."""
        gate = self._shapes.examples[shape]
        if len(gate.controls) > 2 or gate.reads:
            return None
        controls = tuple([k if wire >= 0 else ~k for k, wire in enumerate(gate.controls)])
        width = len(controls) + len(gate.targets)
        placed = Gate(gate.kind, tuple(range(len(controls), width)), controls, gate.angles)
        lowered = Decomposer("toffoli", width)(placed)
        if any(type(node) is not Gate for node in lowered):
            return None
        run = self._steps(lowered)
        self._gate_counts[shape] = run.gates
        if gate.targets and min(controls, default=0) >= 0 and width <= 2:
            if run.steps[:2] == ([0], [width - 1]):
                self._pairs[shape] = run.steps[2][0]
        return run

    def _steps(self, gates: Sequence[Node]) -> Run:
        """One step, if the gates are on one wire or join two. Otherwise one for each beat."""
        beats, undone = _beats(gates), _beats(inverse(gates))
        wires = {wire for beat in beats for wire in beat[:2]}
        if len(wires) == 1 + any(a != b for a, b, _ in beats):
            steps = [self._step(beats, undone)]
        else:
            steps = [self._step([x], [y]) for x, y in zip(beats, undone[::-1], strict=True)]
        firsts, seconds, moves = ([step[k] for step in steps] for k in range(3))
        return Run((firsts, seconds, moves), len(gates))

    def _step(self, beats: list[Beat], undone: list[Beat]) -> Step:
        wires = [wire for beat in beats for wire in beat[:2]]
        first, second = min(wires), max(wires)
        forth, back = (
            tuple([(int(a != first), int(b != first), field) for a, b, field in circuit])
            for circuit in (beats, undone)
        )
        return first, second, 2 * self._moves.setdefault((forth, back), len(self._moves))


def _beats(gates: Sequence[Node]) -> list[Beat]:
    beats: list[Beat] = []
    for gate in cast("Sequence[Gate]", gates):
        if gate.targets:
            controls, (target,) = gate.controls, gate.targets
            beat = controls[-1] if controls else target, target, classes(gate)[0]
            meeting = [(controls[0], controls[1], MEETING)] if len(controls) == 2 else []
            beats += [*meeting, beat, *meeting]
    return beats
