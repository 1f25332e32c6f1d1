"""Build and count Trotter circuits and state preparations, and map molecules to qubits.

    python benchmarks/hamiltonians.py

Beside Qiskit, each side goes from the same numbers to a CX count in one-qubit gates and CX. Beside
OpenFermion, each goes from water's integrals to its Pauli terms. Times are CPU times.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openfermion
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, StatePreparation
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter

import qdsl
from qdsl.lib import (
    Hamiltonian,
    evolve,
    jordan_wigner,
    molecular_hamiltonian,
    prepare_state,
    qsp_phases,
)
from qdsl_compiler.formats.hamiltonian.fcidump import read_fcidump

WATER = Path(__file__).parents[1] / "examples" / "molecules" / "h2o-631g.fcidump"
RNG = np.random.default_rng(1)


def ising(n: int) -> SparsePauliOp:
    bonds = [("ZZ", [j, j + 1], -1.0) for j in range(n - 1)]
    return SparsePauliOp.from_sparse_list(bonds + [("X", [j], -0.7) for j in range(n)], n)


def random_sum(count: int, n: int) -> SparsePauliOp:
    terms = [
        ("".join(RNG.choice(list("XYZ"), 4)), RNG.permutation(n)[:4].tolist(), RNG.normal())
        for _ in range(count)
    ]
    return SparsePauliOp.from_sparse_list(terms, n)


def with_qdsl(op: Callable[..., None], width: int) -> int:
    return qdsl.count(qdsl.compile(qdsl.trace(op, qdsl.register(width)), basis="cx")).cnot


def with_qiskit(build: Callable[[], QuantumCircuit]) -> int:
    return transpile(build(), basis_gates=["u", "cx"], optimization_level=1).count_ops()["cx"]


def compare(
    name: str, width: int, op: Callable[..., None], build: Callable[[], QuantumCircuit]
) -> None:
    counts, seconds = [], []
    for side in partial(with_qdsl, op, width), partial(with_qiskit, build):
        start = time.process_time()
        counts.append(side())
        seconds.append(time.process_time() - start)
    print(f"{name:42} {counts[0]:10,} {counts[1]:10,} {seconds[1] / seconds[0]:17.1f}", flush=True)


def compare_evolution(name: str, op: SparsePauliOp, steps: int, order: int) -> None:
    compare(
        f"{name}, order {order}, {steps} steps",
        op.num_qubits,
        evolve.partial(Hamiltonian(op), 1.0, steps=steps, order=order),
        lambda: SuzukiTrotter(order, steps).synthesize(PauliEvolutionGate(op, 1.0)),
    )


def compare_preparation(n: int) -> None:
    state = RNG.normal(size=(2**n, 2)) @ [1, 1j]
    compare(
        f"Complex state of {n} qubits",
        n,
        prepare_state.partial(state),
        lambda: StatePreparation(state, normalize=True).definition,
    )


def seconds_for(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare_chemistry() -> None:
    h, v, constant = read_fcidump(WATER.read_text(), WATER.name)
    one, two = openfermion.chem.molecular_data.spinorb_from_spatial(h, v.transpose(0, 2, 3, 1))
    op = openfermion.InteractionOperator(constant, one, two / 2)
    peer = seconds_for(lambda: openfermion.jordan_wigner(op))
    print(f"\n{'Water in 6-31G':42} {'seconds':>10} {'OpenFermion/qdsl time':>28}")
    for name, work in [
        ("molecular_hamiltonian", partial(molecular_hamiltonian, h, v, constant)),
        ("Hamiltonian.load", partial(Hamiltonian.load, WATER)),
        ("jordan_wigner of OpenFermion's operator", partial(jordan_wigner, op)),
    ]:
        ours = seconds_for(work)
        print(f"{name:42} {ours:10.2f} {peer / ours:28.1f}", flush=True)


def time_phases(degree: int, size: float) -> None:
    series = RNG.normal(size=degree + 1) * (np.arange(degree + 1) % 2 == degree % 2)
    series *= size / abs(np.fft.rfft(series, 256 * degree).real).max()
    name = f"qsp_phases, degree {degree:,}, size {size}"
    print(f"{name:42} {seconds_for(partial(qsp_phases, series)):10.2f}")


if __name__ == "__main__":
    # Both load modules on first use, which is not what is being timed.
    with_qdsl(prepare_state.partial([1, 2, 3]), 2)
    with_qiskit(lambda: StatePreparation([1, 2, 3, 0], normalize=True).definition)
    print(f"{'':42} {'qdsl CX':>10} {'Qiskit CX':>10} {'Qiskit/qdsl time':>17}")
    compare_evolution("Ising chain of 50", ising(50), 20, 2)
    compare_evolution("Ising chain of 50", ising(50), 20, 4)
    compare_evolution("300 random terms", random_sum(300, 30), 5, 4)
    compare_preparation(6)
    compare_preparation(10)
    compare_chemistry()
    time_phases(10_000, 0.99)
