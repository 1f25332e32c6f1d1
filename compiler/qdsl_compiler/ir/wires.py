"""Wires are integers that are local to a body. Registers travel as runs of them.

A control is a wire, or `~wire` when it must be 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeAlias

MAX_WIDTH = 1 << 20

# Non-empty ranges of step ±1, each as long as it can be, so that equal sequences compare equal.
Wires: TypeAlias = tuple[range, ...]


def join(runs: Iterable[range]) -> Wires:
    """The canonical form of ranges laid end to end, where no wire comes twice.

    >>> join([range(0, 2), range(2, 3), range(9, 4, -2)])
    (range(0, 3), range(9, 10), range(7, 8), range(5, 6))
    """
    joined: list[range] = []
    for run in runs:
        if run.step == 1 or (run.step == -1 and len(run) > 1):
            if joined and run and -2 < run.start - joined[-1][-1] < 2:
                _extend(joined, run)
            elif run:
                joined.append(run)
        else:
            for wire in run:
                _extend(joined, range(wire, wire + 1))
    return tuple(joined)


def _extend(joined: list[range], run: range) -> None:
    if joined:
        last = joined[-1]
        step = run[0] - last[-1]
        if abs(step) == 1 and all(len(part) == 1 or part.step == step for part in (last, run)):
            joined[-1] = range(last[0], run[-1] + step, step)
            return
    joined.append(run)


def from_wires(wires: Iterable[int]) -> Wires:
    return join(range(wire, wire + 1) for wire in wires)


def shifted(run: range, by: int) -> range:
    return range(run.start + by, run.stop + by, run.step)


def as_slice(run: range) -> slice:
    """A falling run may stop at -1, which a slice would count from the end."""
    return slice(run.start, run.stop if run.stop >= 0 else None, run.step)


def each(wires: Iterable[range]) -> Iterator[int]:
    return chain.from_iterable(wires)


def size(wires: Iterable[range]) -> int:
    return sum(map(len, wires))


def split(wires: Wires, sizes: Iterable[int]) -> Iterator[Wires]:
    """Cut `wires` into consecutive parts of the given sizes."""
    rest = list(reversed(wires))
    for wanted in sizes:
        part = []
        while wanted:
            run = rest.pop()
            part.append(run[:wanted])
            if len(run) > wanted:
                rest.append(run[wanted:])
            wanted -= len(part[-1])
        yield join(part)


def mask(wires: Iterable[range]) -> int:
    """The set of wires, as the bits of an integer."""
    bits = 0
    for run in wires:
        if run:
            bits |= ((1 << len(run)) - 1) << (run.start if run.step > 0 else run[-1])
    return bits


def bits(wires: Iterable[int]) -> int:
    """The mask of some targets or controls."""
    found = 0
    for wire in wires:
        found |= 1 << (wire if wire >= 0 else ~wire)
    return found


def members(bits: int) -> list[int]:
    """The wires in a mask, in rising order."""
    if not bits:
        return []
    low = (bits & -bits).bit_length() - 1
    return [low + i for i, digit in enumerate(reversed(bin(bits >> low))) if digit == "1"]


def runs_in(wires: int) -> Wires:
    """The wires of a mask, in rising order. It takes a step for each run, however far apart.

    >>> runs_in(0b1110010)
    (range(1, 2), range(4, 7))
    """
    found = []
    while wires:
        stop = wires.bit_length()
        gaps = wires ^ ((1 << stop) - 1)
        start = gaps.bit_length()
        found.append(range(start, stop))
        wires &= (1 << start) - 1
    return tuple(reversed(found))


def repeated(wires: Wires) -> int | None:
    """A wire that comes twice, if any does."""
    if mask(wires).bit_count() == size(wires):
        return None
    seen = 0
    for run in wires:
        bits = mask((run,))
        if seen & bits:
            return (seen & bits).bit_length() - 1
        seen |= bits
    return None


def wire_of(control: int) -> int:
    return control if control >= 0 else ~control
