"""The routes that level 3 tries, each from a simplified program to one that awaits synthesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from qdsl_compiler.analysis.error_bound import error_sum, round_up
from qdsl_compiler.analysis.prices import Bill, Prices, price, prices_for
from qdsl_compiler.analysis.room import peak
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.ands import find_ands
from qdsl_compiler.passes.blocks import resynthesise_blocks
from qdsl_compiler.passes.borrow import borrow
from qdsl_compiler.passes.fold import fold_phases
from qdsl_compiler.passes.functors import Many, Open, generate_functors, plain, resolve_functors
from qdsl_compiler.passes.gradients.ladders import phase_gradients, share_for_ladders
from qdsl_compiler.passes.hamming import hamming_phasing
from qdsl_compiler.passes.hubs import share_hubs
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.passes.merge.rotations import merge_rotations
from qdsl_compiler.passes.networks import pauli_networks
from qdsl_compiler.passes.prune import prune, worth_dropping
from qdsl_compiler.passes.simplify import simplify
from qdsl_compiler.passes.tiles import open_tiles
from qdsl_compiler.passes.todd.reduction import todd
from qdsl_compiler.passes.truncate import recognise, truncate
from qdsl_compiler.passes.values import fold_values
from qdsl_compiler.pipeline.lowering import ancilla_ceiling, cheapest_sharing
from qdsl_compiler.pipeline.stages import Pass
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building

# Of the error. Pruning whole gates is quick but wasteful, so it only clears the way for `truncate`.
_FOR_PRUNING = 1 / 32
_TOFFOLIS, _ANDS, _ROTATIONS = (
    Bill(prices).of_body
    for prices in (Prices(toffoli=1), Prices(conjunction=1), Prices(rotation=1))
)


@dataclass(frozen=True)
class Route:
    """A program, the error that is left to spend on it, and the passes that led to it."""

    body: Body
    error: float
    steps: tuple[tuple[str, Body], ...] = ()

    def then(self, name: str, step: Pass) -> Route:
        with building(f"compiling: {name}"):
            body = step(self.body)
        return Route(body, self.error, (*self.steps, (name, body)))

    def spend(self, name: str, step: Pass) -> Route:
        after = self.then(name, step)
        spent = round_up(error_sum(after.body) - error_sum(self.body))
        return replace(after, error=self.error - max(spent, 0))

    def since(self, before: Route, follow: Callable[[Route], Route]) -> Route:
        """Take more passes only if the program has changed."""
        return self if self.body is before.body else follow(self)


class Router:
    def __init__(self, main: Body, settings: Settings) -> None:
        self._settings, self._basis = settings, settings.basis
        self._start = self._resolved(Route(main, settings.error))

    def price(self, route: Route) -> int:
        return price(plain(route.body), self._basis, route.error)

    def routes(self, usual: Route) -> Iterator[Route]:
        """`usual` is the program at level 2."""
        if self._basis == "cx":
            return self._for_cnots(usual)
        return self._for_t_gates()

    def _resolved(self, start: Route) -> Route:
        basis, route = self._basis, start
        if route.error:
            share = _FOR_PRUNING * route.error
            route = route.spend("prune", lambda main: prune(main, share, math.inf))
        route = route.since(start, _simplified).then("functors", generate_functors)
        route = route.then("values", fold_values).since(route, _simplified)
        self._ceiling = ancilla_ceiling(route.body, basis, self._settings.max_ancillas)
        many = cheapest_sharing(route.body, basis, self._ceiling)
        # A control that is added later then reaches every gate, and keeps what wires are known to
        # hold true.
        resolve = partial(
            resolve_functors, many=many, opens=Open.CONJUGATIONS, measuring=basis != "cx"
        )
        return route.then("controls", resolve).then("tiles", open_tiles)

    def _lowered(self, route: Route, *, by_ands: bool = False) -> Route:
        if self._ceiling < math.inf:
            route = route.then("borrow", partial(borrow, basis="toffoli", ceiling=self._ceiling))
            route = route.then("conjugations", self._open_conjugations)
        return _simplified(route.then("lower", partial(lower, basis="toffoli", by_ands=by_ands)))

    def _open_conjugations(self, main: Body) -> Body:
        return resolve_functors(main, Many.BARE, Open.CONJUGATIONS, measuring=self._basis != "cx")

    def _prices(self, route: Route) -> Prices:
        return prices_for(route.body, self._basis, route.error)

    def _with_ands(self, route: Route, toffoli: int) -> Route:
        """`toffoli` is a guess at the price of one that stays. At 0, none becomes an AND."""
        prices = self._prices(route)._replace(toffoli=toffoli or 7)
        erases = toffoli > 0 and (self._ceiling > 0 or self._basis == "cx")
        step = partial(find_ands, prices=prices, ceiling=self._ceiling, erases=erases)
        return route.then("ands", step).since(route, _simplified)

    def _folded(self, route: Route) -> Route:
        opens = self._basis in ("cx", "clifford+t")
        route = route.then(
            "fold", partial(fold_phases, prices=self._prices(route), opens_toffolis=opens)
        )
        if self._basis == "cx":
            route = route.then("lower", partial(lower, basis="cx"))
        return self._truncated(_merged(_simplified(route)))

    def _truncated(self, start: Route) -> Route:
        if not start.error:
            return start
        route, largest = start, math.inf
        if self._basis != "cx":
            route = route.spend("recognise", lambda main: recognise(main, start.error / 4, largest))
        error = route.error
        if self._basis == "clifford+t":
            error *= max(share_for_ladders(route.body), 0.5)
            largest = worth_dropping(route.body, error)
        after = route.spend("truncate", lambda main: truncate(main, error, largest))
        return after.since(route, lambda route: _merged(_simplified(route)))

    def _for_cnots(self, usual: Route) -> Iterator[Route]:
        starts, prices = [usual], self._prices(usual)
        lowered = self._lowered(self._start)
        if usual.error or _TOFFOLIS(lowered.body):
            # A Toffoli that has a twin takes 3 CX, and one that has none takes 6.
            starts.append(self._folded(self._with_ands(lowered, toffoli=4)))
        for start in starts:
            networks = start.then("networks", partial(pauli_networks, prices=prices))
            for route in [start] if networks.body is start.body else [start, _simplified(networks)]:
                yield _simplified(route.then("blocks", partial(resynthesise_blocks, prices=prices)))

    def _for_t_gates(self) -> Iterator[Route]:
        hubs = self._start.then("hubs", partial(share_hubs, ceiling=self._ceiling))
        lowered = self._lowered(hubs)
        # A Toffoli that stays may take 7 T, or 4 or fewer in TODD. Only trying tells.
        guesses = (0, 4, 7) if self._basis == "clifford+t" else (4,)
        prices, seen = {}, set()
        for guess in guesses:
            route = self._with_ands(lowered, guess)
            if (outline := (_TOFFOLIS(route.body), _ANDS(route.body))) not in seen:
                seen.add(outline)
                route = self._finished(route)
                prices[guess] = self.price(route)
                yield route

        # An AND for each controlled rotation does well where they form no ladder or batch.
        if self._ceiling and _ROTATIONS(lowered.body):
            guess = min(prices, key=prices.__getitem__)
            route = self._with_ands(self._lowered(self._start, by_ands=True), guess)
            if _ROTATIONS(route.body) < _ROTATIONS(lowered.body):
                if (
                    self.price(route) < 2 * prices[guess]
                    and peak(plain(route.body)) <= self._ceiling
                ):
                    yield self._finished(route)

    def _finished(self, route: Route) -> Route:
        route = self._folded(route)
        route = route.then("todd", partial(todd, prices=self._prices(route))).since(
            route, _simplified
        )
        route = self._in_clifford_t(route).since(route, _merged)
        before, prices, ceiling = route, self._prices(route), self._ceiling
        route = route.then("hamming", partial(hamming_phasing, prices=prices, ceiling=ceiling))
        error = route.error if self._basis == "clifford+t" else 0.0
        step = partial(phase_gradients, prices=prices, ceiling=ceiling, error=error)
        route = route.spend("gradients", step)
        return route.since(before, lambda route: _simplified(self._in_clifford_t(route)))

    def _in_clifford_t(self, route: Route) -> Route:
        if self._basis != "clifford+t":
            return route
        return route.then("lower", partial(lower, basis=self._basis))


def _simplified(route: Route) -> Route:
    return route.then("simplify", simplify)


def _merged(route: Route) -> Route:
    return _simplified(route.then("merge", partial(merge_rotations, opens_inexact=True)))
