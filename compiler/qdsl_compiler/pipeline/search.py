"""Level 3: try several routes, and keep the cheapest. One of them is level 2."""

from __future__ import annotations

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

_CLOSE = 1000  # T gates.


def cheapest(main: Body, settings: Settings, observer: Observer | None) -> Body:
    """The observer sees only the route that won."""
    router, usual = Router(main, settings), _level_2(main, settings)
    best = min(router.routes(usual), key=router.price)
    if settings.basis == "clifford+t":
        best = _synthesised(usual, best, router, settings)
    elif _counted_price(usual, router, settings) <= router.price(best):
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


def _counted_price(usual: Route, router: Router, settings: Settings) -> int:
    if settings.basis != "native":
        return router.price(usual)
    stage = lowered(folded(Stage(usual.body), settings), "toffoli", settings.max_ancillas)
    return router.price(Route(stage.body, usual.error))


def _synthesised(usual: Route, best: Route, router: Router, settings: Settings) -> Route:
    """The price of a rotation is only modelled, so a close race is decided after synthesis."""
    first, second = sorted((usual, best), key=router.price)
    done: list[Route] = []
    refusals = []
    for route in first, second:
        if done and (route is best or router.price(route) > 2 * router.price(done[0]) + _CLOSE):
            break
        try:
            step = partial(synthesize, error=route.error, asked=settings.error)
            done.append(route.then("synthesize", step))
        except (CompileError, LimitError) as refusal:
            refusals.append(refusal)
    if not done:
        raise refusals[0]
    return min(reversed(done), key=router.price)
