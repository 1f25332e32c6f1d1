"""Time `expectation` beside PennyLane's Lightning, from a list of angles to the energy.

    python benchmarks/expectation.py [--qubits 20] [--layers 4] [--terms 57]

Both get the same circuit and the same Hamiltonian, which is built beforehand, as it is in an
optimiser's loop. A time covers running the Python function, the simulation and the sum. It is wall
time, the best of several turns after one that warms up. Lightning keeps no record for gradients.
"""

import argparse
import random
import time
from pathlib import Path

import pennylane as qml

import qdsl
from qdsl.lib import Hamiltonian

MOLECULES = Path(__file__).parent.parent / "examples" / "molecules"
TURNS = 5


def heisenberg(n, count, rng):
    bonds = [(1.0, pauli * 2, (q, q + 1)) for q in range(n - 1) for pauli in "XYZ"]
    return bonds[:count]


def random_strings(letters, weight=None):
    def terms(n, count, rng):
        for _ in range(count):
            qubits = rng.sample(range(n), weight or rng.randint(1, n))
            yield rng.uniform(-1, 1), "".join(rng.choices(letters, k=len(qubits))), qubits

    return terms


def molecule(name):
    terms = Hamiltonian.load(MOLECULES / f"{name}.fcidump").terms
    return [(term.coefficient.real, term.paulis, term.qubits) for term in terms]


def part_of_water(n, count, rng):
    fitting = [term for term in molecule("h2o-631g") if max(term[2], default=0) < n]
    return rng.sample(fitting, min(count, len(fitting)))


KINDS = {
    "Heisenberg chain": heisenberg,
    "ZZ on random pairs": random_strings("Z", 2),
    "Z strings": random_strings("Z"),
    "X and Y strings": random_strings("XY"),
    "X, Y and Z strings": random_strings("XYZ"),
    "Terms of water in 6-31G": part_of_water,
}


def with_qdsl(n, terms):
    hamiltonian = Hamiltonian([(paulis, c, qubits) for c, paulis, qubits in terms])

    def ansatz(angles, r):
        for layer in angles:
            for (theta, phi), q in zip(layer, r, strict=True):
                qdsl.Ry(theta, q)
                qdsl.Rz(phi, q)
            for q in range(n - 1):
                qdsl.CNOT(r[q], r[q + 1])

    return lambda angles: qdsl.expectation(
        qdsl.trace(ansatz, angles, qdsl.register(n)), hamiltonian
    )


def with_lightning(n, terms):
    sentence = qml.pauli.PauliSentence()
    for c, paulis, qubits in terms:
        sentence[qml.pauli.PauliWord(dict(zip(qubits, paulis, strict=True)))] += c
    hamiltonian = sentence.operation(wire_order=range(n))

    @qml.qnode(qml.device("lightning.qubit", wires=n), diff_method=None)
    def energy(angles):
        for layer in angles:
            for q, (theta, phi) in enumerate(layer):
                qml.RY(theta, q)
                qml.RZ(phi, q)
            for q in range(n - 1):
                qml.CNOT([q, q + 1])
        return qml.expval(hamiltonian)

    return energy


def compare(name, n, layers, terms, rng):
    energies = with_qdsl(n, terms), with_lightning(n, terms)
    times = [], []
    for _ in range(1 + TURNS):
        angles = [[(rng.random(), rng.random()) for _ in range(n)] for _ in range(layers)]
        found = []
        for energy, record in zip(energies, times, strict=True):
            start = time.perf_counter()
            found.append(float(energy(angles)))
            record.append(time.perf_counter() - start)
        assert abs(found[0] - found[1]) < 1e-9, found
    ours, theirs = (min(record[1:]) for record in times)
    figures = f"{ours:>9.3f}{theirs:>14.3f}{theirs / ours:>7.1f}"
    print(f"{name:<26}{n:>7}{len(terms):>7}{figures}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qubits", type=int, default=20)
    parser.add_argument("--layers", type=int, default=4)
    parser.add_argument("--terms", type=int, default=57)
    args, rng = parser.parse_args(), random.Random(0)
    print(f"{'Hamiltonian':<26}{'qubits':>7}{'terms':>7}{'qdsl, s':>9}{'Lightning, s':>14}  ratio")
    for name, kind in KINDS.items():
        compare(name, args.qubits, args.layers, list(kind(args.qubits, args.terms, rng)), rng)
    compare("All of LiH", 12, args.layers, molecule("lih"), rng)
    compare("All of water in STO-3G", 14, args.layers, molecule("h2o"), rng)


if __name__ == "__main__":
    main()
