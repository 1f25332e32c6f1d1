"""A stage as the arrays that the kernel reads, with its diagonal runs merged into tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.dense import ops
from qdsl_backends.simulation.state.dense.ops import Op
from qdsl_backends.simulation.state.dense.planner import Stage

# What the kernel does with an op. The first four differ only in the arithmetic that they can skip.
GENERAL = 0
REAL = 1  # such as H and Ry
IMAGINARY = 2  # real on the diagonal and imaginary off it, such as Rx
EXCHANGE = 3  # X
DIAGONAL = 4
TERM = 5  # a diagonal op that is multiplied into the table, not the tile
TABLE = 6  # multiply the tile by the table, and start a new one
PAIR = 7  # the next two ops are plain gates on different rows' bits, and share one pass

# A table is rebuilt for each tile, so it must have far fewer rows than a tile.
TABLE_BITS = 7


class Code(NamedTuple):
    """Masks are on a reordered index: a tile's bits come first, then the number of the tile."""

    kinds: NDArray[np.int64]
    masks: NDArray[np.int64]  # x, z, mask and value for each op
    matrices: NDArray[np.complex128]
    strides: NDArray[np.int64]  # what each bit of the reordered index flips in the real one


def encode(stage: Stage, lane_bits: int) -> Code:
    inside = ops.positions(stage.bits)
    order = np.array(inside + ops.positions(~stage.bits & ((1 << stage.width) - 1)))
    strides = 1 << order
    first = stage.ops[0]
    if first.x & ~stage.bits:
        # Skew the tiles, so that the op's highest bit carries its bits outside the tile along.
        strides[inside.index(first.x.bit_length() - 1)] |= first.x & ~stage.bits
    rows = stage.bits >> lane_bits << lane_bits
    kinds, merged = zip(*_pair_gates(_merge_diagonals(stage.ops, rows), rows), strict=True)
    masks = np.array([(x & stage.bits, z, mask, value) for x, z, mask, value, _ in merged])
    return Code(
        np.array(kinds),
        (masks[..., None] >> order & 1) @ (1 << np.arange(stage.width)),
        np.array([op.matrix for op in merged], np.complex128),
        strides,
    )


def _merge_diagonals(stage: Iterable[Op], rows: int) -> Iterator[tuple[int, Op]]:
    """Hold diagonal ops back until an op mixes a bit that one of them reads."""
    run: list[Op] = []
    read = 0
    for op in stage:
        if not op.x:
            run.append(op)
            read |= op.z | op.mask
            continue
        if op.x & read:
            yield from _tables(run, rows)
            run, read = [], 0
        yield _kind(op), op
    yield from _tables(run, rows)


def _pair_gates(code: Iterable[tuple[int, Op]], rows: int) -> Iterator[tuple[int, Op]]:
    """Hold each plain gate back until another comes, since stores cost as much as arithmetic."""
    held: Op | None = None
    for kind, op in code:
        plain = kind < EXCHANGE and op.x & rows and op.support.bit_count() == 1 and not op.z
        if held and held.x & op.support:
            yield _kind(held), held
            held = None
        if not plain:
            yield kind, op
        elif held:
            common = kind if kind == _kind(held) else GENERAL
            yield from ((PAIR, ops.phase(1)), (common, held), (common, op))
            held = None
        else:
            held = op
    if held:
        yield _kind(held), held


def _tables(run: list[Op], rows: int) -> Iterator[tuple[int, Op]]:
    """Cover a run of diagonal ops with small tables. Controls that all share take no room."""
    shared = rows & _shared_controls(run)
    rows &= ~shared
    # In this order neighbours share bits, and a table is still small while most terms go in.
    run.sort(key=lambda op: (op.z | op.mask) & rows)
    terms: list[Op] = []
    support = 0
    for op in run:
        bits = (op.z | op.mask) & rows
        if (support | bits).bit_count() > TABLE_BITS:
            yield from _table(terms)
            terms, support = [], 0
        terms.append(op)
        support |= bits
    yield from _table(terms)


def _table(terms: list[Op]) -> Iterator[tuple[int, Op]]:
    if len(terms) == 1:
        yield DIAGONAL, terms[0]
    elif terms:
        shared = _shared_controls(terms)
        for _, z, mask, value, matrix in terms:
            yield TERM, Op(0, z, mask & ~shared, value & ~shared, matrix)
        yield TABLE, ops.phase(1, shared, terms[0].value & shared)


def _shared_controls(run: list[Op]) -> int:
    shared = -1
    for op in run:
        shared &= op.mask & ~(op.value ^ run[0].value)
    return shared


def _kind(op: Op) -> int:
    a, b, c, d = op.matrix
    if a.imag or d.imag:
        return GENERAL
    if not (b.imag or c.imag):
        return EXCHANGE if op.matrix == ops.NOT else REAL
    return GENERAL if b.real or c.real else IMAGINARY
