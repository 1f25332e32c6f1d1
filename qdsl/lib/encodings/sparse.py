"""A sparse Hermitian matrix, as a walk on the graph of its entries.

Each basis state x has d slots, one for each entry H[y, x] of its column. SELECT moves a slot to the
one that holds H[x, y], with the entry's phase, so it is its own inverse. Coins scale the move down:
a sign on a share s of their values leaves the amplitude 1 − 2s.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from qdsl import H, LimitError, QdslError, R1Frac, Register, X, Z, allocate, operation, within
from qdsl.lib.arguments import precision_bits
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.comparisons import less_than
from qdsl.lib.arithmetic.constants import negate
from qdsl.lib.encodings.alias import spare_bits
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.encodings.entries import Table, load_entry
from qdsl.lib.encodings.matrices import not_hermitian, numbers, require_square
from qdsl.lib.encodings.registers import split
from qdsl.lib.hamiltonians.generators import ROUNDING
from qdsl.lib.states.uniform import prepare_uniform
from qdsl.lib.unary_iteration import index_width

MAX_SLOTS = 2**20
_NOISE = 1e-15  # An entry below this share of the largest is what a cancellation left.

_Place: TypeAlias = tuple[int, int]  # A row and a column.
_Entries: TypeAlias = dict[_Place, complex]


class _Rounded(NamedTuple):
    signs: int  # How many values of the coins have one.
    phase: int


@dataclass(frozen=True)
class _Graph:
    """For each slot, the table holds a `_Rounded`, and the bits of the address that it flips."""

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
    rounded, errors = {}, [0.0] * size
    for (row, column), entry in entries.items():
        rounded[row, column], error = _rounded(entry / largest, bits)
        errors[row] += largest * error
    graph = _graph(rounded, width, degree, bits, blocks)
    return BlockEncoding(
        prepare_sparse.partial(degree),
        select_sparse.partial(graph),
        index_qubits=index_width(degree) + graph.coins,
        system_qubits=width,
        one_norm=degree * largest,
        offset=offset,
        error=max(errors),  # The largest sum of a row bounds a Hermitian matrix's norm.
    )


def _rounded(entry: complex, bits: int) -> tuple[_Rounded, float]:
    """An entry of size at most 1 as the circuit has it, and how far that is from it."""
    signs = round((1 - abs(entry)) * 2 ** (bits - 1))
    phase = round(cmath.phase(entry) / math.tau * 2**bits) % 2**bits
    quarters, rest = divmod(4 * phase, 2**bits)  # So that a real entry has no rounding in it.
    made = 1j**quarters * cmath.rect(1 - signs / 2 ** (bits - 1), math.pi / 2 * rest / 2**bits)
    return _Rounded(signs, phase), abs(entry - made)


def _graph(
    rounded: dict[_Place, _Rounded], width: int, degree: int, bits: int, blocks: int | str
) -> _Graph:
    address, used = {}, Counter[int]()
    for row, column in sorted(rounded):
        address[row, column] = column | used[column] << width
        used[column] += 1
    empty = 2 ** (bits - 1)  # Half of the coins' values have a sign.
    has_empty = len(rounded) < degree << width
    coins = bits - spare_bits([empty * has_empty, *(r.signs for r in rounded.values())], bits)
    phase_bits = bits - spare_bits([r.phase for r in rounded.values()], bits)
    entries = [0] * (degree << width)
    for (row, column), (signs, phase) in rounded.items():
        # With the top bit flipped, an empty slot is a 0, which costs nothing to read.
        signs, phase = (signs ^ empty) >> bits - coins, phase >> bits - phase_bits
        move = address[row, column] ^ address[column, row]
        entries[address[row, column]] = signs | (phase | move << phase_bits) << coins
    table = Table.of(entries, coins + phase_bits + width + index_width(degree), blocks)
    if blocks == "auto" and table.estimate_toffolis() >= len(entries):
        table = replace(table, blocks=1)  # That leaves no junk to pay for.
    return _Graph(degree, coins, phase_bits, table)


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
    with allocate(table.width) as entry, within(load_entry, table, address, entry):
        signs, phase, move = split(entry, graph.coins, graph.phase_bits)
        with within(X, signs[-1:]), less_than(coins, signs) as flag:
            Z(flag)
        for i, qubit in enumerate(phase[::-1]):
            R1Frac(1, i, qubit)
        # The far end has the same entry but for the opposite phase, so it is erased from there.
        xor_register(move, address)
        negate(phase)
