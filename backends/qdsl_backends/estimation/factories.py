"""T factories: rounds of 15-to-1 distillation, found by trying every one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from statistics import NormalDist
from typing import NamedTuple

from qdsl_backends.estimation.hardware import Code

MAX_ROUNDS = 4
_INPUTS = 15
_SHORTFALL = 0.01  # The chance that a factory's rounds yield too few states.


class _Unit(NamedTuple):
    name: str
    physical_qubits: int
    physical_steps: int  # In T gates.
    logical_qubits: int
    logical_steps: int  # In logical cycles.


_UNITS = (_Unit("Reed-Muller", 31, 24, 31, 11), _Unit("space-efficient", 12, 45, 20, 13))


class Round(NamedTuple):
    unit: str
    copies: int
    distance: int | None  # None where it runs on bare physical qubits.
    qubits: int
    time_ns: int


class Factory(NamedTuple):
    """Yields one T state for each run. With no rounds, it only injects a physical one."""

    qubits: int
    time_ns: int
    error: float
    rounds: tuple[Round, ...] = ()


class _Stage(NamedTuple):
    """All that matters of a round until its unit is chosen: both distil equally well."""

    distance: int | None
    success: float
    error: float


def factories(code: Code, distance: int, target: float) -> list[Factory]:
    """Those with an error up to `target` that no other beats in both qubits and time."""
    if target > code.qubit.t_error:
        return [Factory(code.tile(distance), code.cycle_ns(distance), code.qubit.t_error)]
    found: list[Factory] = []
    plans: list[tuple[_Stage, ...]] = [()]
    for rounds in range(1, MAX_ROUNDS + 1):
        if rounds == MAX_ROUNDS and found:
            break
        plans = [(*plan, stage) for plan in plans for stage in _next_stages(code, plan, distance)]
        found += [each for plan in plans if plan[-1].error <= target for each in _build(code, plan)]
    frontier: list[Factory] = []
    for factory in sorted(found, key=lambda factory: factory[:3]):
        if not frontier or factory.time_ns < frontier[-1].time_ns:
            frontier.append(factory)
    return frontier


def _next_stages(code: Code, plan: tuple[_Stage, ...], largest: int) -> Iterator[_Stage]:
    least, error = (plan[-1].distance or 1, plan[-1].error) if plan else (1, code.qubit.t_error)
    for distance in range(least, largest + 1, 2):
        is_physical = distance == 1 and not plan
        clifford = code.qubit.clifford_error if is_physical else code.error(distance)
        rejection, output = 15 * error + 356 * clifford, 35 * error**3 + 7.1 * clifford
        if clifford <= 0.1 * code.qubit.t_error and output <= error and rejection < 1:
            yield _Stage(None if is_physical else distance, 1 - rejection, output)


def _build(code: Code, plan: tuple[_Stage, ...]) -> Iterator[Factory]:
    choices: list[list[Round]] = []
    needed = 1
    for stage in reversed(plan):
        copies = copies_needed(needed, stage.success, _SHORTFALL / len(plan))
        choices.insert(0, [_round(code, unit, copies, stage.distance) for unit in _UNITS])
        needed = _INPUTS * copies
    for rounds in product(*choices):
        # Rounds run one after another on the same qubits.
        qubits, time = max(r.qubits for r in rounds), sum(r.time_ns for r in rounds)
        yield Factory(qubits, time, plan[-1].error, rounds)


def _round(code: Code, unit: _Unit, copies: int, distance: int | None) -> Round:
    if distance is None:
        qubits, time = unit.physical_qubits, unit.physical_steps * code.qubit.t_gate_ns
    else:
        qubits = unit.logical_qubits * code.tile(distance)
        time = unit.logical_steps * code.cycle_ns(distance)
    return Round(unit.name, copies, distance, copies * qubits, time)


@lru_cache(maxsize=4096)
def copies_needed(states: int, success: float, risk: float) -> int:
    """The fewest trials that give under `states` successes with a chance below `risk`."""
    enough = states
    while not _suffices(enough, states, success, risk):
        enough *= 2
    too_few = max(enough // 2, states - 1)
    while too_few + 1 < enough:
        middle = (too_few + enough) // 2
        if _suffices(middle, states, success, risk):
            enough = middle
        else:
            too_few = middle
    return enough


def _suffices(trials: int, states: int, success: float, risk: float) -> bool:
    if success == 1:
        return True
    if trials >= 1000 and trials * success * (1 - success) > 80:
        return _quantile(trials, success, risk) >= states
    if states < trials - states:
        return _chance(trials, success, range(states)) < risk
    return 1 - _chance(trials, success, range(states, trials + 1)) < risk


def _chance(trials: int, success: float, outcomes: range) -> float:
    log_success, log_failure = math.log(success), math.log1p(-success)
    orders = math.lgamma(trials + 1)

    def log_chance(k: int) -> float:
        ways = orders - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
        return ways + k * log_success + (trials - k) * log_failure

    return math.fsum(math.exp(log_chance(k)) for k in outcomes)


def _quantile(trials: int, s: float, risk: float) -> float:
    """A binomial quantile by the series that Microsoft's estimator uses, so that figures agree."""
    w, variance = NormalDist().inv_cdf(risk), trials * s * (1 - s)
    return (
        trials * s
        + w * math.sqrt(variance)
        + (s + 1) / 3
        - (2 * s - 1) * w**2 / 6
        + w**3 * (2 * s**2 - 2 * s - 1) / (72 * math.sqrt(variance))
        - w * (7 * s**2 - 7 * s + 1) / 36
        + (2 * s - 1) * (s + 1) * (s - 2) * (3 * w**4 + 7 * w**2 - 16 / 1620) / variance
    )
