"""Evolve under H = ρ, given only copies of the state ρ (Lloyd, Mohseni and Rebentrost).

A short partial swap with a fresh copy takes σ to σ − i·dt·[ρ, σ] + O(dt²), so n copies give
exp(−iρt) with an error of O(t²/n).
"""

import math

import qdsl
from qdsl import H, Qubit, Value, allocate, measure, operation, repeat, reset
from qdsl.lib import Hamiltonian, evolve

SWAP = Hamiltonian.parse("1 + X0 X1 + Y0 Y1 + Z0 Z1") / 2  # Its terms commute.


def prepare_copy(qubit: Qubit) -> None:
    """The black box. Here ρ = |+⟩⟨+|."""
    H(qubit)


@operation
def main(time: float = 2.0, copies: int = 16) -> Value:
    with allocate() as system:
        with repeat(copies), allocate() as copy:
            prepare_copy(copy)
            evolve(SWAP, time / copies, system + copy)
            reset(copy)
        return measure(system)


if __name__ == "__main__":
    for copies in 1, 4, 16:
        result = qdsl.run(qdsl.trace(main, 2.0, copies), shots=2000, seed=1)
        print(f"{copies:2} copies: P(1) = {sum(result.values) / 2000:.2f}")
    print(f"exp(-2iρ): P(1) = {math.sin(1.0) ** 2:.2f}")
