"""The angles of the partial reflections in amplitude amplification."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple, SupportsFloat, TypeAlias

from qdsl import PI, QdslError
from qdsl.lib.arguments import integer, plain, real, shown


class Round(NamedTuple):
    """A reflection about the target and then one about the start, some number of times."""

    about_target: SupportsFloat
    about_start: SupportsFloat
    times: int


@dataclass(frozen=True)
class ReflectionPhases:
    """The angles s₀, t₀, s₁, t₁, … about the start and the target. It unpacks as the pair (s, t).

    Equal rounds are stored once, so that they become a repeat however many there are.
    """

    first: SupportsFloat
    rounds: tuple[Round, ...]
    last: SupportsFloat

    @property
    def about_start(self) -> list[SupportsFloat]:
        return [self.first, *(s for _, s, times in self.rounds for _ in range(times))]

    @property
    def about_target(self) -> list[SupportsFloat]:
        return [*(t for t, _, times in self.rounds for _ in range(times)), self.last]

    def __iter__(self) -> Iterator[list[SupportsFloat]]:
        return iter((self.about_start, self.about_target))


# What the functions below return, or two lists of equal length: (about_start, about_target).
Phases: TypeAlias = Iterable[Iterable[SupportsFloat]]


def as_phases(phases: Phases) -> ReflectionPhases:
    if isinstance(phases, ReflectionPhases):
        return phases
    try:
        start, target = map(_angles, phases)
    except (TypeError, ValueError):
        raise QdslError(
            f"expected reflection phases, but got {shown(phases)}",
            "pass standard_phases(m), fixed_point_phases(queries, success) or a pair of lists, "
            "(about_start, about_target)",
        ) from None
    if len(start) != len(target):
        raise QdslError(
            f"the phases about the start and the target number {len(start)} and {len(target)}",
            "give as many of each, with 0 for a reflection that should do nothing",
        )
    if not start:
        return ReflectionPhases(0, (), 0)
    runs = groupby(zip(target[:-1], start[1:], strict=True))
    rounds = tuple(Round(t, s, sum(1 for _ in run)) for (t, s), run in runs)
    return ReflectionPhases(start[0], rounds, target[-1])


def standard_phases(m: int) -> ReflectionPhases:
    """m rounds of full reflections, which take the amplitude sin θ to (−1)^m sin((2m + 1)θ).

    >>> about_start, about_target = standard_phases(2)
    >>> about_start, about_target
    ([0, pi, pi], [pi, pi, 0])
    """
    return ReflectionPhases(0, (Round(PI, PI, integer(m, "the number of rounds", least=0)),), 0)


def fixed_point_phases(queries: int, success: float) -> ReflectionPhases:
    """Phases that cannot overshoot, for an odd number L of queries (Yoder, Low, Chuang).

    With δ² = 1 − success and 1/γ = cosh(arccosh(1/δ)/L), they take the probability λ to
    1 − δ²·T_L(√(1 − λ)/γ)², where T_L is a Chebyshev polynomial. That is at least `success` for
    every λ ≥ 1 − γ², so any L ≥ artanh(√success)/artanh(√λ) is enough.

    >>> [round(angle, 5) for angle in fixed_point_phases(5, 0.9).about_start]
    [0, -1.50091, -3.63751]
    """
    queries = _odd(integer(queries, "the number of queries", least=1), "queries")
    if not 0 < real(success) < 1:
        raise QdslError(
            f"fixed-point amplification cannot promise a success probability of {shown(success)}",
            "give a number above 0 and below 1, such as 0.99",
        )
    success = plain(success)
    # √(1 − γ²), in a form that keeps its precision when L is large or success is near 1.
    width = math.tanh(math.asinh(math.sqrt(success / (1 - success))) / queries)
    angles = [
        -2 * math.atan2(1, width * math.tan(math.tau * j / queries))
        for j in range(1, queries // 2 + 1)
    ]
    return as_phases(([0, *angles], [*reversed(angles), 0]))


def rotation_to_reflection_phases(rotations: Iterable[SupportsFloat]) -> ReflectionPhases:
    """The reflections that act as exp(−iθ(X cos r + Y sin r)) for each r in turn (Low, Chuang).

    Here sin θ is the amplitude of one query. There must be an odd number of rotations, and the
    two products agree up to a global phase.

    >>> tuple(rotation_to_reflection_phases([0, 0, 0]))
    ([-pi/2, -pi], [-pi, -pi/2])
    """
    r = _angles(rotations)
    _odd(len(r), "rotations")
    about_start = [r[0] - PI / 2, *(r[k + 1] - r[k] - PI for k in range(1, len(r), 2))]
    about_target = [*(r[k - 1] - r[k] - PI for k in range(1, len(r), 2)), r[-1] - PI / 2]
    return as_phases((about_start, about_target))


def _angles(angles: Iterable[SupportsFloat]) -> list[Any]:
    found = list(angles) if isinstance(angles, Iterable) else None
    if found is None or not all(math.isfinite(real(angle)) for angle in found):
        raise QdslError(
            f"expected a list of angles, but got {shown(angles)}",
            "give radians as floats or multiples of PI; reflection phases are two such lists",
        )
    return [plain(angle) for angle in found]


def _odd(count: int, what: str) -> int:
    if count % 2 == 0:
        raise QdslError(
            f"amplification needs an odd number of {what}, not {count}",
            "one prepares the state, and each round takes two more",
        )
    return count
