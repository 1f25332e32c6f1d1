"""The one kind of update that the kernels apply, written on the bits of an amplitude's index."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from qdsl_backends.simulation.state.protocol import Matrix

NOT: Matrix = (0, 1, 1, 0)


class Op(NamedTuple):
    """A 2×2 matrix on pairs of amplitudes.

    For each index i with `i & mask == value`, let s = ±1 be the parity of `i & z`. The amplitudes
    at i and `i ^ x` are multiplied by [[a, s·b], [s·c, d]]. So that no pair is visited twice,
    `mask` holds the highest bit of `x`.

    If `x` is 0 the op is diagonal, and multiplies amplitude i by a + s·b.
    """

    x: int
    z: int
    mask: int
    value: int
    matrix: Matrix

    @property
    def support(self) -> int:
        return self.x | self.z | self.mask


def phase(factor: complex, mask: int = 0, value: int = 0) -> Op:
    return Op(0, 0, mask, value, (factor, 0, 0, 0))


def gate(matrix: Matrix, target: int, mask: int = 0, value: int = 0) -> Op:
    return Op(target, 0, mask | target, value, matrix)


def swap(first: int, second: int, mask: int = 0, value: int = 0) -> Op:
    return Op(first | second, 0, mask | first | second, value | first, NOT)


def pauli_rotation(cos: float, sin: float, x: int, z: int, mask: int, value: int) -> Op:
    """cos − i·sin·P, where P has X on the bits of `x` alone, Z on those of `z`, and Y on both."""
    if not x:
        return Op(0, z, mask, value, (cos, -1j * sin, 0, 0))
    y_phase = (1, 1j, -1, -1j)[(x & z).bit_count() % 4]  # P|i⟩ = y_phase · s · |i ^ x⟩
    matrix = (cos, -1j * sin * y_phase.conjugate(), -1j * sin * y_phase, cos)
    return Op(x, z, mask | highest(x), value, matrix)


def permutation(order: Sequence[int]) -> list[Op]:
    """Swaps that bring the bit at position `order[k]` to position k."""
    swaps = []
    placed = set()
    for start in range(len(order)):
        position = start
        while position not in placed and order[position] != start:
            swaps.append(swap(1 << position, 1 << order[position]))
            placed.add(position)
            position = order[position]
        placed.add(position)
    return swaps


def highest(mask: int) -> int:
    return 1 << mask.bit_length() >> 1


@lru_cache(maxsize=1 << 12)
def positions(mask: int) -> tuple[int, ...]:
    """The positions of the bits that are set, lowest first."""
    return tuple(k for k in range(mask.bit_length()) if mask >> k & 1)


def move_bits(mask: int, destination: Sequence[int] | Mapping[int, int]) -> int:
    """Move the bit at each position k to `destination[k]`."""
    return sum(1 << destination[k] for k in positions(mask))
