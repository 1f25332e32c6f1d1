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
    size = (width + 7) // 8
    data = np.frombuffer(b"".join([row.to_bytes(size, "little") for row in rows]), np.uint8)
    return np.unpackbits(data.reshape(len(rows), size), axis=1, count=width, bitorder="little")


def transposed(rows: Sequence[int], width: int) -> list[int]:
    """From an integer for each lane to a column for each of its `width` bits, or back.

    >>> transposed([0b01, 0b11, 0b00], 2)
    [3, 2]
    """
    bits = np.ascontiguousarray(bit_matrix(rows, width).T)
    data, size = np.packbits(bits, axis=1, bitorder="little").tobytes(), (len(rows) + 7) // 8
    return [int.from_bytes(data[k * size : (k + 1) * size], "little") for k in range(width)]
