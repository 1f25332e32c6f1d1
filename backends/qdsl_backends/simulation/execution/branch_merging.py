"""Branches that wait at one place and will act alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import numpy as np

from qdsl_backends.simulation.execution.branch import Branch
from qdsl_backends.simulation.state.terms import Terms
from qdsl_compiler.support.progress import Task

_COMPARED_TERMS = 1 << 22
_SCOUT_BYTES = 1 << 26


def merged(branches: list[Branch]) -> list[Branch]:
    """One for each different future and state."""
    if len(branches) == 1:
        return branches
    kept = []
    for first, *others in _twins(branches, Branch.future):
        for other in others:
            first.absorb(other)
        kept.append(first)
    return kept


def will_outgrow(branches: list[Branch], limit: int, task: Task) -> bool:
    """Whether merged branches are sure to become more than `limit`, if every outcome is followed.

    Those that differ only in values that an operation will return all split alike, and stay apart
    until it returns. So one scout, followed that far, counts for all of them.
    """
    twins = max(_twins(branches, Branch.conduct), key=len)
    call = twins[0].walk.returning_call()
    scouts = [twins[0].fork()]
    scouts[0].probability = 0.0  # It takes no part in progress, or in the allowance for dirt.
    while len(twins) > 1 and scouts and sum(s.state.nbytes for s in scouts) <= _SCOUT_BYTES:
        if len(twins) * len(scouts) > limit:
            return True
        waiting = [child for s in scouts for child in s.split() if not child.advance(task)]
        earliest = min((child.place() for child in waiting), default=None)
        scouts = merged(
            [b for b in waiting if b.place() == earliest and b.walk.place()[: len(call)] == call]
        )
    return False


def _twins(branches: list[Branch], key: Callable[[Branch], Hashable]) -> Iterator[list[Branch]]:
    """Groups with equal keys and equal states, up to a phase."""
    by_key: defaultdict[Hashable, list[Branch]] = defaultdict(list)
    for branch in branches:
        by_key[key(branch)].append(branch)
    for alike in by_key.values():
        groups: list[list[Branch]] = []
        seen: dict[float, tuple[list[Branch], Terms]] = {}
        for branch in alike:
            own = [branch]
            if len(alike) > 1 and branch.state.size <= _COMPARED_TERMS:
                terms = branch.snapshot()
                group, its_terms = seen.setdefault(terms.fingerprint(), (own, terms))
                gap = np.linalg.norm(terms.minus(its_terms, up_to_phase=True))
                if group is not own and gap**2 < branch.rules.impossible:
                    group.append(branch)
                    continue
            groups.append(own)
        yield from groups
