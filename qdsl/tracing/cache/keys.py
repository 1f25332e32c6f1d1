"""The key of a call: equal only where the function must record the same body."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from qdsl.tracing.arguments import ATOMS, SCALARS
from qdsl.tracing.cache.reach import Reach, TooLarge
from qdsl.tracing.cache.trust import SETTINGS, Doubt, settings
from qdsl.tracing.invocation import Definition, Invocation

# The packages that the call can reach, and the facts about all else.
Key: TypeAlias = tuple[frozenset[str], tuple[object, ...]]
_PATIENCE = 20  # A callee that was in doubt this often is not looked at again.


class KeyMaker:
    def __init__(self) -> None:
        self._callees: dict[tuple[object, ...], tuple[Reach, int]] = {}
        self._numbers: dict[tuple[object, ...], int] = {}
        self._doubts: defaultdict[object, list[Doubt]] = defaultdict(list)
        self._alive: dict[int, object] = {}

    def key(self, call: Invocation, limit: int) -> tuple[Key, int]:
        """The key, and roughly how many objects it took to make."""
        kinds = tuple(map(type, call.shape))
        # This part is the same for all arguments of these types. Most callees read only constants
        # and other functions, so it is checked rather than made again.
        reach, number = self._callees.get((call.definition, kinds), (None, 0))
        if reach and reach.watch.holds():
            size = reach.size // 16
        else:
            reach = self._reach(call.definition, kinds, limit)
            number = self._numbers.setdefault((kinds, *reach.facts), len(self._numbers))
            self._callees[call.definition, kinds], size = (reach, number), reach.size
        facts: list[object] = [number, *call.kwargs]
        if ATOMS.issuperset(kinds):
            facts += call.shape
        elif SCALARS.issuperset(kinds):
            facts += [a if type(a) in ATOMS else repr(a) for a in call.shape]
        else:
            for argument in call.shape:
                if isinstance(argument, Iterator):
                    # A caller that did not make it has a doubt of its own.
                    raise Doubt(f"is given a {type(argument).__name__}", spreads=False)
            reach = reach.continued(call.shape, limit)
            facts += reach.facts
            size += reach.size
        if reach.quantum or call.contents.containers:
            facts += call.places(reach.quantum)
        if not reach.packages.isdisjoint(SETTINGS):
            facts += settings(reach.packages)
        return (reach.packages, tuple(facts)), size

    def _reach(self, op: Definition, kinds: tuple[type, ...], limit: int) -> Reach:
        doubts = self._doubts[op, kinds]
        if len(doubts) > _PATIENCE:
            raise doubts[-1]
        try:
            return Reach(self._alive, op, kinds, limit)
        except Doubt as doubt:
            doubts.append(doubt)
            raise

    def is_current(self, key: Key, call: Invocation, limit: int) -> bool:
        """False if the call changed what it reads, which a cached one would not do."""
        try:
            return call.has_its_lists() and key == self.key(call, limit)[0]
        except (Doubt, TooLarge):
            return False
