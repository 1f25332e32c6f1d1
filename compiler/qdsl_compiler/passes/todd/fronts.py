"""Slide a *front* of commuting T rotations along a circuit, and shrink it at each step."""

from __future__ import annotations

from functools import reduce
from random import Random

import numpy as np

from qdsl_compiler.ir.angles import PI, Angle, eighth_turns
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.wires import members
from qdsl_compiler.passes.rewriting import Effort
from qdsl_compiler.passes.todd.points import MAX_DIMENSION, fewer_points
from qdsl_compiler.paulis.rotations import QUARTER_TURN, Rotation, RotationForm, predecessors
from qdsl_compiler.paulis.strings import IDENTITY, Pauli, independent

SMALLEST_FRONT = 8  # Fewer T rotations than this are never too many.
_FEWEST_RELATIONS = 4  # Nor are those with nearly independent axes.


def swept(form: RotationForm, effort: Effort, rng: Random) -> RotationForm:
    """After one pass of the front from start to end."""
    rotations, phases = form.rotations, list(form.phases)
    waits_for = predecessors(rotations)
    unblocks: list[list[int]] = [[] for _ in rotations]
    for place, earlier in enumerate(waits_for):
        if earlier:
            unblocks[earlier.bit_length() - 1].append(place)
    waiting = (1 << len(rotations)) - 1
    ready = [place for place, earlier in enumerate(waits_for) if not earlier]
    out: list[Rotation] = []
    front: list[Rotation] = []

    def clashes(place: int) -> list[Rotation]:
        axis = rotations[place].axis
        return [member for member in front if axis.anticommutes(member.axis)]

    while ready:
        blocked, size = [], len(front)
        for place in ready:  # It grows as rotations leave.
            if clashes(place):
                blocked.append(place)
                continue
            (front if rotations[place].is_t else out).append(rotations[place])
            waiting ^= 1 << place
            for later in unblocks[place]:
                rest = waits_for[later] & waiting
                (unblocks[rest.bit_length() - 1] if rest else ready).append(later)
        ready = blocked
        if len(front) > size and (found := _shrunk(front, effort, rng)):
            # The correction commutes with the front, so it can go before it.
            front = found.rotations
            out += found.cliffords
            phases += found.phases
        # The fewest that unblock a rotation leave, or all if there is no effort to look for them.
        if ready and effort.spend(200 * len(ready) * len(front)):
            leaving = min(map(clashes, ready), key=len)
            front = [member for member in front if member not in leaving]
        else:
            leaving, front = front, []
        out += leaving
    return RotationForm(out, form.cliffords, phases).settled()


def _shrunk(front: list[Rotation], effort: Effort, rng: Random) -> RotationForm | None:
    """Fewer T rotations, with the Clifford rotations and the phase that make up the difference."""
    if len(front) < SMALLEST_FRONT:
        return None
    places, points = independent([axis for axis, _ in front])
    basis = [front[place].axis for place in places]
    if len(front) - len(basis) < _FEWEST_RELATIONS or len(basis) > MAX_DIMENSION:
        return None
    fewer = fewer_points(points, len(basis), effort, rng)
    if len(fewer) >= len(front):
        return None

    def axis_at(point: int) -> Pauli:
        return reduce(Pauli.times, [basis[k] for k in members(point)], IDENTITY)

    phases: list[GateAngle] = []
    weights = []
    for (axis, angle), point in zip(front, points, strict=True):
        is_opposite = axis.phase != axis_at(point).phase
        if is_opposite:  # R(−P, θ) is R(P, −θ) times e^{iθ}.
            phases.append(angle)
        weights.append(eighth_turns(-angle if is_opposite else angle) or 0)

    # The old phases less the new are a polynomial in the basis, in eighth turns. Its cubic terms
    # vanish, and what is left is S gates and CZ.
    bits = np.array([*points, *fewer])[:, None] >> np.arange(len(basis)) & 1
    sums = bits.T * [*weights, *[-1] * len(fewer)] @ bits
    assert not (sums % 2).any()
    cliffords = []
    for k, axis in enumerate(basis):
        cliffords.append(Rotation(axis, Angle(int(sums[k, k]) % 8, 4)))
        if partners := sum(1 << j for j in range(k) if sums[k, j] % 4):
            other = axis_at(partners)
            cliffords += [Rotation(axis, QUARTER_TURN), Rotation(other, QUARTER_TURN)]
            cliffords.append(Rotation(axis.times(other), -QUARTER_TURN))
    return RotationForm([Rotation(axis_at(point), PI / 4) for point in fewer], cliffords, phases)
