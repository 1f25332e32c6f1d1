"""Time evolution, exp(−iHt), under a constant H."""

from __future__ import annotations

from typing import Any

from qdsl import QdslError, Register, declare_error, operation
from qdsl.lib.arguments import integer, require_callable, require_method, require_real
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.evolution.budget import checked_error
from qdsl.lib.evolution.pauli_formulas import evolve_paulis
from qdsl.lib.evolution.product_formulas import checked_order, product_formula
from qdsl.lib.evolution.systems import EvolutionGenerator, Generator, as_generator, terms_of
from qdsl.lib.hamiltonians.generators import (
    GeneratorIndex,
    pauli_evolution_set,
    real_pauli_terms,
    require_span,
)
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian


@operation
def evolve(
    hamiltonian: Generator | BlockEncoding,
    time: Any,
    r: Register,
    steps: int = 1,
    order: int = 1,
    error: float | None = None,
    method: str = "trotter",
) -> None:
    """exp(−i·H·time), as `steps` Trotter–Suzuki steps, or to within `error` in the operator norm.

    The first term acts first. `order` is 1 or even. `time` may be negative, or a `Value`. With
    `steps`, the formula's error is O(1/steps^order), and is no part of `program.error`.

    With `error`, the steps come from a proven bound, which is declared. The methods "qsp" (signal
    processing) and "taylor" (a sum of unitaries) need it, have no order, and also take an encoding.
    With τ = one_norm·time, "qsp" takes a little over 2τ steps of a walk, and "taylor" some 30τ.

    >>> import qdsl
    >>> ising = Hamiltonian.parse("-Z0 Z1 - Z1 Z2 - 0.7 X0 - 0.7 X1 - 0.7 X2")
    >>> program = qdsl.trace(evolve, ising, 1.0, qdsl.register(3), steps=10**12, order=2)
    >>> qdsl.count(program).rotations
    5000000000002
    >>> program = qdsl.trace(evolve, ising, 1.0, qdsl.register(3), order=2, error=1e-4)
    >>> qdsl.count(program).rotations, f"{program.error:.1e}"
    (712, '1.0e-04')
    """
    time = require_real(time, "the time")
    steps, order = integer(steps, "the number of steps", least=1), checked_order(order)
    if steps > 1e300:
        raise QdslError("the steps are too short for a float to hold", "take at most 10**300")
    require_method(method, ("trotter", "qsp", "taylor"))
    if error is None and method != "trotter":
        raise QdslError(f"the method {method!r} needs an error", "give one, such as error=1e-6")
    if error is None:
        by_formula(as_generator(hamiltonian), time, r, steps, order)
        return
    error = checked_error(error, time, steps)
    # These import NumPy.
    from qdsl.lib.evolution.qubitized import evolve_encoding, evolve_terms
    from qdsl.lib.evolution.trotter_error import steps_within

    if method == "trotter":
        terms = _pauli_terms(as_generator(hamiltonian), r)
        steps, bound = steps_within(error, terms, float(time), order)
        declare_error(bound)
        evolve_paulis(terms, time, r, steps, order)
    elif isinstance(hamiltonian, BlockEncoding):
        evolve_encoding(hamiltonian, float(time), r, error, method)
    else:
        evolve_terms(_pauli_terms(as_generator(hamiltonian), r), float(time), r, error, method)


def by_formula(
    generator: EvolutionGenerator, time: Any, r: Register, steps: int, order: int
) -> None:
    if generator.evolution_set is pauli_evolution_set:
        evolve_paulis(_pauli_terms(generator, r), time, r, steps, order)
        return
    terms = terms_of(generator.system)
    if isinstance(generator.system, Hamiltonian):
        require_span(r, generator.system.width)
    unitaries = [generator.evolution_set(term) for term in terms]
    for unitary in unitaries:
        require_callable(unitary, "the evolution set's result", "return an op(time, r)")
    product_formula(unitaries, order, time, steps, r)


def _pauli_terms(generator: EvolutionGenerator, r: Register) -> list[GeneratorIndex]:
    if generator.evolution_set is not pauli_evolution_set:
        raise QdslError(
            "no error can be proven for an evolution set of your own",
            "give `steps`, and state your own bound with declare_error",
        )
    terms = terms_of(generator.system)
    if isinstance(generator.system, Hamiltonian):
        require_span(r, generator.system.width)
        return terms
    terms = real_pauli_terms(terms)
    require_span(r, max((term.qubits[-1] + 1 for term in terms if term.qubits), default=0))
    return terms
