"""Branches that wait at one place and will act alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from qdsl_backends.simulation.execution.branch import Branch
from qdsl_backends.simulation.state.terms import Terms

_COMPARED_TERMS = 1 << 22


def merged(branches: list[Branch]) -> list[Branch]:
    """One for each different future and state."""
    if len(branches) == 1:
        return branches
    kept = []
    for first, *others in _alike(branches):
        for other in others:
            first.absorb(other)
        kept.append(first)
    return kept


def _alike(branches: list[Branch]) -> Iterator[list[Branch]]:
    """Groups with equal futures and equal states, up to a phase."""
    by_future: defaultdict[Hashable, list[Branch]] = defaultdict(list)
    for branch in branches:
        by_future[branch.future()].append(branch)
    for alike in by_future.values():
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
