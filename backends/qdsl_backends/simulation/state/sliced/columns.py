"""Bit slicing. Each input has a *lane*, and bit j of a wire's *column* is its value in lane j.

A set of lanes is an integer of the same kind.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

# A column for each wire, and a last one for the lanes that are running. Other lanes hold zeros.
Columns: TypeAlias = list[int]
RUNNING = -1


def selected(columns: Columns, controls: Iterable[int]) -> int:
    """The lanes in which all the controls are on."""
    lanes = running = columns[RUNNING]
    for control in controls:
        lanes &= columns[control] if control >= 0 else running ^ columns[~control]
    return lanes


def first_lane(lanes: int) -> int:
    return (lanes & -lanes).bit_length() - 1


def bit_matrix(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    """The bits of integers below 2^width, lowest first."""
    return np.unpackbits(_as_bytes(rows, width), axis=1, count=width, bitorder="little")


def transposed(rows: Sequence[int], width: int) -> list[int]:
    """From an integer for each lane to a column for each of its `width` bits, or back.

    >>> transposed([0b01, 0b11, 0b00], 2)
    [3, 2]
    """
    bits = np.ascontiguousarray(bit_matrix(rows, width).T)
    return _as_integers(np.packbits(bits, axis=1, bitorder="little"))


def outer_sum(numbers: Sequence[int], width: int, lanes: Sequence[int]) -> list[int]:
    """For each of `width` bits, the XOR of the `lanes` whose number has that bit.

    It is a product of matrices over GF(2), by the method of the Four Russians: a table has the XOR
    of each subset of four sets of lanes, and a bit from each of their numbers picks one.

    >>> outer_sum([0b01, 0b11], 2, [0b110, 0b011])
    [5, 3]
    """
    padding = [0] * (-len(lanes) % 4)
    rows = _as_bytes([*lanes, *padding], max(lanes).bit_length())
    bits = bit_matrix([*numbers, *padding], width)
    tables = np.zeros((16, *rows[::4].shape), np.uint8)
    subsets = np.zeros_like(bits[::4])
    for k in range(4):
        tables[1 << k : 2 << k] = tables[: 1 << k] ^ rows[k::4]
        subsets |= bits[k::4] << k
    total = np.zeros((width, rows.shape[1]), np.uint8)
    for group, chosen in enumerate(subsets):
        total ^= tables[:, group].take(chosen, axis=0)
    return _as_integers(total)


def _as_bytes(rows: Sequence[int], width: int) -> NDArray[np.uint8]:
    size = (width + 7) // 8
    data = b"".join([row.to_bytes(size, "little") for row in rows])
    return np.frombuffer(data, np.uint8).reshape(len(rows), size)


def _as_integers(rows: NDArray[np.uint8]) -> list[int]:
    data, (count, size) = rows.tobytes(), rows.shape
    return [int.from_bytes(data[k * size : (k + 1) * size], "little") for k in range(count)]
