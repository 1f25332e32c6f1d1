"""Other libraries' operators, known by their attributes so that none has to be imported."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

from qdsl_compiler.formats.hamiltonian.strings import Triple, from_factors
from qdsl_compiler.support.errors import FormatError, Site, calling_site

# The terms, and the width that the operator declares.
Listing: TypeAlias = tuple[list[Triple], int]


def read_operator(op: Any) -> Listing | None:
    """None, unless `op` is one of Qiskit's, OpenFermion's, PennyLane's or Cirq's."""
    if hasattr(op, "to_sparse_list"):
        return _qiskit(op)
    if hasattr(op, "to_label") and hasattr(op, "phase"):  # Qiskit's Pauli, such as -iXZ.
        paulis = op.to_label().lstrip("-i")[::-1]
        return [(paulis, (-1j) ** int(op.phase), range(len(paulis)))], 0
    if hasattr(op, "pauli_rep"):
        return _pennylane(op)
    if isinstance(getattr(op, "terms", None), Mapping):
        return _openfermion(op)
    if hasattr(op, "pauli_mask"):  # Cirq's dense strings, whose first letter is qubit 0.
        paulis = "".join("IXYZ"[k] for k in op.pauli_mask)
        return [(paulis, op.coefficient, range(len(paulis)))], 0
    if hasattr(op, "coefficient") and hasattr(op, "items"):
        return _cirq([op])
    if hasattr(op, "from_pauli_strings"):
        return _cirq(list(op))
    return None


def _qiskit(op: Any) -> Listing:
    if hasattr(op, "as_paulis"):  # A SparseObservable may hold projectors.
        op = op.as_paulis()
    # Unlike Qiskit's labels, which put qubit 0 last, this list names each qubit.
    return [(paulis, c, qubits) for paulis, qubits, c in op.to_sparse_list()], op.num_qubits


def _openfermion(op: Any) -> Listing:
    terms: list[Triple] = []
    for factors, coefficient in op.terms.items():
        if (string := from_factors(factors)) is not None:
            terms.append((string[0], coefficient, string[1]))
    if len(terms) < len(op.terms) or not set(getattr(op, "actions", ())) <= set("XYZ"):
        raise FormatError(
            f"a {type(op).__name__} is not a sum of Pauli strings",
            "map it to qubits first, with qdsl.lib.jordan_wigner",
        )
    return terms, 0


def _pennylane(op: Any) -> Listing:
    if op.pauli_rep is None:
        raise FormatError(
            f"PennyLane does not know this {type(op).__name__} as a sum of Pauli strings",
            "convert it first, with qml.pauli_decompose(qml.matrix(op), wire_order=op.wires)",
        )
    wires = list(op.wires)
    own = [wire.__index__() if hasattr(wire, "__index__") else -1 for wire in wires]
    return _listing(list(op.pauli_rep.items()), _numbering(wires, own))


def _cirq(strings: list[Any]) -> Listing:
    qubits = sorted({qubit for string in strings for qubit in string})
    own = [getattr(q, "x", -1) if type(q).__name__.startswith("Line") else -1 for q in qubits]
    return _listing([(s, s.coefficient) for s in strings], _numbering(qubits, own))


def _numbering(qubits: list[Any], own: list[int]) -> dict[Any, int]:
    """Each qubit's own number if all have one, and otherwise its place in the tool's order."""
    if min(own, default=0) >= 0:
        return dict(zip(qubits, own, strict=True))
    order = ", ".join(map(str, qubits[:8])) + ", …" * (len(qubits) > 8)
    warnings.warn_explicit(
        f"the operator's qubits are not numbers from 0, so they are numbered in the order {order}; "
        "another operator may be numbered differently, so to choose, renumber them first",
        UserWarning,
        *(calling_site() or Site("<hamiltonian>", 1)),
    )
    return {qubit: number for number, qubit in enumerate(qubits)}


def _listing(terms: list[tuple[Any, Any]], numbers: dict[Any, int]) -> Listing:
    """From (string, coefficient) pairs, where each string maps qubits to Paulis."""
    return [
        ("".join(map(str, string.values())), coefficient, [numbers[qubit] for qubit in string])
        for string, coefficient in terms
    ], max(numbers.values(), default=-1) + 1
