"""The routes that level 3 tries, each from a simplified program to one that awaits synthesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from qdsl_compiler.analysis.error_bound import error_sum, round_up
from qdsl_compiler.analysis.prices import Bill, Prices, price, prices_for
from qdsl_compiler.analysis.room import peak
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.traversal import postorder, sequences
from qdsl_compiler.passes.ands import find_ands
from qdsl_compiler.passes.blocks import resynthesise_blocks
from qdsl_compiler.passes.borrow import borrow
from qdsl_compiler.passes.fold import fold_phases
from qdsl_compiler.passes.functors import Many, Open, generate_functors, plain, resolve_functors
from qdsl_compiler.passes.gradients.ladders import (
    phase_gradients,
    room_for_run_time,
    share_for_ladders,
)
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
from qdsl_compiler.pipeline.ceiling import ancilla_ceiling, cheapest_sharing
from qdsl_compiler.pipeline.stages import Pass
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building

# Of the error. Pruning whole gates is quick but wasteful, so it only clears the way for `truncate`.
_FOR_PRUNING = 1 / 32
# In nodes. A small program gets more rounds of search for CX, and a large one fewer routes.
_SMALL, _LARGE = 2000, 50_000
_MORE_ROUNDS = 3

_TOFFOLIS = Bill(Prices(toffoli=1)).of_body
_ANDS = Bill(Prices(conjunction=1)).of_body
_ROTATIONS = Bill(Prices(rotation=1)).of_body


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
        self._basis = basis = settings.basis
        self._known_prices: dict[tuple[Body, float], int] = {}
        route = _specialised(Route(main, settings.error))
        self._ceiling = ancilla_ceiling(route.body, basis, settings.max_ancillas)
        many = cheapest_sharing(route.body, basis, self._ceiling)
        route = route.then("controls", partial(self._resolve, many=many))
        self._start = route.then("tiles", open_tiles)

    def price(self, route: Route) -> int:
        key = route.body, route.error
        if key not in self._known_prices:
            self._known_prices[key] = price(plain(route.body), self._basis, route.error)
        return self._known_prices[key]

    def routes(self, usual: Route) -> Iterable[Route]:
        """`usual` is the program at level 2."""
        if self._basis == "cx":
            return [self._for_cnots(usual)]
        return self._for_t_gates()

    def _resolve(self, main: Body, many: Many = Many.BARE) -> Body:
        """Conjugations are written out. A control that is added later then reaches every gate,
        so what wires are known to hold stays true."""
        return resolve_functors(main, many, Open.CONJUGATIONS, measuring=self._basis != "cx")

    def _lowered(self, route: Route, *, by_ands: bool = False) -> Route:
        if self._ceiling < math.inf:
            route = route.then("borrow", partial(borrow, basis="toffoli", ceiling=self._ceiling))
            route = route.then("conjugations", self._resolve)
        return _simplified(route.then("lower", partial(lower, basis="toffoli", by_ands=by_ands)))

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
        """In Clifford+T, a part of the error is kept for synthesis."""
        if not start.error:
            return start
        route, largest = start, math.inf
        if self._basis != "cx":
            route = route.spend("recognise", lambda main: recognise(main, start.error / 4))
        error = route.error
        if self._basis == "clifford+t":
            error *= max(share_for_ladders(route.body), 0.5)
            largest = worth_dropping(route.body, error)
        after = route.spend("truncate", lambda main: truncate(main, error, largest))
        return after.since(route, lambda route: _merged(_simplified(route)))

    def _for_cnots(self, usual: Route) -> Route:
        starts, prices = [usual], self._prices(usual)
        lowered = self._lowered(self._start)
        if usual.error or _TOFFOLIS(lowered.body):
            # A Toffoli that has a twin takes 3 CX, and one that has none takes 6.
            starts.append(self._folded(self._with_ands(lowered, toffoli=4)))

        def with_networks(route: Route) -> Route:
            step = partial(pauli_networks, prices=prices)
            return route.then("networks", step).since(route, _simplified)

        def with_blocks(route: Route) -> Route:
            return _simplified(route.then("blocks", partial(resynthesise_blocks, prices=prices)))

        routes = []
        for start in starts:
            routes.append(with_blocks(start))
            if (networks := with_networks(start)).body is not start.body:
                routes.append(with_blocks(networks))
        best = min(routes, key=self.price)
        # Each of the two passes opens chances for the other.
        before = usual
        for _ in range(_MORE_ROUNDS if _size(best.body) <= _SMALL else 0):
            if self.price(best) < self.price(before):
                before, best = best, with_blocks(with_networks(best))
        return best

    def _for_t_gates(self) -> Iterator[Route]:
        hubs = self._start.then("hubs", partial(share_hubs, ceiling=self._ceiling))
        lowered = self._lowered(hubs)
        prices, seen = {}, set()
        for guess in self._guesses(lowered):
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
            # The later passes may still halve its price, which a large program does not wait for.
            hope = 1 if _size(route.body) > _LARGE else 2
            if (
                _ROTATIONS(route.body) < _ROTATIONS(lowered.body)
                and self.price(route) < hope * prices[guess]
                and peak(plain(route.body)) <= self._ceiling
            ):
                yield self._finished(route)

    def _guesses(self, route: Route) -> tuple[int, ...]:
        """A Toffoli that stays may take 7 T, or 4 or fewer in TODD. Only trying tells."""
        if self._basis != "clifford+t":
            return (4,)
        return (7,) if _size(route.body) > _LARGE and self._ceiling == math.inf else (0, 4, 7)

    def _finished(self, route: Route) -> Route:
        """From the `toffoli` basis with its ANDs chosen."""
        folded = self._folded(route)
        route = folded.then("todd", partial(todd, prices=self._prices(folded)))
        route = route.since(folded, _simplified)
        return self._batched(self._in_clifford_t(route).since(route, _merged))

    def _batched(self, start: Route) -> Route:
        prices, ceiling = self._prices(start), self._ceiling
        error = start.error if self._basis == "clifford+t" else 0.0
        # Run-time angles have no other circuit, so they have the first claim on ancillas.
        rest = max(ceiling - room_for_run_time(start.body, error), 0)
        route = start.then("hamming", partial(hamming_phasing, prices=prices, ceiling=rest))
        step = partial(phase_gradients, prices=prices, ceiling=ceiling, error=error)
        route = route.spend("gradients", step)
        return route.since(start, lambda route: _simplified(self._in_clifford_t(route)))

    def _in_clifford_t(self, route: Route) -> Route:
        if self._basis != "clifford+t":
            return route
        return route.then("lower", partial(lower, basis=self._basis))


def _specialised(start: Route) -> Route:
    """With a body for each functor and for each known value."""
    route = start
    if start.error:
        route = start.spend("prune", lambda main: prune(main, _FOR_PRUNING * start.error, math.inf))
    route = route.since(start, _simplified).then("functors", generate_functors)
    return route.then("values", fold_values).since(route, _simplified)


def _size(main: Body) -> int:
    return sum(len(nodes) for body in postorder(main) for nodes in sequences(body))


def _simplified(route: Route) -> Route:
    return route.then("simplify", simplify)


def _merged(route: Route) -> Route:
    return _simplified(route.then("merge", partial(merge_rotations, opens_inexact=True)))
