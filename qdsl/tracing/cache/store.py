"""Decides when a call is traced again, and says so when that grows costly."""

from __future__ import annotations

import os
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from qdsl.tracing.cache.keys import Key, KeyMaker
from qdsl.tracing.cache.reach import TooLarge
from qdsl.tracing.cache.trust import Doubt, random_state
from qdsl.tracing.custom_forms import CustomForms, Sizes
from qdsl.tracing.frames import Scope
from qdsl.tracing.invocation import Definition, Invocation
from qdsl.tracing.qubits import Runs
from qdsl.tracing.source_lines import definition_site
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.errors import TraceError, calling_site, printable

# In a key's items: what recording a node costs, and how far keys may overrun the tracing they save.
_NODE_SIZE, _FREE_SIZE, _MAX_WASTE = 30, 1500, 100_000
_WARN_AFTER_CALLS, _WARN_AFTER_SECONDS = 1000, 1.0


class Traced(NamedTuple):
    """A body, and what a caller needs besides its own arguments."""

    body: Body
    captured_qubits: Runs
    captured_values: tuple[tuple[Expr, Scope], ...]
    returned: object  # What the function gave, holding Values of its own frame.


Tracer = Callable[[Invocation, tuple[str, ...]], Traced]


@dataclass(eq=False, repr=False)
class _Costs:
    """What the calls of one operation have taken."""

    trace_size: int = 0  # Of the largest.
    key_size: int = 0  # Of the last.
    waste: int = 0
    doubts: int = 0
    seconds_again: float = 0.0


class Cache:
    def __init__(self, forms: CustomForms) -> None:
        self._is_on = os.environ.get("QDSL_CACHE", "").strip() != "0"
        self._forms, self._keys = forms, KeyMaker()
        self._entries: dict[object, tuple[Traced, Sizes]] = {}
        self._running: dict[object, str] = {}
        self._costs: defaultdict[Definition, _Costs] = defaultdict(_Costs)
        self._doubts = 0  # How many have spread. Each falls on all the calls that were running.
        self._recorded = 0
        self._has_warned = False

    def traced(self, call: Invocation, trace: Tracer) -> Traced:
        forms = self._forms
        wanted = call.definition.forms and forms.wanted(call)
        key = doubt = None
        try:
            key = self._key(call)
        except Doubt as found:
            doubt = found.with_traceback(None)
        if key is None:
            return self._trace(call, wanted, trace, None, doubt)
        entry = self._entries.get((key, wanted))
        if forms.limits and not (entry and forms.allow(entry[1])):
            entry = self._entries.get((key, wanted, *forms.limits.items()))
        if entry is None:
            return self._trace(call, wanted, trace, key, None)
        if entry[1]:
            forms.meet(entry[1])
        return entry[0]

    def _key(self, call: Invocation) -> Key | None:
        """None where a key would cost far more than tracing does."""
        costs = self._costs[call.definition]
        if not self._is_on:
            return None
        if (excess := costs.key_size - costs.trace_size) > 0:
            if costs.waste > _MAX_WASTE:
                return None
            costs.waste += excess
        try:
            key, costs.key_size = self._keys.key(call, _FREE_SIZE + costs.trace_size)
        except TooLarge:
            key, costs.key_size = None, _FREE_SIZE + costs.trace_size
        return key

    def _trace(
        self,
        call: Invocation,
        wanted: tuple[str, ...],
        trace: Tracer,
        key: Key | None,
        doubt: Doubt | None,
    ) -> Traced:
        forms, costs = self._forms, self._costs[call.definition]
        here = key, wanted, *forms.limits.items()
        if here in self._running:
            raise _cycle(self._running, here)
        if key:
            self._running[here] = call.definition.name
        packages = key[0] if key else frozenset()
        dice = random_state(packages)
        recorded, doubts, start = self._recorded, self._doubts, time.perf_counter()
        around, forms.met = forms.met, {}
        try:
            traced = trace(call, wanted)
        finally:
            self._running.pop(here, None)
            met, forms.met = forms.met, around
            forms.meet(met)
        self._recorded += len(traced.body.nodes) + len(traced.body.structure) + 1
        costs.trace_size = max(costs.trace_size, _NODE_SIZE * (self._recorded - recorded))

        if dice and dice != random_state(packages):
            doubt = Doubt("draws random numbers")
        if doubt and doubt.spreads:
            self._doubts += 1
        if key and self._doubts == doubts:
            if self._keys.is_current(key, call, _FREE_SIZE + costs.trace_size):
                # A body that lacks some custom forms holds only under the limits that cut them.
                self._entries[(key, wanted) if forms.allow(met) else here] = traced, met
            else:
                doubt = Doubt("changes something that it reads")
        if doubt and doubt.reason:
            self._count_doubt(call.definition, doubt, time.perf_counter() - start)
        return traced

    def _count_doubt(self, op: Definition, doubt: Doubt, seconds: float) -> None:
        costs = self._costs[op]
        costs.seconds_again += seconds * bool(costs.doubts)
        costs.doubts += 1
        is_costly = costs.doubts > _WARN_AFTER_CALLS or costs.seconds_again > _WARN_AFTER_SECONDS
        if is_costly and not self._has_warned:
            self._has_warned = True
            message = (
                f"{op.name} is traced again at every call, because it {doubt.reason}. Do that "
                "outside the operation and pass in plain data, or mark it @operation(cache=False)"
            )
            site = definition_site(op.function) or calling_site() or ("qdsl", 0)
            warnings.warn_explicit(printable(message), UserWarning, *site)


def _cycle(running: dict[object, str], key: object) -> TraceError:
    names = list(running.values())[list(running).index(key) :]
    return TraceError(
        f"{names[0]} calls itself with the same arguments: {' → '.join([*names, names[0]])}",
        "add a base case that Python can see; for a loop on measurements, use qdsl.Simulator",
    )
