"""Declared costs, and what to say of the figures that rest on them."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeAlias

from qdsl_backends.counting.counts import LOWER_BOUND, NO_BOUND, Counts, depths_or_in_turn
from qdsl_compiler.ir.nodes import DeclaredCost, Placeholder

_UNKNOWN = LOWER_BOUND + "it leaves out the unknown cost of {}"
_AT_LEAST = LOWER_BOUND + "only part of the cost of {} is declared"
_CONTROLLED = LOWER_BOUND + "no controlled cost is declared for {}"
_DECLARED = "it rests on the declared cost of {}"
_MOST_NAMED = 3

# What is assumed, and of which placeholder.
Assumption: TypeAlias = tuple[str, str]


def declared_cost(counts: Counts, controls: int) -> DeclaredCost:
    figures = {name: getattr(counts, name) for name in Placeholder.FIELDS}
    figures |= depths_or_in_turn(counts) | {"clifford": max(counts.clifford, counts.cnot)}
    return DeclaredCost(
        tuple((name, figure) for name, figure in figures.items() if figure),
        tuple(counts.calls.items()),
        controls,
        any(LOWER_BOUND in why or NO_BOUND in why for why in counts.inexact.values()),
    )


def assumption(node: Placeholder) -> Assumption:
    if node.cost.or_more:
        return _AT_LEAST if node.cost.figures else _UNKNOWN, node.name
    return _CONTROLLED if len(node.controls) > node.cost.controls else _DECLARED, node.name


def reasons(assumptions: Collection[Assumption]) -> list[str]:
    found = []
    for wording in (_UNKNOWN, _AT_LEAST, _CONTROLLED, _DECLARED):
        if names := sorted(name for assumed, name in assumptions if assumed == wording):
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            found.append(wording.format(", ".join(names[:_MOST_NAMED]) + more))
    return found
