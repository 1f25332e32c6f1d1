"""Declared costs, and what to say of the figures that rest on them."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeAlias

from qdsl_backends.counting.counts import LOWER_BOUND, NO_BOUND, Counts
from qdsl_compiler.ir.nodes import DeclaredCost, Placeholder

_UNKNOWN = LOWER_BOUND + "it leaves out the unknown cost of {}"
_CONTROLLED = LOWER_BOUND + "no controlled cost is declared for {}"
_DECLARED = "it rests on the declared cost of {}"
_MOST_NAMED = 3

# What is assumed, and of which placeholder.
Assumption: TypeAlias = tuple[str, str]


def declared_cost(counts: Counts, controls: int) -> DeclaredCost:
    """A depth that is left out is taken as if the gates ran one after another."""
    figures = {name: getattr(counts, name) for name in Placeholder.FIELDS}
    cliffords = max(counts.clifford, counts.cnot)
    in_turn = {
        "clifford": cliffords,
        "depth": counts.t + counts.toffoli + counts.rotations + counts.measurements + cliffords,
        "t_depth": counts.t,
        "toffoli_depth": counts.toffoli,
        "rotation_depth": counts.rotations,
    }
    figures |= {name: figures[name] or figure for name, figure in in_turn.items()}
    return DeclaredCost(
        tuple((name, figure) for name, figure in figures.items() if figure),
        tuple(counts.calls.items()),
        controls,
        any(LOWER_BOUND in why or NO_BOUND in why for why in counts.inexact.values()),
    )


def assumption(node: Placeholder) -> Assumption:
    if node.cost.or_more:
        return _UNKNOWN, node.name
    return _CONTROLLED if len(node.controls) > node.cost.controls else _DECLARED, node.name


def reasons(assumptions: Collection[Assumption]) -> list[str]:
    found = []
    for wording in (_UNKNOWN, _CONTROLLED, _DECLARED):
        if names := sorted(name for assumed, name in assumptions if assumed == wording):
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            found.append(wording.format(", ".join(names[:_MOST_NAMED]) + more))
    return found
