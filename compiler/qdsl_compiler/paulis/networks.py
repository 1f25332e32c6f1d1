"""Greedy Pauli networks: a circuit for a list of rotations that never undoes a ladder of CX.

Clifford gates move all the axes at once, and each rotation is applied when its axis lies on one
wire (Paykin et al., arXiv:2305.10966).
"""

from __future__ import annotations

from random import Random
from typing import NamedTuple

import numpy as np

from qdsl_compiler.ir.gates import GPHASE, GateAngle, P, S, X, Z, phase_gate, reduced
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.products import total_phase
from qdsl_compiler.ir.wires import members
from qdsl_compiler.paulis.closing import closing
from qdsl_compiler.paulis.entanglers import (
    GATE_TO_Z,
    ON_CONTROL,
    ON_TARGET,
    TURNED_TO_Z,
    Entangler,
    Letters,
)
from qdsl_compiler.paulis.global_phase import phase_of_identity
from qdsl_compiler.paulis.rotations import RotationForm, as_rotations, predecessors
from qdsl_compiler.paulis.strings import LETTERS, Pauli
from qdsl_compiler.paulis.table import PauliTable

_LOOKAHEAD = 400  # The rotations that bear on each choice.
_SHORTEST = 8  # The most axes whose wires one step chooses among.
_FOR_CLOSING = 0, 1, 1, 2, 4  # Weights for what is left to undo at the end.
_SCALE = 1 << 24  # Scores are whole numbers, so that every machine breaks ties alike.
_LENGTH = np.array([(pair > 3) + (pair % 4 > 0) for pair in range(16)])
_GROWTH = (np.sign(ON_CONTROL) + np.sign(ON_TARGET) - _LENGTH).T.astype(float)
_SHORTENS = (_GROWTH < 0).astype(float)
_ONE_HOT = np.eye(4)


class Plan(NamedTuple):
    """Entanglers, and the numbers of the rotations where each is applied."""

    steps: list[Entangler | int]
    cnots: int


class Network:
    def __init__(self, form: RotationForm, width: int) -> None:
        self._form, self._width = form, width
        frame = form.frame()
        ends = [frame[2 * wire + is_z] for is_z in (0, 1) for wire in range(width)]
        self._strings = [*(axis for axis, _ in form.rotations), *ends]
        self._letters = np.array([[s.letter(w) for s in self._strings] for w in range(width)])
        count = len(form.rotations)
        self._blocks = np.zeros((count, count), dtype=bool)
        for later, earlier in enumerate(predecessors(form.rotations)):
            self._blocks[members(earlier), later] = True

    def plan(self, noise: Random | None = None) -> Plan:
        """With `noise`, the search weighs its choices a little differently each time."""
        letters, count = self._letters.copy(), len(self._blocks)
        waits, is_left = self._blocks.sum(axis=0), np.ones(count, dtype=bool)
        scales = np.full(len(self._strings), _SCALE)
        scales[count:] = _SCALE * (noise.choice(_FOR_CLOSING) if noise else 1)
        if noise:
            scales = scales // 8 * [noise.randrange(6, 12) for _ in scales]
        ends = np.arange(count, len(self._strings))
        steps: list[Entangler | int] = []
        while (left := np.flatnonzero(is_left)).size:
            near = left[np.argsort(waits[left], kind="stable")[:_LOOKAHEAD]]
            ready = int(np.count_nonzero(waits[near] == 0))
            columns = np.concatenate([near, ends])
            weights = scales[columns] // (1 + np.append(waits[near], [left.size] * ends.size))
            while (lengths := np.count_nonzero(letters[:, columns], axis=0))[:ready].min() > 1:
                step = _best(letters[:, columns], lengths, weights, ready)
                step.move(letters)
                steps.append(step)
            for done in near[:ready][lengths[:ready] == 1]:
                steps.append(int(done))
                wire = letters[:, done].argmax()
                letters[wire] = TURNED_TO_Z[letters[wire, done]][letters[wire]]
                is_left[done] = False
                waits -= self._blocks[done]
        steps += closing(letters[:, count:], noise)
        return Plan(steps, len(steps) - count)

    def gates(self, plan: Plan) -> list[Gate]:
        """The circuit of a plan, with the signs and the global phase put right."""
        form, width, count = self._form, self._width, len(self._blocks)
        circuit = _Circuit(self._strings)
        for step in plan.steps:
            if isinstance(step, Entangler):
                for gate in step.gates():
                    circuit.clifford(gate)
            else:
                circuit.rotation(step, form.rotations[step].angle)
        for wire in range(width):
            circuit.close(wire, count + wire, count + width + wire)
        undone = as_rotations(gate.inverse() for gate in reversed(circuit.cliffords))
        missing = phase_of_identity(form.cliffords + undone.rotations, width)
        phases = [*form.phases, *circuit.phases, *undone.phases, missing]
        return circuit.gates + total_phase([Gate(GPHASE, (), (), (angle,)) for angle in phases])


def _best(letters: Letters, lengths: Letters, weights: Letters, ready: int) -> Entangler:
    """Of the entanglers that shorten a shortest ready axis, the one that does most for all."""
    shortest = np.flatnonzero(lengths[:ready] == lengths[:ready].min())[:_SHORTEST]
    wires = np.flatnonzero(letters[:, shortest].any(axis=1))
    size = len(wires)
    has = _ONE_HOT[letters[wires].T].reshape(-1, 4 * size)

    def by_pair(products: np.ndarray) -> np.ndarray:
        return products.reshape(size, 4, size, 4).swapaxes(1, 2).reshape(size, size, 16)

    scores = by_pair(has.T * (weights // lengths) @ has) @ _GROWTH
    is_allowed = by_pair(has[shortest].T @ has[shortest]) @ _SHORTENS > 0
    is_allowed &= (wires[:, None] < wires)[..., None]
    best = np.where(is_allowed, scores, np.inf).argmin()
    control, target, choice = np.unravel_index(best, scores.shape)
    return Entangler(int(wires[control]), int(wires[target]), int(choice))


class _Circuit:
    """The gates so far, and where they have moved each string."""

    def __init__(self, strings: list[Pauli]) -> None:
        self.gates: list[Gate] = []
        self.cliffords: list[Gate] = []
        self.phases: list[GateAngle] = []
        self._table = PauliTable()
        for row, string in enumerate(strings):
            self._table.put(row, string)

    def clifford(self, gate: Gate) -> None:
        self._table.apply(gate)
        self.gates.append(gate)
        self.cliffords.append(gate)

    def rotation(self, row: int, angle: GateAngle) -> None:
        wire = self._to_z(row)
        if self._table[row].is_negative:
            self.phases.append(angle)
            angle = -angle
        kind, angles = phase_gate(reduced(angle, P.period))
        self.gates.append(Gate(kind, (wire,), (), angles))

    def close(self, wire: int, x_row: int, z_row: int) -> None:
        """Bring two strings on one wire back to X and Z."""
        self._to_z(z_row)
        if self._table[x_row].z:
            self.clifford(Gate(S, (wire,)))
        for row, kind in (x_row, Z), (z_row, X):
            if self._table[row].is_negative:
                self.clifford(Gate(kind, (wire,)))

    def _to_z(self, row: int) -> int:
        string = self._table[row]
        wire = (string.x | string.z).bit_length() - 1
        if kind := GATE_TO_Z.get(LETTERS[string.letter(wire)]):
            self.clifford(Gate(kind, (wire,)))
        return wire
