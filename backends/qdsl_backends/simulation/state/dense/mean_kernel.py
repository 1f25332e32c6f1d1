# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators
"""The compiled kernel for the mean of a `GroupedSum`. It reads the state a block at a time.

Numba's disk cache watches this file alone, so touch it after changing what it imports.
"""

from __future__ import annotations

from numba import njit

from qdsl_backends.simulation.state.dense.disk_cache import cached
from qdsl_backends.simulation.state.dense.simd import (
    add,
    bit_count,
    by_parity,
    conjugate,
    deinterleave,
    flip,
    inlined,
    lane_count,
    load,
    mix_real,
    multiply,
    splat,
    store,
)


@cached
@njit(nogil=True, error_model="numpy")
def sum_blocks(state, products, xs, starts, zs, weights, start, stop):
    """The share of the amplitudes from `start` to `stop`. The strings that flip `xs[k]` are those
    from `starts[k]` to `starts[k + 1]`, and `products` has room for one block."""
    size = len(products) // 2
    total = 0.0
    for base in range(start, stop, size):
        lanes = splat(state, 0)
        for k in range(len(xs)):
            # A block and its partner have equal shares, so the first counts for both.
            partner = base ^ (xs[k] & -size)
            if partner < base:
                continue
            _fill_products(state, products, size, base, xs[k])
            for n in range(starts[k], starts[k + 1]):
                weight = weights[n] * _sign(base & zs[n]) * (1 if partner == base else 2)
                by_lane = by_parity(zs[n], splat(state, weight), splat(state, -weight))
                lanes = add(lanes, multiply(by_lane, _signed_sum(products, size, zs[n])))
        store(products, 0, lanes)
        for lane in range(lane_count(state)):  # The real parts come first.
            total += products[lane]
    return total


@inlined
def _fill_products(state, products, size, base, x):
    lanes = lane_count(state)
    for row in range(size // lanes):
        i = row * lanes
        own = deinterleave(load(state, base + i))
        other = flip(deinterleave(load(state, (base + i) ^ (x & -lanes))), x)
        store(products, i, multiply(conjugate(other), own))


@inlined
def _signed_sum(products, size, z):
    """In each lane, by the parity of the row. Four rows go at once, to keep the adders busy."""
    lanes = lane_count(products)
    one, total = splat(products, 1), splat(products, 0)
    second, third = splat(products, _sign(z & lanes)), splat(products, _sign(z & 2 * lanes))
    for rows in range(size // (4 * lanes)):
        i = rows * 4 * lanes
        low = mix_real(one, load(products, i), second, load(products, i + lanes))
        high = mix_real(one, load(products, i + 2 * lanes), second, load(products, i + 3 * lanes))
        total = mix_real(one, total, splat(products, _sign(i & z)), mix_real(one, low, third, high))
    return total


@inlined
def _sign(bits):
    return 1.0 - 2.0 * (bit_count(bits) & 1)
