# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators
"""The compiled kernel: gather a tile, run a whole stage on it in cache, and scatter it back.

A tile is a sequence of rows, each one SIMD vector. The lowest bits of an index pick the lane, and
a control on one of them becomes identity coefficients in the lanes where it fails.

Numba's disk cache watches this file alone, so touch it after changing what it imports.
"""

from __future__ import annotations

from numba import njit

from qdsl_backends.simulation.state.dense.disk_cache import cached
from qdsl_backends.simulation.state.dense.encoding import (
    DIAGONAL,
    EXCHANGE,
    IMAGINARY,
    PAIR,
    REAL,
    TABLE,
    TERM,
)
from qdsl_backends.simulation.state.dense.simd import (
    VECTOR_BYTES,
    bit_count,
    by_parity,
    deinterleave,
    flip,
    inlined,
    interleave,
    lane_count,
    load,
    mix,
    mix_imaginary,
    mix_real,
    multiply,
    negate,
    prefetch,
    splat,
    store,
    where,
)

__all__ = ["VECTOR_BYTES", "run_tiles"]

_PREFETCH_ROWS = 16


@cached
@njit(nogil=True, error_model="numpy")
def run_tiles(state, tile, table, offsets, kinds, masks, matrices, strides, start, stop):
    """Run a stage on the tiles numbered from `start` to `stop`. `offsets` locates a tile's rows."""
    lanes = lane_count(tile)
    count = len(offsets)
    size = count * lanes
    for number in range(start, stop):
        origin = number * size
        base = 0
        for k in range(len(strides)):
            base ^= strides[k] * (origin >> k & 1)
        for row in range(count):
            prefetch(state, base ^ offsets[(row + _PREFETCH_ROWS) & (count - 1)])
            store(tile, row * lanes, deinterleave(load(state, base ^ offsets[row])))
        _run_ops(tile, table, size, origin, kinds, masks, matrices)
        for row in range(count):
            prefetch(state, base ^ offsets[(row + _PREFETCH_ROWS) & (count - 1)])
            store(state, base ^ offsets[row], interleave(load(tile, row * lanes)))


@inlined
def _run_ops(tile, table, size, origin, kinds, masks, matrices):
    rows = size - lane_count(tile)
    tabled = -1  # the bits that the table depends on, or -1 while it is empty
    n = -1
    while n + 1 < len(kinds):
        n += 1
        kind, x, z, mask, value = kinds[n], masks[n, 0], masks[n, 1], masks[n, 2], masks[n, 3]
        a, b, c, d = matrices[n, 0], matrices[n, 1], matrices[n, 2], matrices[n, 3]
        applies = (origin ^ value) & mask < size
        if bit_count(origin & z) & 1:
            b, c = -b, -c
        if kind == TABLE:
            if applies and tabled >= 0:
                _apply_table(tile, rows, mask, value, table, tabled)
            tabled = -1
        elif kind == PAIR:
            first, second = (
                _splat_matrix(tile, matrices, n + 1),
                _splat_matrix(tile, matrices, n + 2),
            )
            _two_gates(tile, rows, kinds[n + 1], masks[n + 1, 0], first, masks[n + 2, 0], second)
            n += 2
        elif not applies:
            continue
        elif kind == TERM:
            tabled = _widen_table(table, tabled, (z | mask) & rows)
            _diagonal(table, tabled, z, mask, value, a, b)
        elif kind == DIAGONAL:
            _diagonal(tile, rows, z, mask, value, a, b)
        elif x & rows:
            _across_rows(tile, rows, kind, x, z, mask, value, a, b, c, d)
        else:
            _within_rows(tile, rows, x, z, mask, value, a, b, c, d)


