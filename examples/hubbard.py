"""The ground energy of the Hubbard model by qubitization: what it costs, and where.

qdsl count examples/hubbard.py -a size=12
"""

import math

import qdsl
from qdsl import Register, Value, X, operation
from qdsl.lib import encode_hubbard, estimate_ground_energy

# The setting of Babbush et al., arXiv:1805.03662: u = 4t, and phase estimation gets 1/√2 of an
# error of t/100.
PRECISION = 0.01 / math.sqrt(2)


def antiferromagnet(system: Register) -> None:
    """One electron on each site, with the spins in a chessboard. A better state costs extra."""
    size = math.isqrt(len(system) // 2)
    for y in range(size):
        for x in range(size):
            X(system[x + size * y + size**2 * ((x + y) % 2)])


@operation
def main(size: int = 20, precision: float = PRECISION) -> Value:
    return estimate_ground_energy(encode_hubbard(size, t=1, u=4), antiferromagnet, precision)


if __name__ == "__main__":
    for size in 6, 8, 10, 20:
        counts = qdsl.count(qdsl.trace(main, size))
        print(
            f"{size:2} × {size:2}: {counts.toffoli:.2e} Toffolis and {counts.rotations:.1e} "
            f"rotations on {counts.qubits} qubits"
        )
    print(f"\n{qdsl.estimate(counts)}")
