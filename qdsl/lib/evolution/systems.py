"""What may be evolved: terms with their evolution set, constant or on a schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from qdsl import QdslError
from qdsl.lib.arguments import require_callable, shown
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.hamiltonians.generators import (
    EvolutionSet,
    GeneratorIndex,
    GeneratorSystem,
    pauli_evolution_set,
)
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, hermitian_terms

_EVOLUTION_SET = "give a function from a term to its op(time, r) first, such as pauli_evolution_set"


@dataclass(frozen=True)
class EvolutionGenerator:
    """The terms of H, with the evolution set that gives exp(−i·time·term) for each.

    >>> chain = GeneratorSystem(99, lambda j: GeneratorIndex("ZZ", -1.0, [j, j + 1]))
    >>> EvolutionGenerator(pauli_evolution_set, chain).system.count
    99
    """

    evolution_set: EvolutionSet
    system: GeneratorSystem | Hamiltonian

    def __post_init__(self) -> None:
        require_callable(self.evolution_set, "the evolution set", _EVOLUTION_SET)


@dataclass(frozen=True)
class EvolutionSchedule:
    """A generator that changes: `system_at(s)` holds its terms when the share s of time is past.

    >>> def ramp(s):
    ...     return GeneratorSystem(1, lambda j: GeneratorIndex("X", 1 - s, [0]))
    >>> EvolutionSchedule(pauli_evolution_set, ramp).system_at(0.25).term(0).coefficient
    0.75
    """

    evolution_set: EvolutionSet
    system_at: Callable[[float], GeneratorSystem | Hamiltonian]

    def __post_init__(self) -> None:
        require_callable(self.evolution_set, "the evolution set", _EVOLUTION_SET)
        require_callable(self.system_at, "`system_at`", "give a function from s to the terms at s")


Generator: TypeAlias = Hamiltonian | EvolutionGenerator


def as_generator(found: object) -> EvolutionGenerator:
    if isinstance(found, EvolutionGenerator):
        return found
    if isinstance(found, Hamiltonian):
        return EvolutionGenerator(pauli_evolution_set, found)
    if isinstance(found, BlockEncoding):
        raise QdslError(
            "an encoding has no terms for a product formula",
            'give `evolve` an error, and method="qsp" or method="taylor"',
        )
    if isinstance(found, EvolutionSchedule):
        raise QdslError(
            "an algorithm for a constant H is given an EvolutionSchedule",
            "use time_dependent_trotter_simulation_algorithm(step, order)",
        )
    raise QdslError(
        f"expected a Hamiltonian or an EvolutionGenerator, but got {shown(found)}",
        "write Hamiltonian.parse(text), Hamiltonian(operator), "
        "or EvolutionGenerator(pauli_evolution_set, system)",
    )


def terms_of(system: object) -> list[GeneratorIndex]:
    if isinstance(system, Hamiltonian):
        return hermitian_terms(system)
    if isinstance(system, GeneratorSystem):
        return [system.term(j) for j in range(system.count)]
    raise QdslError(
        f"expected a GeneratorSystem or a Hamiltonian, but got {shown(system)}",
        "write GeneratorSystem(count, term), where term(j) gives a GeneratorIndex",
    )
