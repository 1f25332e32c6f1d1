"""Which passes run, and in what order."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from qdsl_compiler.ir.algebra import error_sum, round_up
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.factor.finder import factor
from qdsl_compiler.passes.functors import Many, Open, plain, resolve_functors
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.passes.merge.rotations import merge_rotations
from qdsl_compiler.passes.prune import prune, worth_dropping
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.synthesize import synthesize
from qdsl_compiler.passes.values import fold_values
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.progress import building

Observer = Callable[[str, Body], None]


class _Run:
    def __init__(self, main: Body, observer: Observer | None) -> None:
        self.main = main
        self.observer = observer

    def apply(self, name: str, step: Callable[..., Body], *args: Any, **kwargs: Any) -> bool:
        """Run one pass, and say whether it changed anything."""
        before = self.main
        with building(f"compiling: {name}"):
            self.main = step(before, *args, **kwargs)
        if self.observer:
            self.observer(name, self.main)
        return self.main is not before


def compile_body(main: Body, settings: Settings, observer: Observer | None = None) -> Body:
    """Where the functors would come last and nobody watches, they are left to `with_functors`.
    Counting generates its own, and is often all that follows."""
    run = _Run(main, observer)
    basis, optimize = settings.basis, settings.optimize
    with building("compiling"):
        # Factoring goes first, since merging would blur the edges of a U. Both come before the
        # functors, as does pruning, so that each body is treated once for all its forms.
        if optimize:
            run.apply("factor", factor)
            run.apply("simplify", simplify)
        error_left = _prune(run, settings)
        if basis == "native" and optimize < 2 and not observer:
            return run.main
        run.apply("functors", with_functors)
        if basis != "native":
            _fold(run, settings)
            # In Clifford+T an AND and its adjoint are different circuits, so U† is written out.
            opens = Open.CONJUGATIONS if basis == "clifford+t" else Open.NOTHING
            run.apply("controls", resolve_functors, Many.SHARE, opens, measuring=basis != "cx")
            run.apply("lower", lower, basis)
        if optimize == 2:
            if basis == "cx":
                run.apply("conjugations", plain)
            run.apply("merge", merge_rotations)
        if optimize == 2 or (optimize and basis in ("cx", "clifford+t")):
            run.apply("simplify", simplify)
        if basis == "clifford+t":
            run.apply("synthesize", synthesize, error_left, asked=settings.error)
    return run.main


def _prune(run: _Run, settings: Settings) -> float:
    """Spend the error budget, or up to half of it if synthesis follows. Give what is left."""
    if not settings.error:
        return 0.0
    budget, largest = settings.error, math.inf
    if settings.basis == "clifford+t":
        budget, largest = budget / 2, worth_dropping(run.main, budget)
    before = error_sum(run.main)
    changed = run.apply("prune", prune, budget, largest=largest)
    left = settings.error - round_up(error_sum(run.main) - before)
    if changed and settings.optimize:
        run.apply("simplify", simplify)
    return left


def with_functors(main: Body) -> Body:
    """The functors of the `native` basis. It changes nothing that already has them."""
    return resolve_functors(main, Many.KEEP)


def with_values_folded(main: Body, settings: Settings) -> Body:
    """What compiling to a basis would lower, for a body that was compiled with `settings`."""
    run = _Run(main, None)
    if settings.basis == "native":
        run.apply("functors", with_functors)
        _fold(run, settings)
    return run.main


def _fold(run: _Run, settings: Settings) -> None:
    if run.apply("values", fold_values) and settings.optimize:
        run.apply("simplify", simplify)
