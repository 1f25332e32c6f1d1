"""Estimators that run experiments from plain Python, and work on the outcomes with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl import QdslError, Qubit, Register, Simulator, Value, register, run, trace
from qdsl.lib.arguments import integer, real, require_parameters, shown
from qdsl.lib.oracles import ContinuousOracle
from qdsl.lib.phase.estimators import hadamard_test

_CELLS = 2048
_CELLS_PER_DEVIATION = 8
# The experiments to choose from. Times are in units of 1/deviation.
_TIMES = np.geomspace(0.1, 4, 16)
_SHIFTS = np.linspace(0, np.pi, 16, endpoint=False)
# A float holds ωt to a millionth of a radian up to here.
_LARGEST_ANGLE = 1e10


class Frequency(NamedTuple):
    mean: float
    deviation: float


def bayesian_phase_estimation(
    simulator: Simulator,
    oracle: Callable[[float, Any], object],
    target: Qubit | Register,
    bounds: tuple[float, float],
    measurements: int,
    *,
    max_time: float = math.inf,
) -> Frequency:
    """The posterior mean and deviation of ω, where a ContinuousOracle has e^{iωt} on the target.

    The prior is uniform between the bounds, which must hold ω. An experiment with time t and
    shift β gives 0 with probability (1 + cos(ωt − β))/2, and each is chosen to leave the least
    expected variance. So the deviation falls exponentially, and t grows as its inverse; for an
    oracle whose cost grows with t, set `max_time`.

    >>> import qdsl
    >>> simulator = Simulator(seed=1)
    >>> spin = simulator.allocate(1)
    >>> simulator.run(qdsl.X, spin)
    >>> precess = ContinuousOracle(lambda t, r: qdsl.Rz(2 * 7.25 * t, r[0]))
    >>> round(bayesian_phase_estimation(simulator, precess, spin, (0, 10), 80).mean, 3)
    7.25
    """
    if not isinstance(simulator, Simulator):
        raise QdslError(
            f"expected a Simulator, but got {shown(simulator)}",
            "pass the qdsl.Simulator that holds the target first",
        )
    if not real(max_time) > 0:
        raise QdslError(f"max_time cannot be {shown(max_time)}", "give a time above 0")
    oracle = ContinuousOracle(oracle)
    low, high = _interval(bounds)
    longest = min(real(max_time), _LARGEST_ANGLE / max(-low, high))
    posterior = _Posterior(low, high)
    for _ in range(integer(measurements, "the number of measurements", least=0)):
        time, shift = posterior.best_experiment(longest)
        posterior.observe(time, shift, simulator.run(hadamard_test, oracle, time, -shift, target))
    return posterior.moments()


def _interval(bounds: Any) -> tuple[float, float]:
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < high - low < math.inf:
        raise QdslError(
            f"{shown(bounds)} is not a range of frequencies", "give finite (low, high), low < high"
        )
    return low, high


class _Posterior:
    """A distribution over ω on equal cells, which shrink and follow it as it narrows."""

    def __init__(self, low: float, high: float) -> None:
        self._width = (high - low) / _CELLS
        self._centres = low + self._width * (np.arange(_CELLS) + 0.5)
        self._log_weights = np.zeros(_CELLS)
        self._history: list[tuple[float, float, int]] = []

    def moments(self) -> Frequency:
        weights = self._weights()
        mean = float(weights @ self._centres)
        variance = weights @ (self._centres - mean) ** 2 + self._width**2 / 12
        return Frequency(mean, math.sqrt(variance))

    def best_experiment(self, longest: float) -> tuple[float, float]:
        """The time and shift that remove the most variance: Cov(ω, c)²/(1 − E[c]²) on average,
        where c = cos(ωt − β)."""
        (mean, deviation), weights = self.moments(), self._weights()
        offsets = self._centres - mean
        times = _TIMES * min(1 / deviation, longest / _TIMES[-1])
        waves, shifts = np.exp(1j * np.outer(times, offsets)), np.exp(-1j * _SHIFTS)
        average = np.outer((waves * weights).sum(axis=1), shifts).real
        covariance = np.outer((waves * (weights * offsets)).sum(axis=1), shifts).real
        gain = covariance**2 / np.maximum(1 - average**2, 1e-12)
        i, j = divmod(int(gain.argmax()), len(_SHIFTS))
        return float(times[i]), float((mean * times[i] + _SHIFTS[j]) % math.tau)

    def observe(self, time: float, shift: float, outcome: int) -> None:
        self._history.append((time, shift, outcome))
        self._log_weights += self._log_likelihood(time, shift, outcome)
        if self.moments().deviation < _CELLS_PER_DEVIATION * self._width:
            self._refine()

    def _refine(self) -> None:
        """Split the likelier half of the cells, wherever they lie, and drop the rest."""
        kept = self._centres[np.argsort(self._log_weights, kind="stable")[_CELLS // 2 :]]
        self._width /= 2
        self._centres = np.concatenate([kept - self._width / 2, kept + self._width / 2])
        self._log_weights = np.zeros(_CELLS)
        for experiment in self._history:
            self._log_weights += self._log_likelihood(*experiment)

    def _log_likelihood(self, time: float, shift: float, outcome: int) -> NDArray[np.float64]:
        amplitude = (np.sin if outcome else np.cos)((self._centres * time - shift) / 2)
        return np.asarray(np.log(np.maximum(amplitude**2, 1e-300)))

    def _weights(self) -> NDArray[np.float64]:
        weights = np.exp(self._log_weights - self._log_weights.max())
        return np.asarray(weights / weights.sum())


def estimate_frequency(
    prepare: Callable[[Register], object],
    measurement: Callable[[Register], Value],
    qubits: int,
    shots: int,
    seed: int | None = None,
) -> float:
    """The share of shots in which `measurement(r)` gives 0, after `prepare(r)` on fresh qubits.

    >>> import qdsl
    >>> estimate_frequency(qdsl.H, qdsl.measure_pauli.partial("XX"), 2, shots=100)
    1.0
    """
    require_parameters(prepare, ("r",), "`prepare`")
    require_parameters(measurement, ("r",), "`measurement`")
    qubits = integer(qubits, "the number of qubits", least=1)
    shots = integer(shots, "the number of shots", least=1)

    def experiment(r: Register) -> Value:
        prepare(r)
        outcome: object = measurement(r)
        if not isinstance(outcome, Value):
            raise QdslError(
                f"`measurement` must return one measured value, but returned {shown(outcome)}",
                "return the result of measure(...) or measure_pauli(...)",
            )
        return outcome

    result = run(trace(experiment, register(qubits)), shots=shots, seed=seed)
    return result.counts.get(0, 0) / shots
