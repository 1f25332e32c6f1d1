"""A set of layer numbers that may be far too large to list, since repeats fill it periodically."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

CLUSTER = 1 << 14  # Nearby layers are packed into masks of about this many bits.
_LONGEST = 1 << 25  # The longest mask that is ever written out.
_MOST_HELD = 1 << 27  # Bits in the patterns of long pieces.
_MOST_COPIES = 1024  # Of pieces that are too long to write out.
_MAX_BITS = 1 << 31  # The work that finding the size may take, in bits of masks.
_PIECE_BITS = 1 << 10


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
        self.exact = True  # Otherwise it grew too intricate, and its size means nothing.
        self._pieces: list[Piece] = []
        self._pack_at = 1024
        self._held = self._bits_read = 0

    def add(self, pieces: Iterable[Piece], shift: int = 0) -> None:
        added = [piece.shifted(shift) for piece in pieces] if self.exact else []
        self._pieces += added
        self._held += sum([p.pattern.bit_length() for p in added if p.stop - p.start > CLUSTER])
        if self._held > _MOST_HELD:
            self.exact, self._pieces = False, []
        if len(self._pieces) > self._pack_at:
            self._pack_at = 2 * len(self.pieces()) + 1024

    def add_repeated(self, piece: Piece, step: int, times: int) -> None:
        """`times` copies of a piece, each `step` after the last."""
        if not self.exact:
            return
        start, length = piece.start, piece.stop - piece.start
        end = piece.stop + (times - 1) * step
        if length > _LONGEST:
            is_solid = piece.held(start, piece.stop) == length >= step
            if times + len(self._pieces) <= _MOST_COPIES and not is_solid:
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
        if not self._pieces and not self.points:
            return []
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
        self._bits_read += sum(piece.pattern.bit_length() + _PIECE_BITS for piece in pieces)
        if self._bits_read > _MAX_BITS:
            self.exact = False
            return 0
        counts = [count for piece in pieces if (count := piece.held(start, stop))]
        if len(counts) < 2 or stop - start in counts:
            return max(counts, default=0)
        period = min(math.lcm(*(piece.period for piece in pieces)), stop - start)
        self._bits_read += min(period, _LONGEST) * len(pieces)
        if period > _LONGEST or self._bits_read > _MAX_BITS:
            self.exact = False
            return 0
        pattern = 0
        for piece in pieces:
            pattern |= piece.mask(start, period)
        return Piece(start, stop, period, pattern).held(start, stop)


def _finite(start: int, bits: int) -> Piece:
    if bits.bit_count() == bits.bit_length():
        return Piece(start, start + bits.bit_length(), 1, 1)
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
