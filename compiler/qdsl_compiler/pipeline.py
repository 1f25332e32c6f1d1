"""Which passes run, and in what order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.factor import factor
from qdsl_compiler.passes.functors import Many, resolve_functors
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.passes.prune import prune
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.values import fold_values
from qdsl_compiler.progress import building
from qdsl_compiler.settings import Settings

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
    run = _Run(main, observer)
    with building("compiling"):
        # Factoring goes first, since merging would blur the edges of a U. All three come before
        # the functors, so that each body is treated once for all its forms.
        if settings.optimize:
            run.apply("factor", factor)
            run.apply("simplify", simplify)
        if settings.error and run.apply("prune", prune, settings.error) and settings.optimize:
            run.apply("simplify", simplify)
        run.apply("functors", resolve_functors, Many.KEEP)
        if settings.basis != "native":
            _fold(run, settings)
            run.apply("controls", resolve_functors, Many.SHARE, measuring=settings.basis != "cx")
            run.apply("lower", lower, settings.basis)
    return run.main


def with_values_folded(main: Body, settings: Settings) -> Body:
    """What compiling to a basis would lower, for a body that was compiled with `settings`."""
    run = _Run(main, None)
    if settings.basis == "native":
        _fold(run, settings)
    return run.main


def _fold(run: _Run, settings: Settings) -> None:
    if run.apply("values", fold_values) and settings.optimize:
        run.apply("simplify", simplify)
