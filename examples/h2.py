"""The energy curve of the hydrogen molecule, by phase estimation of Trotterised evolution.

qdsl count examples/h2.py -a distance=1.5 -a bits=16
"""

import numpy as np

import qdsl
from qdsl import Register, Value, X, operation
from qdsl.lib import Hamiltonian, estimate_energy, estimate_phase, evolve

# Bond lengths in ångström and coefficients in hartree, from O'Malley et al., arXiv:1512.06860.
COEFFICIENTS = {
    0.20: (2.8489, 0.5678, -1.4508, 0.6799, 0.0791),
    0.50: (0.7381, 0.4325, -0.7355, 0.6233, 0.0846),
    0.75: (0.2252, 0.3435, -0.4347, 0.5716, 0.0910),
    1.00: (-0.0172, 0.2779, -0.2550, 0.5235, 0.0986),
    1.50: (-0.2165, 0.1908, -0.0666, 0.4451, 0.1149),
    2.00: (-0.2812, 0.1390, 0.0171, 0.3898, 0.1297),
}


def hydrogen(distance: float) -> Hamiltonian:
    g0, g1, g2, g3, g4 = COEFFICIENTS[distance]
    return Hamiltonian.parse(f"{g0} + {g1} Z0 + {g2} Z1 + {g3} Z0 Z1 + {g4} Y0 Y1 + {g4} X0 X1")


def hartree_fock(r: Register) -> None:
    X(r[0])


@operation
def main(distance: float = 0.75, bits: int = 12) -> Value:
    time = 1.0  # |E·time| must stay below π, and one step of the result is 2π/2^bits = 1.5 mHa.
    unitary = evolve.partial(hydrogen(distance), time, steps=3, order=2)
    return estimate_energy(2, hartree_fock, unitary, estimate_phase.partial(bits=bits), time)


if __name__ == "__main__":
    print("R/Å   estimate     exact")
    for distance in COEFFICIENTS:
        estimate = qdsl.run(qdsl.trace(main, distance), shots=100, seed=1).mode
        exact = np.linalg.eigvalsh(hydrogen(distance).matrix())[0]
        print(f"{distance:.2f} {estimate:9.5f} {exact:9.5f}")
