"""Evolve under H = ρ, given only copies of the state ρ (Lloyd, Mohseni and Rebentrost).

A short partial swap with a fresh copy takes σ to σ − i·dt·[ρ, σ] + O(dt²), so n copies give
exp(−iρt) with an error of O(t²/n).
"""

import math

import qdsl
from qdsl import H, Register, Value, allocate, measure, operation
from qdsl.lib import evolve_from_copies


def prepare_copy(r: Register) -> None:
    """The black box. Here ρ = |+⟩⟨+|."""
    H(r)


@operation
def main(time: float = 2.0, copies: int = 16) -> Value:
    with allocate(1) as system:
        evolve_from_copies(prepare_copy, time, copies, system)
        return measure(system)


if __name__ == "__main__":
    for copies in 1, 4, 16:
        result = qdsl.run(qdsl.trace(main, 2.0, copies), shots=2000, seed=1)
        print(f"{copies:2} copies: P(1) = {sum(result.values) / 2000:.2f}")
    print(f"exp(-2iρ): P(1) = {math.sin(1.0) ** 2:.2f}")
