"""Count one step of each qubitised walk, beside Qualtran's and OpenFermion's figures for it.

    python benchmarks/qubitization.py

Qualtran counts a controlled swap as 4 T gates, so its figure is Toffolis + T/4. OpenFermion's is
the formula of Lee et al., with no circuit, and includes two Toffolis for phase estimation. Each
side is timed from the same numbers to its count, as CPU time.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

import cirq
import numpy as np
from openfermion.resource_estimates.thc.compute_cost_thc import compute_cost
from qualtran.bloqs.block_encoding.lcu_block_encoding import SelectBlockEncoding
from qualtran.bloqs.chemistry.hubbard_model.qubitization import get_walk_operator_for_hubbard_model
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QECGatesCost, get_cost_value

import qdsl
from qdsl.lib import BlockEncoding, Hamiltonian, encode_hubbard, encode_paulis, encode_thc, walk

RNG = np.random.default_rng(1)
KEEP_BITS = 10


def with_qdsl(encode: Callable[[], BlockEncoding]) -> int:
    e = encode()
    registers = qdsl.register(e.index_qubits), qdsl.register(e.system_qubits)
    return qdsl.count(qdsl.trace(walk, e, *registers)).toffoli


def with_qualtran(build: Callable[[], QubitizationWalkOperator]) -> int:
    gates = get_cost_value(build(), QECGatesCost())
    return int(gates.toffoli + gates.and_bloq + gates.cswap + gates.t // 4)


def compare(name: str, encode: Callable[[], BlockEncoding], peer: Callable[[], int]) -> None:
    counts, seconds = [], []
    for side in partial(with_qdsl, encode), peer:
        start = time.process_time()
        counts.append(side())
        seconds.append(time.process_time() - start)
    print(
        f"{name:44} {counts[0]:7,} {counts[1]:7,} {counts[1] / counts[0]:6.2f} "
        f"{seconds[0]:7.2f} {seconds[1]:7.2f}",
        flush=True,
    )


def compare_paulis(count: int, width: int) -> None:
    labels = ["".join(RNG.choice(list("IXYZ"), width)) for _ in range(count)]
    weights = RNG.random(count).tolist()

    def build() -> QubitizationWalkOperator:
        prepare = StatePreparationAliasSampling.from_probabilities(
            weights, precision=sum(weights) / count / 2**KEEP_BITS
        )
        assert prepare.mu == KEEP_BITS
        strings = [cirq.DensePauliString(label) for label in labels]
        select = SelectPauliLCU((count - 1).bit_length(), width, strings)
        return QubitizationWalkOperator(SelectBlockEncoding(select, prepare))

    pairs = list(zip(labels, weights, strict=True))
    compare(
        f"{count:,} Paulis on {width} qubits, Qualtran",
        lambda: encode_paulis(Hamiltonian(pairs, first_qubit="left"), KEEP_BITS),
        partial(with_qualtran, build),
    )


def compare_hubbard(size: int) -> None:
    build = partial(get_walk_operator_for_hubbard_model, size, size, 1, 4)
    name = f"Hubbard, {size} × {size}, Qualtran"
    compare(name, partial(encode_hubbard, size, 1, 4), partial(with_qualtran, build))


def compare_thc(name: str, orbitals: int, vectors: int, angle_bits: int, one_norm: float) -> None:
    one_body, zeta = (RNG.normal(size=(n, n)) for n in (orbitals, vectors))
    tensors = one_body + one_body.T, RNG.normal(size=(vectors, orbitals)), zeta + zeta.T

    def formula() -> int:
        # It chooses the precision of a rotation from a guess at the answer, so it is run twice.
        cost = partial(compute_cost, 2 * orbitals, one_norm, 1e-3, KEEP_BITS, angle_bits, vectors)
        return int(cost(cost(20_000)[0])[0])

    encode = partial(encode_thc, *tensors, KEEP_BITS, angle_bits)
    compare(f"Random tensors of {name}'s sizes, OpenFermion", encode, formula)


if __name__ == "__main__":
    print(f"{'Toffolis in a step':44} {'qdsl':>7} {'peer':>7}  ratio qdsl, s peer, s")
    for shape in (100, 8), (1000, 12):
        compare_paulis(*shape)
    for side in 6, 20:
        compare_hubbard(side)
    compare_thc("Reiher", 54, 350, 16, 306.3)
    compare_thc("Li", 76, 450, 20, 1201.5)
