"""The ground energy of an Ising chain: prepare the state adiabatically, then estimate its phase.

qdsl run examples/adiabatic_ising.py -a sweep_time=1.0 --shots 100
"""

import numpy as np

import qdsl
from qdsl import H, Value, operation
from qdsl.lib import (
    Hamiltonian,
    estimate_adiabatic_state_energy,
    estimate_phase,
    evolve,
    interpolated_evolution,
    time_dependent_trotter_simulation_algorithm,
)


def field(sites: int) -> Hamiltonian:
    """−Σ X_j, whose ground state is |+…+⟩."""
    return Hamiltonian(("X", -1, [j]) for j in range(sites))


def ising(sites: int) -> Hamiltonian:
    return 0.5 * field(sites) + Hamiltonian(("ZZ", -1, [j, j + 1]) for j in range(sites - 1))


@operation
def main(sites: int = 5, sweep_time: float = 10.0, bits: int = 9) -> Value:
    chain = ising(sites)
    algorithm = time_dependent_trotter_simulation_algorithm(step=0.1, order=2)
    sweep = interpolated_evolution(sweep_time, field(sites), chain, algorithm)
    time = 3 / chain.one_norm  # Then |E·time| < π for every energy, so no phase wraps around.
    unitary = evolve.partial(chain, time, steps=8, order=2)
    estimator = estimate_phase.partial(bits=bits)
    return estimate_adiabatic_state_energy(sites, H, sweep, unitary, estimator, time)


if __name__ == "__main__":
    exact = np.linalg.eigvalsh(ising(5).matrix())[0]
    print(f"The exact ground energy is {exact:.3f}")
    for sweep_time in 0.1, 3.0, 10.0:
        result = qdsl.run(qdsl.trace(main, sweep_time=sweep_time), shots=200, seed=1)
        share = np.mean(np.abs(np.array(result.values) - exact) < 0.1)
        print(
            f"A sweep of {sweep_time:4} gives {result.mode:.3f}, and {share:.0%} of shots are near"
        )
