"""The checks on each input, in the words of the other simulators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

from qdsl_backends.simulation.execution.checks import broken_and, dirty_release
from qdsl_backends.simulation.execution.probes.assertions import contents_text, held_as, wrong_value
from qdsl_backends.simulation.execution.probes.targets import Target
from qdsl_backends.simulation.execution.sliced.faults import LaneFault
from qdsl_backends.simulation.state.sliced.columns import Columns, first_lane
from qdsl_backends.simulation.state.sliced.gates import Turned
from qdsl_compiler.ir.expressions import Number, as_expr
from qdsl_compiler.ir.flattening import Release, Walker
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Gate, Probe
from qdsl_compiler.ir.wires import each


class Checks:
    """Each method raises a `LaneFault` for the first input on which a promise is broken.

    A run keeps `scopes` up to date. Only a failure pays to turn them into names and lines.
    """

    def __init__(self, main: Body) -> None:
        self._main = main
        self.scopes: list[Call | Allocate] = []  # outermost first

    def dirty_and(self, gate: Gate, columns: Columns) -> NoReturn:
        """For a target that is not |0⟩, as it must be before an AND and after its adjoint."""
        lane, dirty = _dirt(columns, gate.targets)
        walk = self._walker()
        frame = walk.cursors[-1].frame
        placed = gate.moved(frame.qubits, frame.site)
        raise LaneFault(lane, broken_and(walk, placed, dirty[0], error=0))

    def release(self, node: Allocate, columns: Columns) -> None:
        """The register of the innermost scope is |0⟩."""
        wires = node.allocates
        if any(columns[wires.start : wires.stop]):
            lane, dirty = _dirt(columns, wires)
            walk = self._walker()
            start = walk.live - len(wires)
            step = Release(node.register.at(start), walk.site_of(node))
            by_qubit = {start + k: chance for k, chance in dirty.items()}
            raise LaneFault(lane, dirty_release(walk, step, by_qubit, error=0))

    def value(self, probe: Probe, cases: Mapping[Number, int], columns: Columns) -> None:
        """In the lanes of each case, the probe's wires hold its number."""
        found = [columns[wire] for wire in each(probe.wires)]
        failures = {
            first_lane(wrong): expected
            for expected, lanes in cases.items()
            if (wrong := lanes & _differing(found, expected))
        }
        if failures:
            lane, walk = min(failures), self._walker()
            frame = walk.cursors[-1].frame
            placed = probe.moved(frame.qubits, frame.site)
            qubits = list(each(placed.wires))
            held = sum((column >> lane & 1) << k for k, column in enumerate(found))
            target = Target(walk, qubits, qubits)
            contents = contents_text(target, failures[lane], {held: 1.0})
            raise LaneFault(lane, wrong_value(target, placed, failures[lane], contents))

    def _walker(self) -> Walker:
        """One that stands where the run does. It needs none of the values."""
        walk = Walker(self._main)
        for node in self.scopes:
            if type(node) is Call:
                node = replace(node, values=(as_expr(0),) * len(node.values))
            walk.enter(node, walk.cursors[-1].frame)
        return walk


def _differing(found: Sequence[int], expected: Number) -> int:
    """The lanes in which these columns do not spell a number, running or not."""
    number, lanes = held_as(expected, len(found)), 0
    if number is None:
        return -1
    for k, column in enumerate(found):
        lanes |= ~column if number >> k & 1 else column
    return lanes


def _dirt(columns: Columns, wires: Sequence[int]) -> tuple[int, dict[int, float]]:
    """The first lane in which a wire is not |0⟩, and there the chance of a 1, by place."""
    found = [columns[wire] for wire in wires]
    lane = min(first_lane(int(column)) for column in found if column)
    return lane, {
        k: 0.5 if type(column) is Turned else 1.0
        for k, column in enumerate(found)
        if int(column) >> lane & 1
    }
