"""Time evolution, exp(−iHt), under a constant H or a schedule."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from qdsl import Operation, QdslError, Register, declare_error, operation
from qdsl.lib.arguments import integer, require_callable, require_method, require_real, shown
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.evolution.budget import checked_error
from qdsl.lib.evolution.pauli_formulas import evolve_paulis
from qdsl.lib.evolution.product_formulas import checked_order, product_formula, suzuki_shares
from qdsl.lib.hamiltonians.generators import (
    EvolutionSet,
    EvolutionUnitary,
    GeneratorIndex,
    GeneratorSystem,
    pauli_evolution_set,
    real_pauli_terms,
    require_span,
)
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, hermitian_terms

# Each slice of a schedule has its own angles, so unlike Trotter steps they are traced one by one.
MAX_SLICES = 10**6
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
        _evolve(_generator(hamiltonian), time, r, steps, order)
        return
    error = checked_error(error, time, steps)
    # These import NumPy.
    from qdsl.lib.evolution.qubitized import evolve_encoding, evolve_terms
    from qdsl.lib.evolution.trotter_error import steps_within

    if method == "trotter":
        terms = _pauli_terms(_generator(hamiltonian), r)
        steps, bound = steps_within(error, terms, float(time), order)
        declare_error(bound)
        evolve_paulis(terms, time, r, steps, order)
    elif isinstance(hamiltonian, BlockEncoding):
        evolve_encoding(hamiltonian, float(time), r, error, method)
    else:
        evolve_terms(_pauli_terms(_generator(hamiltonian), r), float(time), r, error, method)


def _evolve(generator: EvolutionGenerator, time: Any, r: Register, steps: int, order: int) -> None:
    if generator.evolution_set is pauli_evolution_set:
        evolve_paulis(_pauli_terms(generator, r), time, r, steps, order)
        return
    terms = _terms(generator.system)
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
    terms = _terms(generator.system)
    if isinstance(generator.system, Hamiltonian):
        require_span(r, generator.system.width)
        return terms
    terms = real_pauli_terms(terms)
    require_span(r, max((term.qubits[-1] + 1 for term in terms if term.qubits), default=0))
    return terms


def decomposed_into_time_steps(
    count: int, op: Callable[[int, Any, Register], object], order: int
) -> Operation[[Any, Register], None]:
    """`step(dt, r)`: one step of the formula for Σ_{j<count} H_j, where `op(j, t, r)` evolves H_j.

    Times add, so two calls for the same j that would follow each other are made as one.

    >>> import qdsl
    >>> step = decomposed_into_time_steps(2, lambda j, t, r: (qdsl.Rx, qdsl.Rz)[j](t, r[0]), 2)
    >>> qdsl.count(qdsl.trace(step, 0.1, qdsl.register(1))).gates
    {'rx': 2, 'rz': 1}
    """
    integer(count, "the number of terms", least=0)
    require_callable(op, "`op`", "give an op(j, time, r) that evolves under term j")
    order = checked_order(order)

    @operation
    def time_step(dt: Any, r: Register) -> None:
        dt = require_real(dt, "the time step")
        product_formula([partial(op, j) for j in range(count)], order, dt, 1, r)

    return time_step


def trotter_simulation_algorithm(
    step: float, order: int
) -> Operation[[float, Generator, Register], None]:
    """`op(time, generator, r)`: `evolve`, in the fewest equal steps that are at most `step` long.

    >>> import qdsl
    >>> simulate, h = trotter_simulation_algorithm(0.01, 1), Hamiltonian.parse("X0 + Z0")
    >>> qdsl.count(qdsl.trace(simulate, -3.0, h, qdsl.register(1))).gates
    {'rx': 300, 'rz': 300}
    """
    _require_step(step)
    order = checked_order(order)

    @operation
    def trotter_simulation(time: float, generator: Generator, r: Register) -> None:
        evolve(generator, time, r, _number_of_steps(time, step), order)

    return trotter_simulation


def time_dependent_trotter_simulation_algorithm(
    step: float, order: int
) -> Operation[[float, EvolutionSchedule, Register], None]:
    """`op(time, schedule, r)`: solves i·dψ/dt = H(t/time)·ψ, in steps at most `step` long.

    Each slice of order 1 or 2 takes H at its own midpoint. Higher orders are Suzuki's products of
    such slices, so the error is O(step^order) for any smooth schedule.

    >>> import qdsl
    >>> ramp = EvolutionSchedule(pauli_evolution_set, lambda s: s * Hamiltonian.parse("X0"))
    >>> simulate = time_dependent_trotter_simulation_algorithm(0.1, 2)
    >>> round(qdsl.probabilities(qdsl.trace(simulate, math.pi, ramp, qdsl.register(1)))[1], 9)
    1.0
    """
    _require_step(step)
    order = checked_order(order)

    @operation
    def scheduled_simulation(time: float, schedule: EvolutionSchedule, r: Register) -> None:
        if not isinstance(schedule, EvolutionSchedule):
            raise QdslError(
                f"expected an EvolutionSchedule, but got {shown(schedule)}",
                "write EvolutionSchedule(pauli_evolution_set, system_at); "
                "for a constant H, use trotter_simulation_algorithm",
            )
        time = require_real(time, "the time")
        steps = _number_of_steps(time, step)
        if steps * 5 ** max(order // 2 - 1, 0) > MAX_SLICES:
            raise QdslError(
                f"{steps:,} steps of order {order} are more than {MAX_SLICES:,} slices of time",
                "take longer steps; a constant H has no such limit in `evolve`",
            )
        for i in range(steps):
            for s, length in _slices(order, i / steps, 1 / steps):
                frozen = EvolutionGenerator(schedule.evolution_set, schedule.system_at(s))
                _evolve(frozen, length * time, r, 1, min(order, 2))

    return scheduled_simulation


def _slices(order: int, start: float, length: float) -> Iterator[tuple[float, float]]:
    """The midpoint and signed length of each slice of one step."""
    if order <= 2:
        yield start + length / 2, length
        return
    for share in suzuki_shares(order):
        yield from _slices(order - 2, start, share * length)
        start += share * length


def interpolated_evolution(
    time: float,
    start: Generator,
    end: Generator,
    algorithm: Callable[[float, EvolutionSchedule, Register], object],
) -> Operation[[Register], None]:
    """`op(r)`: evolution for `time` under H(s) = (1 − s)·start + s·end, as s goes from 0 to 1.

    If it is slow enough, it takes the ground state of `start` to that of `end`. Each generator
    keeps its own evolution set.

    >>> import qdsl
    >>> algorithm = time_dependent_trotter_simulation_algorithm(0.25, 2)
    >>> z, x = Hamiltonian.parse("-Z0"), Hamiltonian.parse("-X0")
    >>> sweep = interpolated_evolution(40.0, z, x, algorithm)
    >>> round(qdsl.expectation(qdsl.trace(sweep, qdsl.register(1)), x), 2)
    -1.0
    """
    time = require_real(time, "the time")
    require_callable(
        algorithm, "the algorithm", "make one with time_dependent_trotter_simulation_algorithm"
    )
    first, last = _generator(start), _generator(end)

    @operation
    def interpolation(r: Register) -> None:
        fading = _system(_terms(first.system))
        growing = _system([_EndIndex(*term) for term in _terms(last.system)])

        def either_set(index: GeneratorIndex) -> EvolutionUnitary:
            return (last if isinstance(index, _EndIndex) else first).evolution_set(index)

        is_shared = first.evolution_set is last.evolution_set
        evolution_set: EvolutionSet = first.evolution_set if is_shared else either_set
        algorithm(
            time, EvolutionSchedule(evolution_set, lambda s: (1 - s) * fading + s * growing), r
        )

    return interpolation


class _EndIndex(GeneratorIndex):
    """A term of an interpolation's second generator."""

    __slots__ = ()


