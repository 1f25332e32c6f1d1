"""Level 3: try several routes, and keep the cheapest. One of them is level 2."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.synthesize import synthesize
from qdsl_compiler.pipeline.lowering import folded, lowered
from qdsl_compiler.pipeline.routes import Route, Router
from qdsl_compiler.pipeline.stages import Observer, Stage
from qdsl_compiler.pipeline.standard import up_to_synthesis
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.errors import CompileError, LimitError

# Level 2 is synthesised too if its modelled T count is at most twice the best, plus this.
_CLOSE = 1000


def cheapest(main: Body, settings: Settings, observer: Observer | None) -> Body:
    """The observer sees only the route that won. Level 2 wins a tie."""
    router, usual = Router(main, settings), _level_2(main, settings)
    if settings.basis == "clifford+t":
        best = _synthesised(usual, router, settings)
    else:
        best = min(router.routes(usual), key=router.price)
        if router.price(_as_counted(usual, settings)) <= router.price(best):
            best = usual
    if observer:
        for name, body in best.steps:
            observer(name, body)
    return best.body


def _level_2(main: Body, settings: Settings) -> Route:
    steps: list[tuple[str, Body]] = []
    start = Stage(main, (), lambda name, body: steps.append((name, body)))
    stage, error = up_to_synthesis(start, replace(settings, optimize=2))
    return Route(stage.body, error, tuple(steps))


def _as_counted(route: Route, settings: Settings) -> Route:
    if settings.basis != "native":
        return route
    stage = lowered(folded(Stage(route.body), settings), "toffoli", settings.max_ancillas)
    return Route(stage.body, route.error)


def _synthesised(usual: Route, router: Router, settings: Settings) -> Route:
    """The cheapest route that can be synthesised, or else level 2 if that turns out no dearer.

    The price of a rotation is only modelled, so a close race is decided after synthesis.
    """

    def finish(route: Route) -> Route:
        step = partial(synthesize, error=route.error, asked=settings.error)
        return route.then("synthesize", step)

    refusals = []
    for route in sorted([usual, *router.routes(usual)], key=router.price):
        try:
            best = finish(route)
            break
        except (CompileError, LimitError) as refusal:
            refusals.append(refusal)
    else:
        raise refusals[0]
    if route is not usual and router.price(usual) <= 2 * router.price(best) + _CLOSE:
        with suppress(CompileError, LimitError):
            best = min(finish(usual), best, key=router.price)
    return best
