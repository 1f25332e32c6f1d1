"""What some gates on one or two wires do to those wires' times, as one step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

# A gate of the `toffoli` basis: two places, or one twice, and the field that it counts in.
Beat: TypeAlias = tuple[int, int, str]
MEETING = "meeting"  # No gate: two wires only wait for each other.

# Two wires, or one twice, and the number of a move.
Step: TypeAlias = tuple[int, int, int]

_WEIGHED = {
    "depth": {"clifford", "cnot", "measurements", "t", "toffoli", "rotations"},
    "t_depth": {"t"},
    "toffoli_depth": {"toffoli"},
    "rotation_depth": {"t", "toffoli", "rotations"},
}

# Each wire is delayed, the two meet, and each is delayed again. One wire meets itself at once.
Delays: TypeAlias = tuple[int, int, int, int]
# When rotations start: after the first wire's time, after the second's, and after they meet.
Starts: TypeAlias = tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]


def _timed(beats: Sequence[Beat], name: str) -> tuple[Delays, Starts | None]:
    """Once two wires have met, every later time depends on that moment alone."""
    has_met = all(a == b for a, b, _ in beats)
    before, times = [0, 0], [0, 0]
    starts: list[list[int]] = [[], [], []]
    for a, b, field in beats:
        if a != b and not has_met:
            has_met, before, times = True, times, [0, 0]
        if field == "rotations":
            starts[2 if has_met else a].append(times[a])
        times[a] = times[b] = max(times[a], times[b]) + (field in _WEIGHED[name])
    first, second, both = map(tuple, starts)
    return (before[0], before[1], times[0], times[1]), (first, second, both) if any(
        starts
    ) else None


class Moves:
    """The moves of a list of circuits on the places 0 and 1, for one of the depths."""

    def __init__(self, circuits: Sequence[Sequence[Beat]], name: str) -> None:
        timed = [_timed(beats, name) for beats in circuits]
        self._delays = [delays for delays, _ in timed]
        self._timed = [(*delays, starts) for delays, starts in timed]

    def advance(self, steps: list[Step], times: list[int]) -> None:
        delays = self._delays
        for a, b, move in steps:
            if a == b:
                times[a] += delays[move][2]
                continue
            before_a, before_b, after_a, after_b = delays[move]
            x, y = times[a] + before_a, times[b] + before_b
            if y > x:
                x = y
            times[a], times[b] = x + after_a, x + after_b

    def record(self, steps: list[Step], times: list[int], note: Callable[[int], None]) -> None:
        """`advance`, noting each time at which a rotation starts."""
        timed = self._timed
        for a, b, move in steps:
            before_a, before_b, after_a, after_b, starts = timed[move]
            x = times[a]
            if a == b:
                times[a] = x + after_a
                if starts:
                    for delay in starts[2]:
                        note(x + delay)
                continue
            y = times[b]
            met = x + before_a
            if y + before_b > met:
                met = y + before_b
            times[a], times[b] = met + after_a, met + after_b
            if starts:
                on_a, on_b, on_both = starts
                for delay in on_a:
                    note(x + delay)
                for delay in on_b:
                    note(y + delay)
                for delay in on_both:
                    note(met + delay)