def _generator(found: object) -> EvolutionGenerator:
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


def _terms(system: object) -> list[GeneratorIndex]:
    if isinstance(system, Hamiltonian):
        return hermitian_terms(system)
    if isinstance(system, GeneratorSystem):
        return [system.term(j) for j in range(system.count)]
    raise QdslError(
        f"expected a GeneratorSystem or a Hamiltonian, but got {shown(system)}",
        "write GeneratorSystem(count, term), where term(j) gives a GeneratorIndex",
    )


def _system(terms: list[GeneratorIndex]) -> GeneratorSystem:
    return GeneratorSystem(len(terms), terms.__getitem__)


def _require_step(step: float) -> None:
    require_real(step, "the step")
    if not float(step) > 0:
        raise QdslError(
            f"the longest step cannot be {step}", "give a positive step; the time may be negative"
        )


def _number_of_steps(time: float, step: float) -> int:
    require_real(time, "the time")
    ratio = abs(float(time)) / float(step)
    if math.isinf(ratio):
        raise QdslError(f"a step of {step} is too short for the time {time}", "take longer steps")
    # 1.1 / 0.1 is a rounding error above 11, and means 11 steps.
    is_whole = math.isclose(ratio, round(ratio), rel_tol=1e-15)
    return max(round(ratio) if is_whole else math.ceil(ratio), 1)
