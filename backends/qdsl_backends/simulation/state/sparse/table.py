"""The terms of a sparse state, with their basis states stored bit-sliced.

A qubit's column is one integer, whose bit j is the qubit's value in term j. A Toffoli on every
term is then one AND and one XOR. Columns are sign-extended from the last term, so that a qubit
with the same value throughout is 0 or −1 however many terms there are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.protocol import Matrix
from qdsl_backends.simulation.state.terms import Terms, index_type

Bits: TypeAlias = NDArray[np.uint8]
Rows: TypeAlias = NDArray[np.intp]

CONSTANT = (0, -1)
# An amplitude this far below the largest is what rounding left of an exact cancellation.
NOISE = 1e-13


class Table:
    """The amplitude of term j is `factor` · `amplitudes[j]`, negated if `signs` has bit j."""

    def __init__(self) -> None:
        self.columns: defaultdict[int, int] = defaultdict(int)
        self.amplitudes: NDArray[np.complex128] = np.ones(1, np.complex128)
        self.signs = 0
        self.factor: complex = 1

    def __len__(self) -> int:
        return len(self.amplitudes)

    @classmethod
    def of(cls, qubits: Sequence[int], terms: Terms) -> Table:
        table = cls()
        table.amplitudes = np.array(terms.amplitudes, np.complex128)
        for k, qubit in enumerate(qubits):
            (table.columns[qubit],) = pack((terms.indices[None] >> k & 1).astype(np.uint8))
        return table

    def copy(self) -> Table:
        twin = Table()
        twin.columns, twin.amplitudes = self.columns.copy(), self.amplitudes.copy()
        twin.signs, twin.factor = self.signs, self.factor
        return twin

    def varying(self) -> list[int]:
        """The distinct columns that are not constant."""
        return list(set(self.columns.values()).difference(CONSTANT))

    def selected(self, column: int) -> NDArray[np.bool_]:
        return unpack([column], len(self)).ravel().view(np.bool_)

    def scale(self, column: int, factor: complex) -> None:
        """Multiply the terms that a column selects."""
        if column == -1:
            self.factor *= factor
        elif factor == -1:
            self.signs ^= column
        elif column and factor != 1:
            self.amplitudes *= np.array([1, factor]).take(unpack([column], len(self))[0])

    def signed(self) -> NDArray[np.complex128]:
        """The amplitudes, with `signs` applied."""
        if self.signs:
            self.amplitudes *= 1.0 - 2.0 * self.selected(self.signs)
            self.signs = 0
        return self.amplitudes

    def weights(self) -> NDArray[np.float64]:
        return self.amplitudes.real**2 + self.amplitudes.imag**2

    def integers(self, qubits: Sequence[int], rows: Rows | slice = slice(None)) -> NDArray[Any]:
        """The integer that `qubits` hold in each of some terms."""
        bits = unpack([self.columns[qubit] for qubit in qubits], len(self))
        return integers(bits[:, rows])

    def patterns(self, apart: Sequence[int]) -> Rows:
        """A number for each term, equal for terms that differ only on the qubits set `apart`."""
        others = {self.columns[qubit] for qubit in self.columns.keys() - set(apart)}
        return _distinct(unpack(list(others.difference(CONSTANT)), len(self)))[1]

    def pairs(self, flipped: Set[int]) -> tuple[Rows, Rows]:
        """The terms that become other terms when these qubits are flipped, and those others.

        None of the qubits may be constant.
        """
        count = len(self)
        if not flipped:
            return np.arange(count), np.arange(count)
        kinds = {(c, q in flipped) for q, c in self.columns.items() if c not in CONSTANT}
        before = unpack([column for column, _ in kinds], count)
        after = unpack([~column if flips else column for column, flips in kinds], count)
        distinct, places = _distinct(np.hstack([before, after]))
        row_at = np.full(len(distinct), -1)
        row_at[places[:count]] = np.arange(count)
        partners = row_at[places[count:]]
        (rows,) = (partners >= 0).nonzero()
        return rows, partners[rows]

    def keep(self, column: int) -> None:
        """Drop the terms that a column does not select, and renormalise."""
        (rows,) = self.selected(column).nonzero()
        kept = self.signed()[rows]
        varying = self.varying()
        self._rebuild(varying, unpack(varying, len(self)), rows, kept / np.linalg.norm(kept))

    def mix(self, matrix: Matrix, target: int, active: int) -> None:
        """Apply a matrix to a qubit in the `active` terms, pairing those that differ only there."""
        a, b, c, d = matrix
        amplitudes, column = self.signed(), self.columns.pop(target, 0)
        varying = self.varying()
        bits = unpack(varying, len(self))
        if column in CONSTANT:
            rows = pairs = np.arange(len(self))
        else:
            rows, pairs = _distinct(bits)
        before = np.zeros((2, len(rows)), np.complex128)
        before[unpack([column], len(self))[0], pairs] = amplitudes
        zero, one = before
        after = np.array([a * zero + b * one, c * zero + d * one])
        if active != -1:
            after = np.where(self.selected(active)[rows], after, before)
        sizes = np.abs(after)
        values, kept = (sizes > NOISE * sizes.max()).nonzero()
        self._rebuild(varying, bits, rows[kept], after[values, kept])
        (self.columns[target],) = pack(values[None].astype(np.uint8))

    def _rebuild(
        self, varying: list[int], bits: Bits, rows: Rows, amplitudes: NDArray[np.complex128]
    ) -> None:
        new = dict(zip(varying, pack(bits.take(rows, axis=1)), strict=True))
        new[-1] = -1
        self.columns = defaultdict(int, {q: new[old] for q, old in self.columns.items() if old})
        self.amplitudes = amplitudes


def unpack(columns: Sequence[int], count: int) -> Bits:
    """A row of `count` bits for each column."""
    size = (count + 7) // 8
    data = b"".join([column.to_bytes(size, "little", signed=True) for column in columns])
    packed = np.frombuffer(data, np.uint8).reshape(len(columns), size)
    return np.unpackbits(packed, axis=1, count=count, bitorder="little")


def pack(bits: Bits) -> list[int]:
    """The inverse of `unpack`."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    if used := bits.shape[1] % 8:
        packed[:, -1] |= bits[:, -1] * np.uint8(256 - (1 << used))
    data, size = packed.tobytes(), packed.shape[1]
    starts = range(0, len(data), size)
    return [int.from_bytes(data[k : k + size], "little", signed=True) for k in starts]


def integers(bits: Bits) -> NDArray[Any]:
    """The integer that each term's bits spell, first row lowest."""
    if index_type(len(bits)) == np.int64:
        spelled: NDArray[np.int64] = np.einsum("k,kj->j", 1 << np.arange(len(bits)), bits)
        return spelled
    packed = np.packbits(bits.T, axis=1, bitorder="little")
    return np.array([int.from_bytes(row.tobytes(), "little") for row in packed], object)


def _distinct(bits: Bits) -> tuple[Rows, Rows]:
    """One term for each distinct pattern of bits, and the place of each term's among them."""
    count = bits.shape[1]
    places, step = np.zeros(count, np.intp), 62 - count.bit_length()
    for start in range(0, len(bits), step):
        keys = places << step | integers(bits[start : start + step])
        found, places = np.unique(keys, return_inverse=True)
        if len(found) == count:
            break
    rows = np.empty(places.max() + 1, np.intp)
    rows[places] = np.arange(count)
    return rows, places
