"""Choosing further sizes: as many and as large as can be afforded, and of every kind."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from qdsl_backends.sweeping.formulas.sample import Sample
from qdsl_backends.sweeping.formulas.terms import Sizes


class Effort(NamedTuple):
    times_seconds: int = 1  # These two multiply the limits on cost.
    times_gates: int = 1
    reach: int = 4  # How many times the largest row to climb to.
    goes_below: bool = False  # Whether to try sizes below the smallest row.


# Each is made only if those before it gave too few figures.
EFFORTS = (Effort(), Effort(goes_below=True), Effort(4, 1000, reach=64, goes_below=True))
POINTS_PER_VARIABLE = 48

# One program may cost this much, or if that is more, a multiple of what the dearest row did.
SECONDS, _TIMES_SECONDS = 0.5, 2
_GATES, _TIMES_GATES = 100_000, 100
# A load is a cost, as a share of those limits. Below this one, times are mostly noise.
_LEAST_LOAD = 0.01
_CLIMB_LOAD, _SCATTER_LOAD = 4, 2
_LEAST_TOP = 32  # Small rows climb as far as if they ended here.
_MAX_NUDGES = 8


class Explorer:
    def __init__(self, sample: Sample, effort: Effort) -> None:
        self._sample, self._effort = sample, effort
        self._axes = range(len(sample.names))
        seconds, gates = map(max, zip(*(sample.costs[row] for row in sample.rows), strict=True))
        self._seconds = effort.times_seconds * max(SECONDS, _TIMES_SECONDS * seconds)
        self._gates = effort.times_gates * max(_GATES, _TIMES_GATES * gates)
        self._random = random.Random(0)

    def explore(self) -> None:
        """Climb along each variable, then along all at once, and then fill in what lies under."""
        sample = self._sample
        top = tuple(self._climb_alone(axis) for axis in self._axes)
        if len(top) > 1:
            # Only what is under a point that was built is known to be affordable.
            top = self._climb([max(sample.rows, key=sum)], top)
        self._scatter(sample.least, sample.most)
        self._scatter(sample.least, tuple(map(max, top, sample.most)))
        if self._effort.goes_below:
            self._scatter(tuple(min(least, 1) for least in sample.least), sample.most)

    def _climb_alone(self, axis: int) -> int:
        def moved(sizes: Sizes, size: int) -> Sizes:
            return (*sizes[:axis], size, *sizes[axis + 1 :])

        start = max(self._sample.rows, key=lambda row: (row[axis], sum(row)))
        size = start[axis]
        path = sorted(row for row in self._sample.rows if moved(row, size) == start)
        # A larger size and an odd one are tried whatever they cost.
        for larger in range(size + 1, (size + 1 | 1) + 1):
            path.append(moved(start, larger))
            self._sample.add(path[-1])
        far = self._effort.reach * max(size, _LEAST_TOP) + 1
        return self._climb(path, moved(start, far))[axis]

    def _climb(self, path: list[Sizes], goal: Sizes) -> Sizes:
        """Extend a rising path towards the goal. Return the highest point that was built."""
        spent, failures = 0.0, 0
        while spent < _CLIMB_LOAD:
            # Near a size that the builder refuses, there may be one that it takes.
            is_nudge = failures % _MAX_NUDGES > 0
            sizes = self._next_rung(path, goal, is_nudge)
            if sizes is None:
                break
            self._sample.add(sizes)
            path.append(sizes)
            spent += self._load(sizes)
            failures = failures + 1 if sizes in self._sample.failures else 0
        return max(sizes for sizes in path if sizes in self._sample.figures)

    def _next_rung(self, path: list[Sizes], goal: Sizes, is_nudge: bool) -> Sizes | None:
        """The longest step, of up to a quarter of each size, that should be within the limits."""
        here = path[-1]
        # A forecast is only good for a few times the distance that it is based on.
        longest = 1 if is_nudge else max(1, 4 * (sum(here) - sum(path[0])))
        while longest:
            sizes = tuple(
                max(size, min(size + min(longest, max(1, size // 4)), _landmark_above(size), end))
                for size, end in zip(here, goal, strict=True)
            )
            if sizes != here and self._is_affordable(path, sizes):
                return sizes
            longest //= 2
        return None

    def _is_affordable(self, path: list[Sizes], sizes: Sizes) -> bool:
        """A builder may do much work before it fails, so failures have a forecast of their own."""
        built = [point for point in path if point in self._sample.figures]
        failed = [point for point in path if point in self._sample.failures]
        return all(self._log_forecast(past, sizes) <= 0 for past in (built, failed) if past)

    def _log_forecast(self, past: Sequence[Sizes], sizes: Sizes) -> float:
        """The logarithm of the load at `sizes`, supposing that it grows exponentially."""
        last = past[-1]
        ahead = sum(sizes) - sum(last)
        earlier = next((p for p in reversed(past) if sum(last) - sum(p) >= ahead), past[0])
        before, now = (math.log(max(self._load(p), _LEAST_LOAD)) for p in (earlier, last))
        return now + max(0, now - before) * (ahead / max(1, sum(last) - sum(earlier)))

    def _scatter(self, least: Sizes, most: Sizes) -> None:
        sample, spent = self._sample, 0.0
        wanted = POINTS_PER_VARIABLE * len(self._axes) // 2
        enough = len(sample.figures) + wanted
        # Sizes that have worked may be the only kind that the builder takes.
        special = [
            sorted({*(s[axis] for s in sample.figures), *_landmarks(least[axis], most[axis])})
            for axis in self._axes
        ]
        for _ in range(20 * wanted):
            if len(sample.figures) >= enough or spent > _SCATTER_LOAD * len(self._axes):
                return
            sizes = tuple(map(self._draw, least, most, special))
            if sizes not in sample.costs:
                sample.add(sizes)
                spent += sample.costs[sizes].seconds / self._seconds

    def _draw(self, least: int, most: int, special: Sequence[int]) -> int:
        if self._random.random() < 0.3:
            return self._random.choice([size for size in special if least <= size <= most])
        # The smaller of two draws, since small programs are cheaper.
        return min(self._random.randint(least, most) for _ in range(2))

    def _load(self, sizes: Sizes) -> float:
        seconds, gates = self._sample.costs[sizes]
        return max(seconds / self._seconds, min(gates, self._gates << 64) / self._gates)


def _landmark_above(size: int) -> int:
    """Counts often change their form at a power of two, or next to one.

    >>> [_landmark_above(size) for size in (20, 31, 32, 33)]
    [31, 32, 33, 63]
    """
    return size + 1 if size.bit_count() == 1 else max(size + 1, (1 << size.bit_length()) - 1)


def _landmarks(least: int, most: int) -> list[int]:
    found = [least]
    while (size := _landmark_above(found[-1])) <= most:
        found.append(size)
    return found
