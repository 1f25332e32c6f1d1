"""Cuts a list of ops into stages, each of which mixes only a few bits of the index.

A stage needs one pass over memory however many ops it holds. Controls and diagonal ops mix no bit,
so they fit in any stage. The same choice of bits places the exchanges between MPI ranks.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qdsl_backends.simulation.state.dense.ops import Op, highest, positions

# How far ahead to look. It also bounds the work in a tile, and so the wait after Ctrl-C.
WINDOW = 1024


class Stage(NamedTuple):
    """Ops that run together on each tile: a set of amplitudes that differ only in `bits`.

    Only an op too wide for any tile mixes other bits, and it is alone in its stage.
    """

    bits: int
    width: int  # every bit from here up is still |0⟩, so the stage skips those amplitudes
    ops: Sequence[Op]


def plan(ops: Sequence[Op], width: int, tile_bits: int, low_bits: int) -> Iterator[Stage]:
    """Stages for a vector of `width` bits, which grows as the ops reach higher ones.

    Every tile holds the lowest `low_bits` bits, so that it is read in long contiguous runs.
    """
    low = (1 << low_bits) - 1
    window: list[Op] = []
    taken = 0
    while window or taken < len(ops):
        more = ops[taken : taken + WINDOW - len(window)]
        window += more
        taken += len(more)
        if (window[0].x | low).bit_count() > tile_bits:
            chosen = [window.pop(0)]
            bits = low | highest(chosen[0].x)
        else:
            cones = light_cones(window, low, tile_bits)
            # While the vector is short, passes are cheap: do what can be done before it grows.
            near = tile_bits if width < tile_bits else width + tile_bits - low_bits
            options = cones if cones[0] >> near else [cone for cone in cones if not cone >> near]
            bits = choose_bits(options, low, tile_bits)
            chosen, window = split(window, cones, bits)
        width = max(width, low_bits, *(op.support.bit_length() for op in chosen))
        while bits.bit_count() < min(tile_bits, width):
            bits |= bits + 1
        yield Stage(bits, width, chosen)


def light_cones(ops: Sequence[Op], pinned: int, capacity: int) -> list[int]:
    """For each op, `pinned` and the bits mixed by it and by all the ops that must precede it.

    Two ops commute if neither mixes a bit that the other uses. The list ends early once no later
    op that mixes a bit could have a cone within `capacity` bits.
    """
    used = mixed = 0
    for x, z, mask, _, _ in ops:
        mixed |= x
        used |= x | z | mask
    if (mixed | pinned).bit_count() <= capacity:
        return [mixed | pinned] * len(ops)
    after_mixing = [pinned] * used.bit_length()
    after_use = after_mixing.copy()
    cones = []
    for x, z, mask, _, _ in ops:
        cone = x | pinned
        targets, controls = positions(x), positions((z | mask) & ~x)
        for k in targets:
            cone |= after_use[k]
        for k in controls:
            cone |= after_mixing[k]
        for k in targets:
            after_mixing[k] = after_use[k] = cone
        for k in controls:
            after_use[k] |= cone
        cones.append(cone)
        if cone.bit_count() > capacity:
            mixed &= ~(x | z | mask)
            if not mixed:
                break
    return cones


def choose_bits(cones: Sequence[int], pinned: int, capacity: int) -> int:
    """At most `capacity` bits that hold many cones: greedily, the most ops for each bit added."""
    tally = Counter(cone for cone in cones if cone.bit_count() <= capacity)
    if len(tally) == 1:
        return next(iter(tally))
    missing = np.array(list(tally), np.int64) & ~pinned
    counts = np.array(list(tally.values()))
    bits = pinned
    while True:
        cost = np.bitwise_count(missing)
        open_ = (cost > 0) & (cost <= capacity - bits.bit_count())
        if not open_.any():
            return bits
        missing, counts, cost = missing[open_], counts[open_], cost[open_]
        gain = ((missing & ~missing[:, None]) == 0) @ counts
        bits |= int(missing[np.argmax(gain / cost)])
        missing &= ~bits


def split(ops: Sequence[Op], cones: Sequence[int], bits: int) -> tuple[list[Op], list[Op]]:
    """The ops that can run first by mixing only `bits`, and the rest."""
    now: list[Op] = []
    later: list[Op] = []
    for op, cone in zip(ops, cones, strict=False):
        (later if cone & ~bits else now).append(op)
    later += ops[len(cones) :]
    return now, later
