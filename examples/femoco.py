"""What the ground energy of FeMoco costs, by tensor hypercontraction (arXiv:2011.03494).

The tensors here are random, with the published shapes and one-norms. The Toffolis and qubits depend
on little else, but the energy that the program would return means nothing.

qdsl count examples/femoco.py -a name=Li
"""

from typing import NamedTuple

import numpy as np

import qdsl
from qdsl import Value, X, operation
from qdsl.lib import BlockEncoding, encode_thc, estimate_ground_energy


class Sizes(NamedTuple):
    orbitals: int
    up: int  # Electrons of each spin.
    down: int
    vectors: int
    angle_bits: int
    one_norm: float  # In hartree.


ACTIVE_SPACES = {
    "Reiher": Sizes(orbitals=54, up=27, down=27, vectors=350, angle_bits=16, one_norm=306.3),
    "Li": Sizes(orbitals=76, up=58, down=55, vectors=450, angle_bits=20, one_norm=1201.5),
}


def random_molecule(sizes: Sizes, blocks: int | str) -> BlockEncoding:
    rng = np.random.default_rng(1)
    one_body, zeta = (rng.normal(size=(n, n)) for n in (sizes.orbitals, sizes.vectors))
    chi = rng.normal(size=(sizes.vectors, sizes.orbitals))

    def scaled(factor: float) -> BlockEncoding:
        tensors = factor * (one_body + one_body.T), chi, factor * (zeta + zeta.T)
        return encode_thc(*tensors, keep_bits=10, angle_bits=sizes.angle_bits, blocks=blocks)

    return scaled(sizes.one_norm / scaled(1).one_norm)


@operation
def main(name: str = "Reiher", precision: float = 0.001, blocks: int | str = "auto") -> Value:
    sizes = ACTIVE_SPACES[name]
    occupied = [*range(0, 2 * sizes.up, 2), *range(1, 2 * sizes.down, 2)]
    e = random_molecule(sizes, blocks)
    return estimate_ground_energy(e, lambda system: X(system[occupied]), precision)


if __name__ == "__main__":
    for name, blocks in ("Reiher", "auto"), ("Reiher", 32), ("Li", "auto"):
        counts = qdsl.count(qdsl.trace(main, name, blocks=blocks))
        print(
            f"Random tensors of {name}'s sizes, blocks={blocks}: {counts.toffoli:.3e} Toffolis "
            f"and {counts.rotations:.1e} rotations on {counts.qubits} qubits"
        )
