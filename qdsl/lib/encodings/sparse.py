"""A sparse Hermitian matrix, as a walk on the graph of its entries.

Each basis state x has d slots, one for each entry H[y, x] of its column. SELECT moves a slot to the
one that holds H[x, y], with the entry's phase, so it is its own inverse. Coins scale the move down:
a sign on a share s of their values leaves the amplitude 1 − 2s.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, TypeAlias

from qdsl import H, LimitError, QdslError, R1Frac, Register, X, Z, allocate, operation, within
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.comparisons import less_than
from qdsl.lib.arithmetic.constants import negate
from qdsl.lib.arithmetic.tables import lookup
from qdsl.lib.encodings.alias import spare_bits
from qdsl.lib.encodings.checks import precision_bits
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.encodings.entries import Table
from qdsl.lib.encodings.matrices import not_hermitian, numbers, require_square
from qdsl.lib.encodings.registers import split
from qdsl.lib.hamiltonians.generators import ROUNDING
from qdsl.lib.states.uniform import index_width, prepare_uniform

MAX_SLOTS = 2**20
_NOISE = 1e-15  # An entry below this share of the largest is what a cancellation left.

_Entries: TypeAlias = dict[tuple[int, int], complex]  # By row and column.


@dataclass(frozen=True)
class _Graph:
    """An entry of the table holds the number of coin values with a sign, the phase and the move."""

    degree: int
    coins: int
    phase_bits: int
    table: Table


def encode_sparse(matrix: Any, bits: int = 16, *, blocks: int | str = "auto") -> BlockEncoding:
    """A Hermitian matrix, given as a SciPy sparse matrix, an array or a list of rows.

    The offset is a number from the range of the diagonal. If H − offset has at most d entries in a
    row, `one_norm` is d times the largest of them (Berry and Childs, arXiv:0910.4157). Sizes and
    phases are rounded to `bits` bits. Rows added to fill the qubits have the energy `offset`.

    For N rows it costs one `lookup` of N·d entries, with these `blocks`, and its erasure. A real
    matrix takes at most 4 rotations, and a complex one up to `bits` − 3 more.

    >>> e = encode_sparse([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    >>> e.system_qubits, e.one_norm, e.offset, e.error
    (2, 2.0, 2.0, 0.0)
    """
    bits = precision_bits(bits, "bits")
    size, entries = _read(matrix)
    offset, entries = _centred(size, entries)
    degree, largest = _degree(entries), _largest(entries) or abs(offset)
    width = max(index_width(size), 1)
    _require_room(degree << width)

    address, used = {}, Counter[int]()
    for row, column in sorted(entries):
        address[row, column] = column | used[column] << width
        used[column] += 1
    signs, phases, errors = {}, {}, [0.0] * size
    for at, entry in entries.items():
        signs[at] = round((1 - abs(entry) / largest) * 2 ** (bits - 1))
        phases[at] = round(cmath.phase(entry) / math.tau * 2**bits) % 2**bits
        rounded = largest * (1 - signs[at] / 2 ** (bits - 1)) * _turn(phases[at], bits)
        errors[at[0]] += abs(entry - rounded)

    half = 2 ** (bits - 1)
    is_full = len(entries) == degree << width
    coins = bits - spare_bits([*signs.values(), 0 if is_full else half], bits)
    phase_bits = bits - spare_bits(list(phases.values()), bits)
    table = [0] * (degree << width)
    for (row, column), a in address.items():
        # Flipping the top bit lets a 0 stand for an empty slot, where half the coins have a sign.
        sign = (signs[row, column] ^ half) >> bits - coins
        phase = phases[row, column] >> bits - phase_bits
        table[a] = sign | (phase | (a ^ address[column, row]) << phase_bits) << coins
    entry_bits = coins + phase_bits + width + index_width(degree)
    graph = _Graph(degree, coins, phase_bits, Table.of(table, entry_bits, blocks))
    return BlockEncoding(
        prepare_sparse.partial(degree),
        select_sparse.partial(graph),
        index_qubits=index_width(degree) + coins,
        system_qubits=width,
        one_norm=degree * largest,
        offset=offset,
        error=max(errors),
    )


def _read(matrix: Any) -> tuple[int, _Entries]:
    """The size, and the entries that are not 0, with each the exact conjugate of its mirror."""
    if hasattr(matrix, "tocoo"):
        require_square(matrix.shape, "the matrix")
        _require_room(max(matrix.shape[0], matrix.nnz))
        listed = matrix.tocoo()
        rows, columns, values = listed.row, listed.col, numbers(listed.data, "the matrix", 1)
    else:
        matrix = numbers(matrix, "the matrix")
        require_square(matrix.shape, "the matrix")
        rows, columns = matrix.nonzero()
        _require_room(len(rows))
        values = matrix[rows, columns]
    given: _Entries = {}
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        given[row, column] = given.get((row, column), 0) + value
    largest, entries = _largest(given), {}
    for (row, column), entry in given.items():
        mirrored = given.get((column, row), 0)
        if abs(entry - mirrored.conjugate()) > ROUNDING * largest:
            not_hermitian("the matrix", row, column, entry, mirrored)
        if abs(mean := (entry + mirrored.conjugate()) / 2) > _NOISE * largest:
            entries[row, column], entries[column, row] = mean, mean.conjugate()
    if not entries:
        raise QdslError("the zero operator has no block encoding", "give an entry that is not 0")
    return matrix.shape[0], entries


def _centred(size: int, entries: _Entries) -> tuple[float, _Entries]:
    """An offset, and the entries without it: the diagonal's commonest number, or its middle."""
    diagonal = [entries.get((x, x), 0).real for x in range(size)]
    choices = []
    for offset in Counter(diagonal).most_common(1)[0][0], (min(diagonal) + max(diagonal)) / 2:
        shifted = entries | {(x, x): number - offset for x, number in enumerate(diagonal)}
        choices.append((offset, {at: entry for at, entry in shifted.items() if entry}))
    return min(choices, key=lambda choice: _degree(choice[1]) * _largest(choice[1]))


def _degree(entries: _Entries) -> int:
    return max(Counter(row for row, _ in entries).values(), default=1)


def _largest(entries: _Entries) -> float:
    return max(map(abs, entries.values()), default=0.0)


def _turn(phase: int, bits: int) -> complex:
    """e^{2πi·phase/2^bits}, which is exact at the quarter turns."""
    quarters, rest = divmod(4 * phase, 2**bits)
    return complex(1j**quarters * cmath.rect(1, math.pi / 2 * rest / 2**bits))


def _require_room(slots: int) -> None:
    if slots > MAX_SLOTS:
        raise LimitError(
            f"a sparse encoding may have {MAX_SLOTS:,} slots, and this needs {slots:,} or more",
            "make a BlockEncoding whose SELECT computes the entries, in place of a table",
        )


@operation
def prepare_sparse(degree: int, index: Register) -> None:
    slot, coins = split(index, index_width(degree))
    prepare_uniform(degree, slot)
    H(coins)


@operation
def select_sparse(graph: _Graph, index: Register, system: Register) -> None:
    slot, coins = split(index, index_width(graph.degree))
    table, address = graph.table, system + slot
    with (
        allocate(table.width) as entry,
        within(lookup, table.entries, address, entry, table.blocks),
    ):
        signs, phase, move = split(entry, graph.coins, graph.phase_bits)
        with within(X, signs[-1:]), less_than(coins, signs) as flag:
            Z(flag)
        for i, qubit in enumerate(phase[::-1]):
            R1Frac(1, i, qubit)
        # The far end has the same entry but for the opposite phase, so it is erased from there.
        xor_register(move, address)
        negate(phase)
