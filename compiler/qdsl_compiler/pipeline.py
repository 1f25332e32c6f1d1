"""Which passes run, and in what order."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

from qdsl_compiler.analysis.error_bound import error_sum, round_up
from qdsl_compiler.analysis.shapes import abridged
from qdsl_compiler.ir.nodes import Body, Probe
from qdsl_compiler.ir.traversal import first_of
from qdsl_compiler.passes.conjugations import open_conjugations
from qdsl_compiler.passes.controls import share_controls
from qdsl_compiler.passes.factor.finder import factor
from qdsl_compiler.passes.functors import generate_functors, plain
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.passes.merge.rotations import merge_rotations
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.passes.prune import prune, worth_dropping
from qdsl_compiler.passes.round import round_angles
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.synthesize import synthesize
from qdsl_compiler.passes.values import fold_values, has_values
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building

Observer = Callable[[str, Body], None]
Pass = Callable[[Body], Body]


@dataclass(frozen=True)
class Stage:
    """A point in the pipeline: the program `start`, after the passes that are `waiting`.

    Those run only when the body is read. Counting runs them on an abridged program instead.
    """

    start: Body
    waiting: tuple[tuple[str, Pass], ...] = ()
    observer: Observer | None = None

    @cached_property
    def body(self) -> Body:
        return self.finish(self.start)

    def finish(self, main: Body) -> Body:
        for name, step in self.waiting:
            with building(f"compiling: {name}"):
                main = step(main)
        return main

    def then(self, name: str, step: Pass) -> Stage:
        main = Stage(self.body, ((name, step),)).body
        if self.observer:
            self.observer(name, main)
        return Stage(main, (), self.observer)

    def then_by_shape(self, name: str, step: Pass) -> Stage:
        """For a pass that gives nodes of one shape the same cost, wherever they stand.

        `then` is right for any pass, and this is faster. See `analysis.shapes`.
        """
        if self.observer:
            return self.then(name, step)
        return Stage(self.start, (*self.waiting, (name, step)))


def compile_body(
    main: Body, settings: Settings, observer: Observer | None = None, *, probing: bool = False
) -> Stage:
    """With `probing` the probes stay, and hold back the passes as barriers do."""
    stage = Stage(main, (), observer)
    basis, optimize = settings.basis, settings.optimize
    with building("compiling"):
        if not probing and first_of(Probe, main):
            stage = stage.then("probes", drop_probes)
        # Factoring goes first, since merging would blur the edges of a U. Both come before the
        # functors, as does pruning, so that each body is treated once for all its forms.
        if optimize:
            stage = stage.then("factor", factor).then("simplify", simplify)
        budget = _Budget(settings)
        stage = budget.spend(stage, "prune", prune)
        round_after = _last_to_change_angles(stage.body, settings) if settings.error else None
        if round_after == "prune":
            stage = budget.spend(stage, "round", round_angles)
        stage = stage.then_by_shape("functors", generate_functors)
        if basis != "native":
            stage = _folded(stage, settings)
            if round_after == "values":
                stage = budget.spend(stage, "round", round_angles)
            stage = _lowered(stage, basis)
        if optimize == 2 and basis == "cx":
            stage = stage.then("conjugations", open_conjugations)
        stage = _merged(stage, settings)
        if round_after == "merge":
            rounded = budget.spend(stage, "round", round_angles)
            # New Clifford gates can bring more rotations together.
            stage = rounded if rounded.body is stage.body else _merged(rounded, settings)
        if basis == "clifford+t":
            approximate = partial(synthesize, error=budget.left, asked=settings.error)
            stage = stage.then("synthesize", approximate)
    return Stage(stage.start, stage.waiting)


def counted_forms(stage: Stage, settings: Settings) -> tuple[Stage, Stage]:
    """A compiled program in plain form: with its own gates, and at least in the `toffoli` basis."""
    # Counting abridges the program anyway, and then there are far fewer angles to look at.
    if settings.basis == "native" and has_values(abridged(stage.start)):
        stage = _folded(stage, settings)
    lowered = _lowered(stage, "toffoli")
    return stage.then_by_shape("plain", plain), lowered.then_by_shape("plain", plain)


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
        return _tidied(stage, after, self._settings)


def _last_to_change_angles(main: Body, settings: Settings) -> Literal["prune", "values", "merge"]:
    """Rounding follows it: any sooner could part two angles that would have cancelled, and any
    later would miss the shorter circuits that exact angles are lowered to."""
    if settings.optimize == 2 or settings.basis in ("cx", "clifford+t"):
        return "merge"
    return "values" if settings.basis == "toffoli" and has_values(main) else "prune"


def _merged(stage: Stage, settings: Settings) -> Stage:
    if settings.optimize == 2:
        return stage.then("merge", merge_rotations).then("simplify", simplify)
    if settings.optimize and settings.basis in ("cx", "clifford+t"):
        return stage.then("simplify", simplify)
    return stage


def _folded(stage: Stage, settings: Settings) -> Stage:
    if not has_values(stage.start):
        return stage.then_by_shape("values", lambda main: main)
    return _tidied(stage, stage.then("values", fold_values), settings)


def _lowered(stage: Stage, basis: str) -> Stage:
    stage = stage.then_by_shape("controls", partial(share_controls, basis=basis))
    # In the other bases, the circuit for a Toffoli may depend on what stands around it.
    then = stage.then_by_shape if basis == "toffoli" else stage.then
    return then("lower", partial(lower, basis=basis))


def _tidied(before: Stage, after: Stage, settings: Settings) -> Stage:
    has_changed = after.body is not before.body
    return after.then("simplify", simplify) if has_changed and settings.optimize else after
