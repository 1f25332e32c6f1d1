"""A whole compilation, at any level."""

from __future__ import annotations

from functools import partial

from qdsl_compiler.ir.nodes import Body, Probe
from qdsl_compiler.ir.traversal import first_of
from qdsl_compiler.passes.factor.finder import factor
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.pipeline.stages import Observer, Stage
from qdsl_compiler.pipeline.standard import up_to_synthesis
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building


def compile_body(
    main: Body, settings: Settings, observer: Observer | None = None, *, probing: bool = False
) -> Stage:
    """With `probing` the probes stay, and hold back the passes as barriers do.

    What the default settings do not need is imported late, so that a count starts sooner.
    """
    stage = Stage(main, (), observer)
    with building("compiling"):
        if not probing and first_of(Probe, main):
            stage = stage.then("probes", drop_probes)
        # Factoring goes first, since merging would blur the edges of a U. Both come before the
        # functors, as does pruning, so that each body is treated once for all its forms.
        if settings.optimize:
            stage = stage.then("factor", factor).then("simplify", simplify)
        if settings.optimize == 3:
            from qdsl_compiler.pipeline.search import cheapest

            return Stage(cheapest(stage.body, settings, observer))
        stage, left = up_to_synthesis(stage, settings)
        if settings.basis == "clifford+t":
            from qdsl_compiler.passes.synthesize import synthesize

            stage = stage.then("synthesize", partial(synthesize, error=left, asked=settings.error))
    return Stage(stage.start, stage.waiting)
