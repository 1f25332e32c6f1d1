"""Three ways to estimate a phase, a histogram for one off the grid, and a majority vote.

qdsl run examples/estimators.py -a method=iterative -a phase=0.3 -a bits=6 --shots 100
"""

from statistics import median

import qdsl
from qdsl import PI, R1, Value, X, allocate, operation, reset
from qdsl.lib import estimate_phase, iterative_phase_estimation, robust_phase_estimation

ESTIMATORS = {
    "standard": estimate_phase,
    "iterative": iterative_phase_estimation,
    "robust": robust_phase_estimation,
}


@operation
def main(phase: float = 0.1, bits: int = 3, method: str = "standard") -> Value:
    """Estimate the phase, in turns, that U = R1(2π·phase) gives to |1⟩."""
    with allocate() as target:
        X(target)
        estimate = ESTIMATORS[method](lambda m, qubit: R1(2 * PI * phase * m, qubit), target, bits)
        reset(target)
        return estimate


if __name__ == "__main__":
    print("The median of 5 estimates with 8 bits")
    print("method     qubits  T = 1/8  S = 1/4  0.1")
    for method in ESTIMATORS:
        programs = [qdsl.trace(main, phase, 8, method) for phase in (1 / 8, 1 / 4, 0.1)]
        medians = [median(qdsl.run(program, shots=5, seed=1).values) for program in programs]
        estimates = "   ".join(f"{estimate:.4f}" for estimate in medians)
        print(f"{method:<10} {qdsl.count(programs[0]).qubits:<7} {estimates}")

    print("\n1,000 estimates of 0.1 with 3 bits")
    histogram = qdsl.run(main, shots=1000, seed=1).counts
    for estimate, shots in sorted(histogram.items()):
        print(f"{estimate:.3f} {shots:4} {'#' * round(shots / 20)}".rstrip())

    noise = qdsl.Noise(one_qubit=0.005, two_qubit=0.03, readout=0.03)
    noisy = qdsl.run(qdsl.trace(main, 1 / 8), shots=100, seed=1, noise=noise)
    print(f"\nUnder noise, {noisy.counts[1 / 8]} of 100 shots find T. The vote is {noisy.mode}")
