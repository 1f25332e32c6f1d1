"""The cost of water's ground energy to chemical accuracy, by qubitization and by Trotter steps.

qdsl count examples/water.py -a accuracy=1e-4
"""

import math
from pathlib import Path

import qdsl
from qdsl import Register, Value, X, operation
from qdsl.lib import (
    Hamiltonian,
    encode_paulis,
    estimate_energy,
    estimate_ground_energy,
    evolve,
    iterative_phase_estimation,
)

WATER = Hamiltonian.load(Path(__file__).parent / "molecules" / "h2o-631g.fcidump")
ELECTRONS = 10
CHEMICAL_ACCURACY = 1.6e-3  # In hartree.


def hartree_fock(r: Register) -> None:
    X(r[:ELECTRONS])


@operation
def main(accuracy: float = CHEMICAL_ACCURACY) -> Value:
    """The rounding of H and the deviation of the estimate add up to `accuracy`."""
    bits = math.ceil(math.log2(WATER.one_norm / accuracy)) + 4
    e = encode_paulis(WATER, bits)
    return estimate_ground_energy(e, hartree_fock, accuracy - e.error)


@operation
def by_trotter(accuracy: float = CHEMICAL_ACCURACY) -> Value:
    """The formula's proven shift of E and half a step of the estimate add up to `accuracy`.

    The cost goes as 1/(resolution·√shift), which is least where the shift gets a third.
    """
    shift, resolution = accuracy / 3, 2 * accuracy / 3
    bits = math.ceil(math.log2(WATER.one_norm / resolution))  # So that |E·time| < π.
    time = math.pi / (resolution * 2**bits)
    unitary = evolve.partial(WATER, time, order=2, error=shift * time)
    estimator = iterative_phase_estimation.partial(bits=bits)
    return estimate_energy(WATER.width, hartree_fock, unitary, estimator, time)


if __name__ == "__main__":
    print(f"{len(WATER.terms) - 1:,} Pauli terms and a constant, on {WATER.width} qubits")
    print(f"{'':12} {'qubits':>6} {'Toffolis':>9} {'rotations':>9} {'T, modelled':>11}")
    for name, op in ("Qubitization", main), ("Trotter", by_trotter):
        counts = qdsl.count(qdsl.trace(op))
        print(
            f"{name:12} {counts.qubits:6} {counts.toffoli:9.3g} {counts.rotations:9.3g} "
            f"{counts.total_t():11.3g}"
        )
