"""Finding the last node on some wires, without a step for each node or for each wire."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from typing import TypeAlias

from qdsl_compiler.ir.wires import bits

_MOST_BITS = 1 << 30  # In the masks that are held. Past this, the older half is forgotten.
_SHORT, _FEW = 256, 8  # A longer mask with so few wires is held as a list of them.
_RECENT = 64  # The latest entries are read most, and stay masks.

_Packed: TypeAlias = int | bytes


class MaskStack:
    """Masks of wires, each pushed with an index that is higher than those before it.

    It is a Fenwick tree: entry k also has the union of the entries after `k & (k - 1)` up to
    itself, so a search passes all of those at once.
    """

    def __init__(self) -> None:
        # Entry 0 has the index of the last one that was forgotten, and no wires.
        self._indices = [-1]
        self._masks: list[_Packed] = [0]
        self._unions: list[_Packed] = [0]
        self._bits = 0

    def push(self, index: int, wires: int) -> None:
        k = len(self._masks)
        self._indices.append(index)
        self._masks.append(wires)
        self._unions.append(wires if k % 2 else self._union(k))
        if (old := k - _RECENT) > 0:
            packed = self._masks[old] = _packed(self._masks[old])
            self._unions[old] = packed if old % 2 else _packed(self._unions[old])
        self._bits += wires.bit_length()
        if self._bits > _MOST_BITS:
            self._forget()

    def _forget(self) -> None:
        half = len(self._masks) // 2
        kept = list(zip(self._indices[half + 1 :], self._masks[half + 1 :], strict=True))
        self._indices, self._masks, self._unions, self._bits = [self._indices[half]], [0], [0], 0
        for index, wires in kept:
            self.push(index, _mask(wires))

    def change(self, index: int, wires: int) -> None:
        k = bisect_left(self._indices, index)
        self._masks[k] = wires
        while k < len(self._masks):
            self._unions[k] = self._union(k)
            k += k & -k

    def last_on(self, wires: int) -> tuple[int, int] | None:
        """The index and the mask of the last entry that has any of these wires."""
        k = len(self._masks) - 1
        while k:
            if not _mask(self._unions[k]) & wires:
                k &= k - 1
            elif (own := _mask(self._masks[k])) & wires:
                return self._indices[k], own
            else:
                k -= 1
        return None

    def last_index(self, wires: int) -> int:
        """That of the last entry that has any of these wires or may have had, or else −1."""
        last = self.last_on(wires)
        return last[0] if last else self._indices[0]

    def _union(self, k: int) -> int:
        found, child, start = _mask(self._masks[k]), k - 1, k & (k - 1)
        while child > start:
            found |= _mask(self._unions[child])
            child &= child - 1
        return found


def _packed(wires: _Packed) -> _Packed:
    if isinstance(wires, bytes) or wires.bit_length() <= _SHORT or wires.bit_count() > _FEW:
        return wires
    listed = array("I")
    while wires:  # For so few, this is quicker than `runs_in`.
        listed.append(top := wires.bit_length() - 1)
        wires ^= 1 << top
    return listed.tobytes()


def _mask(packed: _Packed) -> int:
    return packed if isinstance(packed, int) else bits(array("I", packed))
