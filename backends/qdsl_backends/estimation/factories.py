"""T factories: rounds of 15-to-1 distillation, found by trying all that could be best."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

from qdsl_backends.estimation.hardware import Code

# Every number of rounds below this is tried. From here on, only the least that works.
USUAL_ROUNDS = 4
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
    copies: int


_Plan: TypeAlias = tuple[_Stage, ...]


@lru_cache(maxsize=256)
def factories(code: Code, distance: int, target: float) -> tuple[Factory, ...]:
    """Those with an error up to `target` that no other beats in both qubits and time."""
    t_error = code.qubit.t_error
    if target > t_error:
        return (Factory(code.tile(distance), code.cycle_ns(distance), t_error),)
    found: list[Factory] = []
    for rounds in range(1, max(USUAL_ROUNDS, least_rounds(t_error, target) or 0) + 1):
        if rounds >= USUAL_ROUNDS and found:
            break
        plans = _Search(code, distance, target, rounds).plans(0, t_error, 1)
        found += [factory for plan in plans for factory in _build(code, plan)]
    frontier: list[Factory] = []
    for factory in sorted(found, key=lambda factory: factory[:3]):
        if not frontier or factory.time_ns < frontier[-1].time_ns:
            frontier.append(factory)
    return tuple(frontier)


def least_rounds(error: float, target: float) -> int | None:
    """How many rounds of perfect gates take T states below `target`, if any number does."""
    rounds = 0
    while error >= target:
        rejection, error = _distil(error, 0)
        if rejection >= 1:
            return None
        rounds += 1
    return rounds


def _distil(error: float, clifford: float) -> tuple[float, float]:
    """The chance that a unit rejects its inputs, and the error of its output."""
    return 15 * error + 356 * clifford, 35 * error**3 + 7.1 * clifford


def _clifford_error(code: Code, distance: int | None) -> float:
    return code.error(distance) if distance else code.qubit.clifford_error


class _Search(NamedTuple):
    """For plans of so many rounds, whose distances rise as far as `largest`."""

    code: Code
    largest: int
    target: float
    rounds: int

    def plans(self, done: int, error: float, least: int) -> list[_Plan]:
        """The ways to go on from `done` rounds, the last of them at the distance `least`."""
        if done == self.rounds:
            return [()] if error <= self.target else []
        found: list[_Plan] = []
        for size in self._distances(least):
            distance = size if done or size > 1 else None
            clifford = _clifford_error(self.code, distance)
            if clifford > 0.1 * self.code.qubit.t_error:
                continue
            plans = self._through(done, error, distance, clifford)
            found += plans
            # Once perfect gates would do no better, a larger distance only costs more.
            if distance and plans == self._through(done, error, distance, 0):
                break
        return found

    def _distances(self, least: int) -> list[int]:
        """Near the threshold they are large, and so alike that some 50 stand for them all."""
        step = 2 * (1 + self.largest // 100)
        return sorted({least, *range(self.largest, least, -step)})

    def _through(
        self, done: int, error: float, distance: int | None, clifford: float
    ) -> list[_Plan]:
        """The plans whose next round is this one."""
        rejection, output = _distil(error, clifford)
        if rejection >= 1:
            return []
        plans = []
        for rest in self.plans(done + 1, output, distance or 1):
            needed = _INPUTS * rest[0].copies if rest else 1
            copies = copies_needed(needed, 1 - rejection, _SHORTFALL / self.rounds)
            plans.append((_Stage(distance, copies), *rest))
        return plans


def _build(code: Code, plan: _Plan) -> Iterator[Factory]:
    error = code.qubit.t_error
    for stage in plan:
        _, error = _distil(error, _clifford_error(code, stage.distance))
    choices = [[_round(code, unit, s.copies, s.distance) for unit in _UNITS] for s in plan]
    for rounds in product(*choices):
        # Rounds run one after another on the same qubits.
        qubits, time = max(r.qubits for r in rounds), sum(r.time_ns for r in rounds)
        yield Factory(qubits, time, error, rounds)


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
