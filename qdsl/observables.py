"""Measuring the library's Hamiltonians on a simulator."""

from __future__ import annotations

from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, hermitian_terms
from qdsl.program import ProgramLike
from qdsl.simulation import exact_circuit
from qdsl_backends.simulation.execution.backends import new_state
from qdsl_backends.simulation.queries.unitaries import expectation_value
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import QdslError


def expectation(
    program: ProgramLike, hamiltonian: Hamiltonian, *, backend: str = "auto", checks: bool = True
) -> float:
    """⟨H⟩ in the final state of the program's inputs, averaged over any measurement outcomes."""
    if not isinstance(hamiltonian, Hamiltonian):
        raise QdslError(
            f"expected a Hamiltonian, but got {describe(hamiltonian)}",
            "make one with qdsl.lib.Hamiltonian.parse(text)",
        )
    circuit = exact_circuit(program)
    if hamiltonian.width > circuit.main.width:
        raise QdslError(
            f"the Hamiltonian acts on {hamiltonian.width} qubits, "
            f"but {circuit.main.name} has {circuit.main.width} inputs",
            "trace the operation on qdsl.register(n): qubits that it allocates are gone at its end",
        )
    terms = [(term.coefficient, term.paulis, term.qubits) for term in hermitian_terms(hamiltonian)]
    start = new_state(backend, "double", circuit.width)
    return expectation_value(circuit, start, circuit.rules("double", checks), terms).real
