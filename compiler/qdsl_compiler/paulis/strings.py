"""Pauli strings, as bit masks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qdsl_compiler.ir.gates import GateAngle, phase_of
from qdsl_compiler.ir.nodes import Gate

LETTERS = "IXZY"  # By the number x + 2z.


class Pauli(NamedTuple):
    """i^phase · X^x · Z^z, where x and z are masks of wires."""

    x: int
    z: int
    phase: int = 0
    clashes: int = 0  # A mask of the marked operators that it does not commute with.

    @staticmethod
    def of(letters: str, wires: Iterable[int]) -> Pauli:
        x = z = 0
        for letter, wire in zip(letters, wires, strict=True):
            x |= (letter in "XY") << wire
            z |= (letter in "ZY") << wire
        return Pauli(x, z, (x & z).bit_count() % 4)

    def times(self, other: Pauli, phase: int = 0) -> Pauli:
        phase += self.phase + other.phase + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, phase % 4, self.clashes ^ other.clashes)

    def anticommutes(self, other: Pauli) -> bool:
        return (self.x & other.z ^ self.z & other.x).bit_count() & 1 == 1

    def letter(self, wire: int) -> int:
        return self.x >> wire & 1 | (self.z >> wire & 1) << 1

    @property
    def is_negative(self) -> bool:
        """Whether a Hermitian string is minus the product of its letters."""
        return self.phase != (self.x & self.z).bit_count() % 4

    def __neg__(self) -> Pauli:
        return Pauli(self.x, self.z, self.phase ^ 2, self.clashes)


IDENTITY = Pauli(0, 0)


def rotation_of(gate: Gate) -> tuple[str, GateAngle] | None:
    """The axis and angle of a gate that is a Pauli rotation up to a phase, controls aside."""
    if gate.kind.axis:
        return gate.kind.axis, gate.angles[0]
    phase = phase_of(gate.kind, gate.angles)
    return None if phase is None else ("Z", phase)


def independent(strings: Sequence[Pauli]) -> tuple[list[int], list[int]]:
    """The places of a basis among some strings, and for each a mask of its factors in that basis.

    >>> independent([Pauli.of(letter, [0]) for letter in "XYZ"])
    ([0, 1], [1, 2, 3])
    """
    shift = max(string.z.bit_length() for string in strings)
    basis: list[int] = []
    coordinates = []
    pivots: dict[int, tuple[int, int]] = {}
    for place, string in enumerate(strings):
        vector, used = string.x << shift | string.z, 0
        while vector and (pivot := pivots.get(vector.bit_length())):
            vector, used = vector ^ pivot[0], used ^ pivot[1]
        if vector:
            pivots[vector.bit_length()] = vector, used | 1 << len(basis)
            used = 1 << len(basis)
            basis.append(place)
        coordinates.append(used)
    return basis, coordinates
