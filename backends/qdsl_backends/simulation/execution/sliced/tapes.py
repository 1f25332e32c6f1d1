"""Bodies that only flip qubits, flattened into arrays for a compiled kernel.

A tape works on a table with a row of bits for each wire. Each line of it is three rows, a target
and two controls. Two rows come before the wires. `ONES` has the running lanes, and stands in for a
control that a gate lacks. A line with the target `FAULTS` checks that its controls select no lane.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir.gates import AND, ANDDG, SWAP
from qdsl_compiler.ir.nodes import Allocate, Barrier, Body, Call, Gate, Nodes
from qdsl_compiler.ir.traversal import memoised
from qdsl_compiler.ir.wires import each, wire_of

FAULTS, ONES, _FIRST_WIRE = 0, 1, 2
_LONGEST = 1 << 16  # lines, so that one run is short enough for Ctrl-C to be seen
_MOST_KEPT = 1 << 23  # lines of all tapes, at 12 bytes each
_LINES_PER_INPUT = 4  # fewer do not repay moving a column into the table and out again
_LINES_PER_RUN = 64  # nor the call


class Tape(NamedTuple):
    lines: NDArray[np.int32]
    rows: int
    inputs: NDArray[np.intp]  # the rows of the body's inputs


class Tapes:
    def __init__(self, lanes: int) -> None:
        self._bytes = 8 * -(-lanes // 64)
        self._known: dict[Body, Tape | None] = {}
        self._kept = 0

    def run(self, body: Body, columns: Columns) -> bool:
        """Run a body on its columns, and say so. They stay as they are if it has no tape that is
        worth running, or if a check fails: the ordinary steps then find which one."""
        tape = memoised(body, self._known, self._tape)
        if tape is None or len(tape.lines) < _LINES_PER_RUN + _LINES_PER_INPUT * body.width:
            return False
        from qdsl_backends.simulation.execution.sliced import tape_kernel  # imports Numba

        wires, size = list(each(body.inputs)), self._bytes
        given = [columns[RUNNING], *[columns[wire] for wire in wires]]
        if not tape_kernel.IS_COMPILED or set(map(type, given)) != {int}:  # Some are `Turned`.
            return False
        table = np.zeros((tape.rows, size // 8), np.uint64)
        rows = table.view(f"V{size}")[:, 0]
        data = np.frombuffer(b"".join([c.to_bytes(size, "little") for c in given]), rows.dtype)
        rows[ONES], rows[tape.inputs] = data[0], data[1:]
        if not tape_kernel.play(tape.lines, table, FAULTS):
            return False
        for wire, row in zip(wires, rows[tape.inputs].tolist(), strict=True):
            columns[wire] = int.from_bytes(row, "little")
        return True

    def _tape(self, body: Body) -> Tape | None:
        if body.irreversible or len(body.nodes) > _LONGEST or self._kept > _MOST_KEPT:
            return None
        recording = _Recording(body, self._known)
        if not recording.add(body.nodes):
            return None
        tape = recording.tape()
        self._kept += len(tape.lines)
        return tape


class _Recording:
    """The rows past the body's own wires are clean between two nodes, so all nodes share them."""

    def __init__(self, body: Body, callees: dict[Body, Tape | None]) -> None:
        self._body, self._callees = body, callees
        self._spare = self._rows = _FIRST_WIRE + body.span
        self._parts: list[NDArray[np.int32]] = []
        self._latest: list[int] = []
        self._length = 0

    def add(self, nodes: Nodes) -> bool:
        """Whether a tape can hold them."""
        for node in nodes:
            if type(node) is Gate and (node.kind.flips or node.kind is SWAP):
                self._gate(node)
            elif (
                type(node) is Call
                and not (node.values or node.results)
                and (tape := self._callees[node.body])
            ):
                self._call(node, tape)
            elif type(node) is Allocate and self.add(node.nodes):
                for wire in node.allocates:
                    self._latest += FAULTS, _FIRST_WIRE + wire, ONES
            elif type(node) is not Barrier:
                return False
            if self._length > _LONGEST:
                return False
        return True

    def tape(self) -> Tape:
        self._end_part()
        inputs = np.fromiter(each(self._body.inputs), np.intp) + _FIRST_WIRE
        return Tape(np.concatenate(self._parts).reshape(-1, 3), self._rows, inputs)

    def _gate(self, gate: Gate) -> None:
        if gate.kind is SWAP:
            for flip in expanded(gate):
                self._gate(flip)
            return
        target = _FIRST_WIRE + gate.targets[0]
        check = FAULTS, target, ONES
        controls = [_FIRST_WIRE + wire_of(control) for control in gate.controls]
        # The lines that come before the flip, and again in reverse after it.
        frame = [(_FIRST_WIRE + ~control, ONES, ONES) for control in gate.controls if control < 0]
        for spare in range(self._spare, self._spare + len(controls) - 2):
            frame.append((spare, controls.pop(), controls.pop()))
            controls.append(spare)
            self._rows = max(self._rows, spare + 1)
        first, second, *_ = *controls, ONES, ONES
        if gate.kind is AND:
            self._latest += check
        for line in (*frame, (target, first, second), *reversed(frame)):
            self._latest += line
        if gate.kind is ANDDG:
            self._latest += check

    def _call(self, call: Call, callee: Tape) -> None:
        place = np.arange(callee.rows, dtype=np.int32) + (self._spare - _FIRST_WIRE)
        place[:_FIRST_WIRE] = FAULTS, ONES
        place[callee.inputs] = np.fromiter(each(call.wires), np.int32) + _FIRST_WIRE
        self._rows = max(self._rows, self._spare + callee.rows - _FIRST_WIRE)
        self._end_part()
        self._parts.append(place.take(callee.lines.ravel()))
        self._length += len(callee.lines)

    def _end_part(self) -> None:
        self._parts.append(np.array(self._latest, np.int32))
        self._length += len(self._latest) // 3
        self._latest = []
