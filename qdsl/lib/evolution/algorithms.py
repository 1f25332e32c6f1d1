"""Simulation algorithms with a fixed longest step, for a constant H or a schedule."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from qdsl import Operation, QdslError, Register, operation
from qdsl.lib.arguments import integer, require_callable, require_real, shown
from qdsl.lib.evolution.evolve import by_formula, evolve
from qdsl.lib.evolution.product_formulas import checked_order, product_formula, suzuki_shares
from qdsl.lib.evolution.systems import (
    EvolutionGenerator,
    EvolutionSchedule,
    Generator,
    as_generator,
    terms_of,
)
from qdsl.lib.hamiltonians.generators import (
    EvolutionSet,
    EvolutionUnitary,
    GeneratorIndex,
    GeneratorSystem,
)

# Each slice of a schedule has its own angles, so unlike Trotter steps they are traced one by one.
MAX_SLICES = 10**6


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
    >>> from qdsl.lib import Hamiltonian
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
    >>> from qdsl.lib import Hamiltonian, pauli_evolution_set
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
                by_formula(frozen, length * time, r, 1, min(order, 2))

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
    >>> from qdsl.lib import Hamiltonian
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
    first, last = as_generator(start), as_generator(end)

    @operation
    def interpolation(r: Register) -> None:
        fading = _system(terms_of(first.system))
        growing = _system([_EndIndex(*term) for term in terms_of(last.system)])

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
