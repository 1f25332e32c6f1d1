"""A variational eigensolver for three spins, which tunes one angle at a time (Rotosolve)."""

import math
from collections.abc import Sequence

import numpy as np

import qdsl
from qdsl import CNOT, Register, Ry, Value, allocate, measure, operation
from qdsl.lib import Hamiltonian

SPINS = Hamiltonian.parse("-Z0 Z1 - Z1 Z2 - X0 - X1 - X2")
START = (0.5,) * 6


@operation
def ansatz(angles: Sequence[float], r: Register) -> None:
    for angle, qubit in zip(angles[:3], r, strict=True):
        Ry(angle, qubit)
    CNOT(r[0], r[1])
    CNOT(r[1], r[2])
    for angle, qubit in zip(angles[3:], r, strict=True):
        Ry(angle, qubit)


@operation
def main(angles: Sequence[float] = START) -> Value:
    with allocate(3) as r:
        ansatz(angles, r)
        return measure(r)


def energy(angles: Sequence[float]) -> float:
    return qdsl.expectation(qdsl.trace(ansatz, angles, qdsl.register(3)), SPINS)


def best_angle(angles: list[float], k: int) -> float:
    """The energy is a + b·cos θ + c·sin θ in each angle θ, so three values give its minimum."""
    zero, left, right = (
        energy([*angles[:k], angle, *angles[k + 1 :]]) for angle in (0, -math.pi / 2, math.pi / 2)
    )
    return math.atan2(left - right, left + right - 2 * zero)


if __name__ == "__main__":
    angles = list(START)
    for sweep in range(21):
        if sweep % 5 == 0:
            print(f"Sweep {sweep:2}: {energy(angles):.4f}")
        for k in range(len(angles)):
            angles[k] = best_angle(angles, k)
    print(f"Exact:    {np.linalg.eigvalsh(SPINS.matrix())[0]:.4f}")
