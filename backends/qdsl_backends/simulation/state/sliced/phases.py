"""The phase of each lane."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.sliced.columns import bit_matrix
from qdsl_compiler.support.errors import Site

_ROUNDING = 1e-15  # for each angle added


class Mismatch(NamedTuple):
    """`lane` is ahead of `reference` by `angle`."""

    lane: int
    reference: int
    angle: float


class Phases:
    """Signs are a column, since they are common and cost one XOR. Other angles are floats."""

    def __init__(self, count: int, tolerance: float) -> None:
        self.count, self.everyone = count, (1 << count) - 1
        self.signs = 0
        self.angles: NDArray[np.float64] | None = None
        self.tolerance = tolerance
        self.are_equal = True
        self.parted_at: Site | None = None  # the line at which they last stopped being equal

    def add(self, angle: float, lanes: int, site: Site | None) -> None:
        if not angle or lanes in (0, self.everyone) or self.tolerance > math.pi:
            return
        if abs(angle) == math.pi:
            self.signs ^= lanes
        else:
            added = math.remainder(angle, math.tau) * self._bits(lanes)
            self.angles = added if self.angles is None else _wrapped(self.angles + added)
            self.tolerance += _ROUNDING
        if self.are_equal:
            self.parted_at = site
        self.are_equal = self._are_equal()

    def restore(self, saved: Phases) -> None:
        vars(self).update(vars(saved))

    def radians(self) -> NDArray[np.float64]:
        signs = math.pi * self._bits(self.signs)
        return signs if self.angles is None else signs + self.angles

    def surely_match(self, other: Phases) -> bool:
        """A quick test for being the same, up to a global phase."""
        return self.signs ^ other.signs in (0, self.everyone) and self.angles is other.angles

    def _are_equal(self) -> bool:
        if self.angles is None:
            return self.signs in (0, self.everyone)
        angles = self.radians()
        return bool(np.abs(_wrapped(angles - angles[0])).max() <= self.tolerance)

    def _bits(self, lanes: int) -> NDArray[np.float64]:
        return np.array(bit_matrix([lanes], self.count)[0], np.float64)


def mismatch(
    angles: NDArray[np.float64], records: Sequence[Hashable], tolerance: float
) -> Mismatch | None:
    """The first lane whose angle is not that of the first lane with the same record."""
    firsts: dict[Hashable, int] = {}
    references = [firsts.setdefault(record, lane) for lane, record in enumerate(records)]
    gaps = _wrapped(angles - angles[references])
    for lane in np.flatnonzero(np.abs(gaps) > tolerance).tolist():
        return Mismatch(lane, references[lane], float(gaps[lane]))
    return None


def _wrapped(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Into [−π, π]."""
    return angles - math.tau * np.rint(angles / math.tau)
