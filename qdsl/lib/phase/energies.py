"""Energies by phase estimation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from qdsl import QdslError, Register, Value, allocate, operation, reset
from qdsl.lib.arguments import integer, require_parameters, require_real
from qdsl.lib.oracles import ContinuousOracle, DiscreteOracle, oracle_to_discrete

Action: TypeAlias = Callable[[Register], object]
Estimator: TypeAlias = Callable[[DiscreteOracle, Register], Any]


@operation
def estimate_energy(
    qubits: int,
    prepare: Action,
    unitary: Action | ContinuousOracle,
    estimator: Estimator,
    time: float,
) -> Value:
    """An energy E of H, with the probability that `prepare(r)` gives its eigenstates.

    `unitary(r)` is exp(−i·H·time) on `qubits` qubits, and `estimator(oracle, r)` returns its phase
    φ in turns. Then E = −2πφ/time, with φ taken in [−1/2, 1/2), so |E·time| must be below π.
    `unitary` may also be a `ContinuousOracle` for exp(−iHt), which gets multiples of `time`.

    >>> import qdsl
    >>> from qdsl.lib import Hamiltonian, estimate_phase, evolve
    >>> time = math.pi / 4
    >>> unitary = evolve.partial(Hamiltonian.parse("2 Z0 + 0.5"), time)
    >>> estimator = estimate_phase.partial(bits=4)
    >>> qdsl.run(qdsl.trace(estimate_energy, 1, qdsl.X, unitary, estimator, time)).mode
    -1.5
    """
    time = float(require_real(time, "the time"))
    if not time:
        raise QdslError(
            "no energy shows in a time of 0", "give the time that `unitary` evolves for"
        )
    require_parameters(prepare, ("r",), "the preparation")
    require_parameters(
        estimator,
        ("oracle", "target"),
        "the estimator",
        "fix its other arguments first, as in estimate_phase.partial(bits=10)",
    )
    oracle = oracle_to_discrete(unitary, time if isinstance(unitary, ContinuousOracle) else None)
    with allocate(integer(qubits, "the number of qubits", least=1)) as system:
        prepare(system)
        phase = Value(estimator(oracle, system))
        reset(system)
    return (0.5 - (phase + 0.5) % 1) * (math.tau / time)


@operation
def estimate_adiabatic_state_energy(
    qubits: int,
    prepare: Action,
    adiabatic: Action,
    unitary: Action | ContinuousOracle,
    estimator: Estimator,
    time: float,
) -> Value:
    """`estimate_energy` for the state that `prepare(r)` and then `adiabatic(r)` make.

    >>> import qdsl
    >>> from qdsl import lib
    >>> start, end = lib.Hamiltonian.parse("-X0"), lib.Hamiltonian.parse("Z0")
    >>> algorithm = lib.time_dependent_trotter_simulation_algorithm(0.25, 2)
    >>> sweep = lib.interpolated_evolution(20.0, start, end, algorithm)
    >>> unitary = lib.evolve.partial(end, math.pi / 2)
    >>> arguments = 1, qdsl.H, sweep, unitary, lib.estimate_phase.partial(bits=3), math.pi / 2
    >>> qdsl.run(qdsl.trace(estimate_adiabatic_state_energy, *arguments), shots=20, seed=1).mode
    -1.0
    """
    require_parameters(prepare, ("r",), "the preparation")
    require_parameters(adiabatic, ("r",), "the adiabatic evolution")

    def prepare_and_sweep(r: Register) -> None:
        prepare(r)
        adiabatic(r)

    return estimate_energy(qubits, prepare_and_sweep, unitary, estimator, time)
