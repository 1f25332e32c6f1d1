"""Many shots of a program that measures in the middle, beside Qiskit Aer.

The program is iterative phase estimation: one qubit is measured and reset for each bit, and the
bits so far steer a rotation. The phase is half-way between two estimates, so every outcome occurs.

    python benchmarks/shots.py [--bits 10] [--shots 100000]
"""

import argparse
import math
import time
from collections import Counter

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import qdsl
from qdsl import PI, R1, H, X, allocate, control, measure, operation, reset


@operation
def estimate(phase, bits):
    with allocate() as probe, allocate() as target:
        X(target)
        known = 0
        for k in range(bits):
            H(probe)
            with control(probe):
                R1(2 * math.pi * phase * 2 ** (bits - 1 - k), target)
            R1(-PI * known / 2**k, probe)
            H(probe)
            known += measure(probe) << k
            reset(probe)
        X(target)
        return known


def with_qdsl(phase, bits, shots):
    return qdsl.run(qdsl.trace(estimate, phase, bits), shots=shots, seed=1).counts


def with_aer(phase, bits, shots, **options):
    circuit = QuantumCircuit(2, bits)
    circuit.x(1)
    for k in range(bits):
        circuit.h(0)
        circuit.cp(2 * math.pi * phase * 2 ** (bits - 1 - k), 0, 1)
        for j in range(k):
            with circuit.if_test((circuit.clbits[j], 1)):
                circuit.p(-math.pi / 2 ** (k - j), 0)
        circuit.h(0)
        circuit.measure(0, k)
        circuit.reset(0)
    job = AerSimulator(method="statevector", **options).run(circuit, shots=shots, seed_simulator=1)
    return Counter({int(key, 2): count for key, count in job.result().get_counts().items()})


def distance_from_theory(counts, phase, bits):
    """The total variation distance from the textbook distribution."""
    size = 2**bits
    offsets = (math.pi * (phase - m / size) for m in range(size))
    exact = [(math.sin(size * offset) / (size * math.sin(offset))) ** 2 for offset in offsets]
    return sum(abs(counts[m] / counts.total() - p) for m, p in enumerate(exact)) / 2


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bits", type=int, default=10)
    parser.add_argument("--shots", type=int, default=100_000)
    args = parser.parse_args()
    phase = (2**args.bits // 3 + 0.5) / 2**args.bits
    simulators = {
        "qdsl": with_qdsl,
        "Aer": with_aer,
        "Aer, shot branching": lambda *given: with_aer(*given, shot_branching_enable=True),
    }
    print(f"{args.shots:,} shots of {args.bits}-bit iterative phase estimation")
    seconds = {}
    for name, simulate in simulators.items():
        simulate(phase, 2, 10)  # loads its modules
        start = time.perf_counter()
        counts = simulate(phase, args.bits, args.shots)
        seconds[name] = time.perf_counter() - start
        print(
            f"{name:20} {seconds[name]:7.3f} s  {seconds[name] / seconds['qdsl']:6.1f} × qdsl  "
            f"distance from theory {distance_from_theory(counts, phase, args.bits):.4f}"
        )


if __name__ == "__main__":
    main()
