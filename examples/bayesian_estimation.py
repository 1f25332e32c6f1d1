"""Learn the frequency ω of a spin that precesses as Rz(2ωt), by adaptive experiments.

`main` is one experiment, which gives 0 with probability cos²(ωt/2).
"""

import qdsl
from qdsl import H, Register, Rz, Value, X, allocate, control, measure, operation, reset
from qdsl.lib import ContinuousOracle, bayesian_phase_estimation

OMEGA = 12.3456789  # Above 2π, so integer times could not tell it from ω − 2π.


@ContinuousOracle
def precess(t: float, spin: Register) -> None:
    Rz(2 * OMEGA * t, spin[0])


@operation
def main(t: float = 0.1) -> Value:
    with allocate() as probe, allocate(1) as spin:
        X(spin)
        H(probe)
        with control(probe):
            precess(t, spin)
        H(probe)
        reset(spin)
        return measure(probe)


if __name__ == "__main__":
    for measurements in (10, 30, 60, 90):
        simulator = qdsl.Simulator(seed=1)
        spin = simulator.allocate(1)
        simulator.run(X, spin)
        mean, deviation = bayesian_phase_estimation(simulator, precess, spin, (0, 20), measurements)
        print(f"{measurements} measurements: omega = {mean:.7f} +- {deviation:.1e}")
