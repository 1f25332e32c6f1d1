"""A set of layer numbers that may be far too large to list, since repeats fill it periodically."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

CLUSTER = 1 << 14  # Nearby layers are packed into masks of about this many bits.
_LONGEST = 1 << 25  # The longest mask that is ever written out.


class Piece(NamedTuple):
    """The layers x in [start, stop) for which `pattern` has the bit (x − start) mod `period`."""

    start: int
    stop: int
    period: int
    pattern: int

    def shifted(self, by: int) -> Piece:
        return Piece(self.start + by, self.stop + by, self.period, self.pattern)

    def held(self, start: int, stop: int) -> int:
        return self._below(stop) - self._below(start)

    def _below(self, layer: int) -> int:
        periods, rest = divmod(layer - self.start, self.period)
        return periods * self.pattern.bit_count() + _low(self.pattern, rest).bit_count()

    def mask(self, start: int, length: int) -> int:
        """The layers from `start` on, for a `length` that can be written out."""
        offset = (start - self.start) % self.period
        found = self.pattern >> offset
        if (wraps := self.period - offset) < length:
            found |= _tiled(self.pattern, self.period, -(-length // self.period)) << wraps
        return _low(found, length)


class Layers:
    def __init__(self) -> None:
        self.points: set[int] = set()
        self.exact = True  # Otherwise it holds more layers than it should.
        self._pieces: list[Piece] = []
        self._pack_at = 1024

    def add(self, pieces: Iterable[Piece], shift: int = 0) -> None:
        self._pieces += [piece.shifted(shift) for piece in pieces]
        if len(self._pieces) > self._pack_at:
            self._pack_at = 2 * len(self.pieces()) + 1024

    def add_repeated(self, piece: Piece, step: int, times: int) -> None:
        """`times` copies of a piece, each `step` after the last."""
        start, length = piece.start, piece.stop - piece.start
        end = piece.stop + (times - 1) * step
        if length > _LONGEST:
            is_solid = piece.held(start, piece.stop) == length >= step
            if times <= 1024 and not is_solid:
                self.add(piece.shifted(k * step) for k in range(times))
            else:
                self.exact &= is_solid
                self.add([Piece(start, end, 1, 1)])
            return
        # Once this many copies overlap, every further one looks the same.
        overlapping = min(-(-length // step), times)
        ramp = _tiled(piece.mask(start, length), step, overlapping)
        steady = start + (overlapping - 1) * step
        if overlapping > 1:
            self.add([_finite(start, ramp), _finite(start + (times - overlapping) * step, ramp)])
        self.add([Piece(steady, start + times * step, step, _low(ramp >> steady - start, step))])

    def pieces(self) -> list[Piece]:
        """Everything so far, packed. Pieces may overlap."""
        self._pieces += [Piece(point, point + 1, 1, 1) for point in self.points]
        self.points.clear()
        packed: list[Piece] = []
        start = bits = 0
        for piece in sorted(self._pieces):
            if piece.stop - piece.start > CLUSTER:
                packed.append(piece)
                continue
            if not bits or piece.start - start > CLUSTER:
                packed += [_finite(start, bits)] if bits else []
                start, bits = piece.start, 0
            is_finite = piece.stop - piece.start <= piece.period
            own = piece.pattern if is_finite else piece.mask(piece.start, piece.stop - piece.start)
            bits |= own << piece.start - start
        self._pieces = packed + ([_finite(start, bits)] if bits else [])
        return self._pieces

    def size(self) -> int:
        waiting = sorted(self.pieces(), reverse=True)
        active: list[Piece] = []
        total = 0
        for start, stop in pairwise(sorted({x for piece in waiting for x in piece[:2]})):
            while waiting and waiting[-1].start == start:
                active.append(waiting.pop())
            active = [piece for piece in active if piece.stop > start]
            total += self._union(active, start, stop)
        return total

    def _union(self, pieces: list[Piece], start: int, stop: int) -> int:
        counts = [count for piece in pieces if (count := piece.held(start, stop))]
        if len(counts) < 2 or stop - start in counts:
            return max(counts, default=0)
        period = min(math.lcm(*(piece.period for piece in pieces)), stop - start)
        if period > _LONGEST:
            self.exact = False
            return min(sum(counts), stop - start)
        pattern = 0
        for piece in pieces:
            pattern |= piece.mask(start, period)
        return Piece(start, stop, period, pattern).held(start, stop)


def _finite(start: int, bits: int) -> Piece:
    return Piece(start, start + bits.bit_length(), bits.bit_length(), bits)


def _low(bits: int, count: int) -> int:
    return bits if count >= bits.bit_length() else bits & ((1 << count) - 1)


def _tiled(bits: int, step: int, copies: int) -> int:
    made = 1
    while made < copies:
        more = min(made, copies - made)
        bits |= bits << more * step
        made += more
    return bits
