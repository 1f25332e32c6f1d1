"""A Clifford circuit, held as what it does to each wire's X and Z."""

from __future__ import annotations

from qdsl_compiler.ir.angles import eighth_turns
from qdsl_compiler.ir.gates import PAULIS
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.wires import wire_of
from qdsl_compiler.paulis.rules import Generator, rules_of
from qdsl_compiler.paulis.strings import IDENTITY, Pauli, rotation_of

_FACTORS = {"X": (0,), "Z": (1,), "Y": (0, 1)}  # Y is i·X·Z.


class CliffordFrame(dict[Generator, Pauli]):
    """For the Clifford gates C so far, the Pauli C†·P·C of each generator P."""

    def __missing__(self, generator: Generator) -> Pauli:
        bit = 1 << (generator >> 1)
        return Pauli(0, bit, 0, 0) if generator & 1 else Pauli(bit, 0, 0, 0)

    def at_start(self, axis: str, wires: tuple[int, ...]) -> Pauli:
        """A Pauli string here, as the operator that it is at the start of the circuit."""
        if axis == "Z":
            return self[2 * wires[0] + 1]
        found = IDENTITY._replace(phase=axis.count("Y") % 4)
        for letter, wire in zip(axis, wires, strict=True):
            for factor in _FACTORS[letter]:
                found = found.times(self[2 * wire + factor])
        return found

    def image(self, string: Pauli) -> Pauli:
        """The same for a string with a sign."""
        found = Pauli(0, 0, string.phase)
        for factor, wires in enumerate((string.x, string.z)):
            while wires:
                wire = wires.bit_length() - 1
                found = found.times(self[2 * wire + factor])
                wires ^= 1 << wire
        return found

    def turn(self, axis: Pauli, quarter_turns: int) -> None:
        """Append a Clifford rotation about a string with a sign."""
        factor = self.image(axis) if quarter_turns % 2 else IDENTITY
        for other, wires in enumerate((axis.z, axis.x)):
            while wires:
                wire = wires.bit_length() - 1
                self[2 * wire + other] = factor.times(self[2 * wire + other], quarter_turns)
                wires ^= 1 << wire

    def mark(self, axis: str, wires: tuple[int, ...], bit: int) -> None:
        """From now on, `clashes` has `bit` for whatever does not commute with this string."""
        for generator in _anticommuting(axis, wires):
            x, z, phase, clashes = self[generator]
            self[generator] = Pauli(x, z, phase, clashes | bit)

    def absorb(self, gate: Gate) -> bool:
        """Append a gate if it is a Clifford, and say whether it was."""
        kind, targets, controls, angles = gate.kind, gate.targets, gate.controls, gate.angles
        if not controls and (found := rotation_of(gate)):
            turns = eighth_turns(found[1])
            if turns is None or turns % 2:
                return False
            self._rotate(found[0], targets, turns // 2 % 4)
            return True
        if angles or len(controls) > 1 or (controls and controls[0] < 0):
            return not targets and not controls
        rules = rules_of(kind, len(controls))
        if rules is None:
            return False
        wires = controls + targets
        changes = []
        for generator, phase, factors in rules:
            first, *rest = (self[2 * wires[f >> 1] + (f & 1)] for f in factors)
            for factor in rest:
                first = first.times(factor)
            changes.append((2 * wires[generator >> 1] + (generator & 1), first, phase))
        for generator, image, phase in changes:
            self[generator] = image.times(IDENTITY, phase) if phase else image
        return True

    def _rotate(self, axis: str, wires: tuple[int, ...], quarter_turns: int) -> None:
        """With R = exp(−iθP/2) and Q anticommuting with P, R†·Q·R is exp(iθP)·Q."""
        factor = self.at_start(axis, wires) if quarter_turns % 2 else IDENTITY
        for generator in _anticommuting(axis, wires):
            self[generator] = factor.times(self[generator], quarter_turns)


def _anticommuting(axis: str, wires: tuple[int, ...]) -> list[Generator]:
    pairs = zip(axis, wires, strict=True)
    return [2 * wire + 1 - factor for letter, wire in pairs for factor in _FACTORS[letter]]


def commuting_with(gate: Gate) -> list[tuple[str, tuple[int, ...]]]:
    """Strings such that the gate commutes with whatever commutes with them all."""
    strings: list[tuple[str, tuple[int, ...]]] = [
        ("Z", (wire_of(control),)) for control in gate.controls
    ]
    if found := rotation_of(gate):
        return [*strings, (found[0], gate.targets)]
    letters = next((letter for letter, kind in PAULIS.items() if kind is gate.kind), "XZ")
    return strings + [(letter, (wire,)) for wire in gate.targets for letter in letters]
