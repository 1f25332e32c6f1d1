"""From the `native` basis down to another."""

from __future__ import annotations

from functools import partial

from qdsl_compiler.analysis.shapes import abridged
from qdsl_compiler.passes.controls import share_controls
from qdsl_compiler.passes.functors import plain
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
        from qdsl_compiler.pipeline.ceiling import within_limit  # Loading it would slow each start.

        stage = within_limit(stage, basis, max_ancillas)
    # In the other bases, the circuit for a Toffoli may depend on what stands around it.
    then = stage.then_by_shape if basis == "toffoli" else stage.then
    return then("lower", partial(lower, basis=basis))
