"""From the `native` basis down to another."""

from __future__ import annotations

import math
from functools import partial

from qdsl_compiler.analysis.prices import price
from qdsl_compiler.analysis.room import peak
from qdsl_compiler.analysis.shapes import abridged
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.borrow import borrow
from qdsl_compiler.passes.controls import share_controls
from qdsl_compiler.passes.functors import Many, plain
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.unused_forms import without_unused_forms
from qdsl_compiler.passes.values import fold_values, has_values
from qdsl_compiler.pipeline.stages import Stage
from qdsl_compiler.settings import Settings


def counted_forms(stage: Stage, settings: Settings) -> tuple[Stage, Stage]:
    """A compiled program in plain form: with its own gates, and at least in the `toffoli` basis."""
    is_native = settings.basis == "native"
    if is_native and (used := without_unused_forms(stage.start)) is not stage.start:
        stage = Stage(used, stage.waiting)
    # Counting abridges the program anyway, and then there are far fewer angles to look at.
    if is_native and has_values(abridged(stage.start)):
        stage = folded(stage, settings)
    low = lowered(stage, "toffoli", settings.max_ancillas if is_native else None)
    return stage.then_by_shape("plain", plain), low.then_by_shape("plain", plain)


def folded(stage: Stage, settings: Settings) -> Stage:
    if not has_values(stage.start):
        return stage.then_by_shape("values", lambda main: main)
    return tidied(stage, stage.then("values", fold_values), settings)


def tidied(before: Stage, after: Stage, settings: Settings) -> Stage:
    has_changed = after.body is not before.body
    return after.then("simplify", simplify) if has_changed and settings.optimize else after


def lowered(stage: Stage, basis: str, max_ancillas: int | None) -> Stage:
    if max_ancillas is None:
        stage = stage.then_by_shape("controls", partial(share_controls, basis=basis))
    else:
        ceiling = ancilla_ceiling(stage.body, basis, max_ancillas)
        many = cheapest_sharing(stage.body, basis, ceiling)
        stage = stage.then("controls", partial(share_controls, basis=basis, many=many))
        stage = stage.then("borrow", partial(borrow, basis=basis, ceiling=ceiling))
    # In the other bases, the circuit for a Toffoli may depend on what stands around it.
    then = stage.then_by_shape if basis == "toffoli" else stage.then
    return then("lower", partial(lower, basis=basis))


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
