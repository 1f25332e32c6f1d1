"""Lowering within a limit on ancillas."""

from __future__ import annotations

import math
from functools import partial

from qdsl_compiler.analysis.prices import price
from qdsl_compiler.analysis.room import peak
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.borrow import borrow
from qdsl_compiler.passes.controls import share_controls
from qdsl_compiler.passes.functors import Many, plain
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.pipeline.stages import Stage


def within_limit(stage: Stage, basis: str, max_ancillas: int) -> Stage:
    """With its controls shared, and no gate left whose lowering would go past the limit."""
    ceiling = ancilla_ceiling(stage.body, basis, max_ancillas)
    many = cheapest_sharing(stage.body, basis, ceiling)
    stage = stage.then("controls", partial(share_controls, basis=basis, many=many))
    return stage.then("borrow", partial(borrow, basis=basis, ceiling=ceiling))


def ancilla_ceiling(main: Body, basis: str, max_ancillas: int | None) -> float:
    """The most ancillas that the compiled program may hold at once, its own included.

    It is 0 where the compiler may add none, since even a qubit that is free would be measured.
    """
    if not max_ancillas:
        return math.inf if max_ancillas is None else 0
    return peak(plain(share_controls(main, basis, Many.BARE))) + max_ancillas


def cheapest_sharing(main: Body, basis: str, ceiling: float) -> Many:
    """The way to put blocks under several controls that costs least within the ceiling."""
    if ceiling in (0, math.inf):
        return Many.SHARE if ceiling else Many.BARE
    prices = {}
    for many in Many.SHARE, Many.FLAG, Many.BARE:
        shared = share_controls(main, basis, many)
        if peak(plain(shared)) <= ceiling:
            fitted = borrow(shared, basis, ceiling)
            if many is Many.SHARE and fitted is shared:
                return many
            prices[many] = price(plain(lower(fitted, basis)), basis)
    return min(prices, key=prices.__getitem__)
