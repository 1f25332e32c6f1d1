"""What some gates on one or two wires do to those wires' times, as one step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

# A gate of the `toffoli` basis: two places, or one twice, and the field that it counts in.
Beat: TypeAlias = tuple[int, int, str]
MEETING = "meeting"  # No gate: two wires only wait for each other.

# Two wires, or one twice, and the number of a move.
Step: TypeAlias = tuple[int, int, int]
# Steps as three columns, which take a third of the memory of a tuple for each.
Steps: TypeAlias = tuple[Sequence[int], Sequence[int], Sequence[int]]

_WEIGHED = {
    "depth": {"clifford", "cnot", "measurements", "t", "toffoli", "rotations"},
    "t_depth": {"t"},
    "toffoli_depth": {"toffoli"},
    "rotation_depth": {"t", "toffoli", "rotations"},
}

# The two wires meet at the later of the first's time and the second's plus a lead. Then each is
# delayed. One wire meets itself.
Delays: TypeAlias = tuple[int, int, int]
# When rotations start: after the first wire's time, after the second's, and after they meet.
Starts: TypeAlias = tuple[list[int], list[int], list[int]]


def _timed(beats: Sequence[Beat], name: str) -> tuple[Delays, Starts]:
    """Once two wires have met, every later time depends on that moment alone."""
    is_single = has_met = all(a == b for a, b, _ in beats)
    lead, times = 0, [0, 0]
    starts: Starts = [], [], []
    for a, b, field in beats:
        if a != b and not has_met:
            has_met, lead, times = True, times[1] - times[0], [times[0], times[0]]
        if field == "rotations":
            starts[2 if has_met else a].append(times[a])
        times[a] = times[b] = max(times[a], times[b]) + (field in _WEIGHED[name])
    return (lead, times[0], times[0] if is_single else times[1]), starts


class Moves:
    """The moves of a list of circuits on the places 0 and 1, for one of the depths."""

    def __init__(self, circuits: Sequence[Sequence[Beat]], name: str) -> None:
        timed = [_timed(beats, name) for beats in circuits]
        self._delays = [delays for delays, _ in timed]
        self._starts = [starts if any(starts) else None for _, starts in timed]
        # Most moves treat their wires alike, and then one number says all.
        self._even = [a if a == b and not lead else None for lead, a, b in self._delays]

    def advance(self, steps: Steps, times: list[int]) -> None:
        even = self._even
        for a, b, move in zip(*steps, strict=True):
            x, y, delay = times[a], times[b], even[move]
            if delay is not None:
                times[a] = times[b] = (x if x > y else y) + delay
            else:
                lead, after_a, after_b = self._delays[move]
                met = x if x - lead > y else y + lead
                times[a], times[b] = met + after_a, met + after_b

    def record(self, steps: Steps, times: list[int], noted: set[int]) -> None:
        """`advance`, noting each time at which a rotation starts."""
        even, all_starts = self._even, self._starts
        for a, b, move in zip(*steps, strict=True):
            x, y, delay = times[a], times[b], even[move]
            if delay is not None:
                met = x if x > y else y
                times[a] = times[b] = met + delay
            else:
                lead, after_a, after_b = self._delays[move]
                met = x if x - lead > y else y + lead
                times[a], times[b] = met + after_a, met + after_b
            if starts := all_starts[move]:
                on_a, on_b, on_both = starts
                for delay in on_a:
                    noted.add(x + delay)
                for delay in on_b:
                    noted.add(y + delay)
                for delay in on_both:
                    noted.add(met + delay)
