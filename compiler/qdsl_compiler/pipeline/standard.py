"""The one sequence of passes that levels 0 to 2 take."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

from qdsl_compiler.analysis.error_bound import error_sum, round_up
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.conjugations import open_conjugations
from qdsl_compiler.passes.functors import generate_functors
from qdsl_compiler.passes.prune import prune, worth_dropping
from qdsl_compiler.passes.round import round_angles
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.values import has_values
from qdsl_compiler.pipeline.lowering import folded, lowered, tidied
from qdsl_compiler.pipeline.stages import Stage
from qdsl_compiler.settings import Settings


def up_to_synthesis(stage: Stage, settings: Settings) -> tuple[Stage, float]:
    """The program in its basis, but for its rotations, and the error that is left for those."""
    basis, budget = settings.basis, _Budget(settings)
    stage = budget.spend(stage, "prune", prune)
    round_after = _last_to_change_angles(stage.body, settings) if settings.error else None
    if round_after == "prune":
        stage = budget.spend(stage, "round", round_angles)
    stage = stage.then_by_shape("functors", generate_functors)
    if basis != "native":
        stage = folded(stage, settings)
        if round_after == "values":
            stage = budget.spend(stage, "round", round_angles)
        stage = lowered(stage, basis, settings.max_ancillas)
    if settings.optimize == 2 and basis == "cx":
        stage = stage.then("conjugations", open_conjugations)
    stage = _merged(stage, settings)
    if round_after == "merge":
        rounded = budget.spend(stage, "round", round_angles)
        # New Clifford gates can bring more rotations together.
        stage = rounded if rounded.body is stage.body else _merged(rounded, settings)
    return stage, budget.left


class _Budget:
    """What is left of `error`. Pruning has the first claim, then rounding, then synthesis."""

    def __init__(self, settings: Settings) -> None:
        self.left = settings.error
        self._settings = settings

    def spend(self, stage: Stage, name: str, step: Callable[[Body, float, float], Body]) -> Stage:
        if not self._settings.error:
            return stage
        error, largest = self.left, math.inf
        if self._settings.basis == "clifford+t":  # Half of the whole is kept for synthesis.
            error -= self._settings.error / 2
            largest = worth_dropping(stage.body, error)
        after = stage.then(name, lambda main: step(main, error, largest))
        self.left -= round_up(error_sum(after.body) - error_sum(stage.body))
        return tidied(stage, after, self._settings)


def _last_to_change_angles(main: Body, settings: Settings) -> Literal["prune", "values", "merge"]:
    """Rounding follows it: any sooner could part two angles that would have cancelled, and any
    later would miss the shorter circuits that exact angles are lowered to."""
    if settings.optimize == 2 or settings.basis in ("cx", "clifford+t"):
        return "merge"
    return "values" if settings.basis == "toffoli" and has_values(main) else "prune"


def _merged(stage: Stage, settings: Settings) -> Stage:
    if settings.optimize == 2:
        from qdsl_compiler.passes.merge.rotations import merge_rotations  # For a quicker start.

        return stage.then("merge", merge_rotations).then("simplify", simplify)
    if settings.optimize and settings.basis in ("cx", "clifford+t"):
        return stage.then("simplify", simplify)
    return stage
