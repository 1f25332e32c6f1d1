"""A circuit as Pauli rotations, with all its Clifford gates moved to the end.

The rotation R(P, θ) is exp(iθ·(1 − P)/2), so that T is R(Z, π/4) with its phase.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir.angles import PI, Angle, eighth_turns
from qdsl_compiler.ir.gates import GPHASE, PAULIS, SX, SXDG, GateAngle, H, U
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.products import exact_sum
from qdsl_compiler.ir.wires import members
from qdsl_compiler.paulis.frame import CliffordFrame
from qdsl_compiler.paulis.strings import Pauli, rotation_of

QUARTER_TURN = PI / 2
_LETTER = {kind: letter for letter, kind in PAULIS.items()}


class Rotation(NamedTuple):
    axis: Pauli
    angle: GateAngle

    @property
    def is_t(self) -> bool:
        return type(self.angle) is Angle and self.angle.denominator == 4


def quarter_turns(angle: GateAngle) -> int | None:
    """The k in 0..3 for which a rotation by `angle` is the Clifford R(P, kπ/2), if it is one."""
    turns = eighth_turns(angle)
    return None if turns is None or turns % 2 else turns // 2 % 4


@dataclass
class RotationForm:
    """`rotations`, then `cliffords`, times the global phase that `phases` add up to."""

    rotations: list[Rotation] = field(default_factory=list)
    cliffords: list[Rotation] = field(default_factory=list)
    phases: list[GateAngle] = field(default_factory=list)

    @staticmethod
    def of(gates: Iterable[Gate]) -> RotationForm:
        """For gates on one wire, CX and CZ, with known angles."""
        return as_rotations(gates).settled()

    @property
    def t_count(self) -> int:
        return sum(rotation.is_t for rotation in self.rotations)

    def settled(self) -> RotationForm:
        """With rotations about one axis merged where they can be, and no Clifford among them."""
        frame, phases, cliffords = CliffordFrame(), list(self.phases), []
        out: list[Rotation] = []
        seen: set[tuple[int, int]] = set()
        for axis, angle in self.rotations:
            if quarter_turns(angle) is None:
                moved = frame.image(axis)
                if moved[:2] in seen:
                    angle = _take_earlier(out, moved, angle, phases)
            if (turns := quarter_turns(angle)) is None:
                seen.add(moved[:2])
                out.append(Rotation(moved, angle))
            elif turns:
                frame.turn(axis, turns)
                cliffords.append(Rotation(axis, angle))
        return RotationForm(out, cliffords + self.cliffords, phases)

    def frame(self) -> CliffordFrame:
        frame = CliffordFrame()
        for axis, angle in self.cliffords:
            frame.turn(axis, quarter_turns(angle) or 0)
        return frame

    def _append(self, gate: Gate) -> None:
        kind, wires = gate.kind, gate.targets
        if gate.controls:
            control, target = Pauli.of("Z", gate.controls), Pauli.of(_LETTER[kind], wires)
            self._turns(control, target)
            self.rotations.append(Rotation(control.times(target), -QUARTER_TURN))
        elif found := rotation_of(gate):
            self.rotations.append(Rotation(Pauli.of(found[0], wires), found[1]))
            if kind.axis:
                self.phases.append(-found[1] / 2)
        elif kind is H:
            self._turns(*(Pauli.of(letter, wires) for letter in "ZXZ"))
            self.phases.append(-PI / 4)
        elif kind in (SX, SXDG):
            angle = QUARTER_TURN if kind is SX else -QUARTER_TURN
            self.rotations.append(Rotation(Pauli.of("X", wires), angle))
        elif kind is GPHASE:
            self.phases.append(gate.angles[0])
        elif kind is U:
            for step in expanded(gate):
                self._append(step)
        else:
            self.rotations.append(Rotation(Pauli.of(_LETTER[kind], wires), PI))

    def _turns(self, *axes: Pauli) -> None:
        self.rotations += [Rotation(axis, QUARTER_TURN) for axis in axes]


def as_rotations(gates: Iterable[Gate]) -> RotationForm:
    """Each gate as rotations where it stands, the Clifford gates too."""
    form = RotationForm()
    for gate in gates:
        form._append(gate)
    return form


def _take_earlier(
    out: list[Rotation], axis: Pauli, angle: GateAngle, phases: list[GateAngle]
) -> GateAngle:
    """Add to an angle that of an earlier rotation about its axis, if none between them clashes."""
    for place in reversed(range(len(out))):
        other, earlier = out[place]
        if other.anticommutes(axis):
            break
        if other[:2] == axis[:2]:
            is_opposite = other.phase != axis.phase  # R(−P, θ) is R(P, −θ) times e^{iθ}.
            if (total := exact_sum(angle, -earlier if is_opposite else earlier)) is None:
                break
            if is_opposite:
                phases.append(earlier)
            del out[place]
            return total
    return angle


def predecessors(rotations: Sequence[Rotation]) -> list[int]:
    """For each rotation, a mask of the earlier ones that it does not commute with."""
    with_x: dict[int, int] = defaultdict(int)
    with_z: dict[int, int] = defaultdict(int)
    found = []
    for place, (axis, _) in enumerate(rotations):
        xs, zs, earlier = members(axis.x), members(axis.z), 0
        for wires, column in (xs, with_z), (zs, with_x):
            for wire in wires:
                earlier ^= column[wire]
        for wires, column in (xs, with_x), (zs, with_z):
            for wire in wires:
                column[wire] |= 1 << place
        found.append(earlier)
    return found
