"""Where a circuit's gates do something other than the operator that it stands for."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from qiskit import synthesis
from qiskit.circuit.library import PauliEvolutionGate

PRODUCT_FORMULA = (
    "a PauliEvolutionGate is read as the product formula that Qiskit would run, which only "
    "approximates the exp(-iHt) of Operator; for a smaller error give it "
    "synthesis=SuzukiTrotter(order, reps), and to accept the formula pass circuit.decompose()"
)
LAYOUT = (
    "the circuit's layout permutes its qubits, and the program is on the physical ones, so its "
    "matrix and states differ from Operator.from_circuit and from those before transpiling; "
    "circuit.layout.initial_index_layout() and final_index_layout() say where each qubit is"
)

# The letters of a SparseObservable: each Pauli, and the projectors on its eigenstates.
_AXES = {letter: letters[0] for letters in ("X+-", "Yrl", "Z01") for letter in letters}


def is_permuted(circuit: Any) -> bool:
    """Whether the transpiler left any qubit on another wire, at the start or at the end."""
    if (layout := circuit.layout) is None:
        return False
    orders = layout.initial_index_layout(), layout.routing_permutation()
    return any(order != sorted(order) for order in orders)


def is_approximated(operation: Any) -> bool:
    """Whether this is an evolution whose definition is not the exact exponential."""
    if not isinstance(operation, PauliEvolutionGate) or operation.time == 0:
        return False
    if isinstance(operation.synthesis, synthesis.MatrixExponential):
        return False
    sums = operation.operator if isinstance(operation.operator, list) else [operation.operator]
    terms = [(p, qubits) for part in sums for p, qubits, c in part.to_sparse_list() if c]
    if isinstance(operation.synthesis, synthesis.QDrift):  # It draws its terms at random.
        return len(terms) > 1
    return not _all_commute(terms)


def _all_commute(terms: list[tuple[str, list[int]]]) -> bool:
    # For each letter on each qubit, a bit for each earlier term that has it.
    earlier: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for number, (letters, qubits) in enumerate(terms):
        opposed = 0
        for letter, qubit in zip(letters, qubits, strict=True):
            here = earlier[qubit]
            for other, holders in here.items():
                if _AXES[other] != _AXES[letter]:
                    if letter not in "XYZ" or other not in "XYZ":
                        return False
                    opposed ^= holders
            here[letter] = here.get(letter, 0) | 1 << number
        if opposed:
            return False
    return True
