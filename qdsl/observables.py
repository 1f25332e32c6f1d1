"""Measuring the library's Hamiltonians on a simulator."""

from __future__ import annotations

from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, hermitian_terms
from qdsl.program import ProgramLike, as_program
from qdsl.simulation import exact_simulation
from qdsl_backends.simulation.queries.unitaries import expectation_value
from qdsl_backends.simulation.state.pauli_sums import PauliTerm
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import QdslError


def expectation(
    program: ProgramLike, hamiltonian: Hamiltonian, *, backend: str = "auto", checks: bool = True
) -> float:
    """⟨H⟩ in the final state of the program's inputs, averaged over any measurement outcomes.

    >>> import qdsl
    >>> plus = qdsl.trace(qdsl.H, qdsl.qubit())
    >>> round(expectation(plus, qdsl.lib.Hamiltonian.parse("2 X0 + Z0")), 9)
    2.0
    """
    if not isinstance(hamiltonian, Hamiltonian):
        raise QdslError(
            f"expected a Hamiltonian, but got {describe(hamiltonian)}",
            "make one with qdsl.lib.Hamiltonian.parse(text)",
        )
    traced = as_program(program)
    if hamiltonian.width > traced.inputs:
        raise QdslError(
            f"the Hamiltonian acts on {hamiltonian.width} qubits, "
            f"but {traced.name} has {traced.inputs} inputs",
            "trace the operation on qdsl.register(n): qubits that it allocates are gone at its end",
        )
    terms = [
        PauliTerm(term.coefficient.real, term.paulis, term.qubits)
        for term in hermitian_terms(hamiltonian)
    ]
    return expectation_value(*exact_simulation(traced, backend, checks), terms)