@inlined
def _across_rows(tile, rows, kind, x, z, mask, value, a, b, c, d):
    one, zero = splat(tile, 1), splat(tile, 0)
    va, vd = where(mask, value, splat(tile, a), one), where(mask, value, splat(tile, d), one)
    vb = where(mask, value, by_parity(z, splat(tile, b), splat(tile, -b)), zero)
    vc = where(mask, value, by_parity(z, splat(tile, c), splat(tile, -c)), zero)
    free, fixed = rows & ~mask, rows & value
    x_rows, x_lanes = x & rows, x & ~rows
    if z or x_lanes:
        i = fixed
        for _ in range(1 << bit_count(free)):
            u, v = load(tile, i), flip(load(tile, i ^ x_rows), x_lanes)
            if bit_count(i & z) & 1:
                u, v = mix(va, u, vb, negate(v)), mix(vc, negate(u), vd, v)
            else:
                u, v = mix(va, u, vb, v), mix(vc, u, vd, v)
            store(tile, i, u)
            store(tile, i ^ x_rows, flip(v, x_lanes))
            i = _next(i, free)
        return
    i = fixed
    for _ in range(1 << bit_count(free)):
        u, v = load(tile, i), load(tile, i ^ x)
        if kind == EXCHANGE:
            u, v = where(mask, value, v, u), where(mask, value, u, v)
        else:
            u, v = _butterfly(kind, (va, vb, vc, vd), u, v)
        store(tile, i, u)
        store(tile, i ^ x, v)
        i = _next(i, free)


@inlined
def _two_gates(tile, rows, kind, x, first, y, second):
    i, free = 0, rows & ~(x | y)
    for _ in range(1 << bit_count(free)):
        s, t = _butterfly(kind, first, load(tile, i), load(tile, i | x))
        u, v = _butterfly(kind, first, load(tile, i | y), load(tile, i | x | y))
        s, u = _butterfly(kind, second, s, u)
        t, v = _butterfly(kind, second, t, v)
        store(tile, i, s)
        store(tile, i | x, t)
        store(tile, i | y, u)
        store(tile, i | x | y, v)
        i = _next(i, free)


@inlined
def _within_rows(tile, rows, x, z, mask, value, a, b, c, d):
    vb = by_parity(z, splat(tile, b), splat(tile, -b))
    vc = flip(by_parity(z, splat(tile, c), splat(tile, -c)), x)
    own = where(mask, value, splat(tile, a), where(mask, value ^ x, splat(tile, d), splat(tile, 1)))
    other = where(mask, value, vb, where(mask, value ^ x, vc, splat(tile, 0)))
    i, free = rows & value, rows & ~mask
    for _ in range(1 << bit_count(free)):
        u = load(tile, i)
        signed = negate(other) if bit_count(i & z) & 1 else other
        store(tile, i, mix(own, u, signed, flip(u, x)))
        i = _next(i, free)


@inlined
def _diagonal(tile, rows, z, mask, value, a, b):
    plus, minus, one = splat(tile, a + b), splat(tile, a - b), splat(tile, 1)
    even = where(mask, value, by_parity(z, plus, minus), one)
    odd = where(mask, value, by_parity(z, minus, plus), one)
    i, free = rows & value, rows & ~mask
    for _ in range(1 << bit_count(free)):
        store(tile, i, multiply(odd if bit_count(i & z) & 1 else even, load(tile, i)))
        i = _next(i, free)


@inlined
def _widen_table(table, tabled, bits):
    """The factor for row i is kept at `i & tabled`. Make room for it to depend on `bits` too."""
    if tabled < 0:
        store(table, 0, splat(table, 1))
        tabled = 0
    if bits & ~tabled:
        i, free = 0, tabled | bits
        for _ in range(1 << bit_count(free)):
            store(table, i, load(table, i & tabled))
            i = _next(i, free)
    return tabled | bits


@inlined
def _apply_table(tile, rows, mask, value, table, tabled):
    one = splat(tile, 1)
    i, free = rows & value, rows & ~mask
    for _ in range(1 << bit_count(free)):
        factor = where(mask, value, load(table, i & tabled), one)
        store(tile, i, multiply(factor, load(tile, i)))
        i = _next(i, free)


@inlined
def _splat_matrix(tile, matrices, n):
    a, b, c, d = matrices[n, 0], matrices[n, 1], matrices[n, 2], matrices[n, 3]
    return splat(tile, a), splat(tile, b), splat(tile, c), splat(tile, d)


@inlined
def _butterfly(kind, matrix, u, v):
    a, b, c, d = matrix
    if kind == REAL:
        return mix_real(a, u, b, v), mix_real(d, v, c, u)
    if kind == IMAGINARY:
        return mix_imaginary(a, u, b, v), mix_imaginary(d, v, c, u)
    return mix(a, u, b, v), mix(d, v, c, u)


@inlined
def _next(i, free):
    """The next index that differs from i only in the bits of `free`."""
    return ((i | ~free) + 1) & free | i & ~free
