"""Spending an error budget on single gates, as `prune` and `round` do.

Replacing a gate moves the program by at most their distance in the operator norm, each time it
runs and under any controls, and these distances add.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from qdsl_compiler.analysis.error_bound import SLACK, round_up
from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.ir.nodes import Body, Gate, Node, Nodes
from qdsl_compiler.ir.traversal import map_bodies


class Approximation(NamedTuple):
    distance: Callable[[Gate], float | None]  # A bound, or None for a gate that must stay.
    replacement: Callable[[Gate], Iterable[Gate]]


def spend(main: Body, how: Approximation, error: float, largest: float) -> Body:
    """Replace the nearest gates first, none further than `largest`, for at most `error` in all."""
    times = {body: uses.total() for body, uses in runs(main).items()}
    groups = [
        (size, body, weight)
        for body in times
        for size, weight in _sizes(body.nodes, how).items()
        if size <= largest
    ]
    left = Fraction(error) / Fraction(SLACK)
    quotas: dict[Body, dict[float, int]] = {}
    for size, body, weight in sorted(groups, key=lambda group: group[0]):
        if size > left:
            break
        each = Fraction(size) * times[body]
        if quota := min(weight, left // each) if each else weight:
            quotas.setdefault(body, {})[size] = quota
            left -= quota * each
    return map_bodies(
        main, lambda body, old: _approximated(body, how, quotas[old]) if old in quotas else body
    )


def distances(main: Body, how: Approximation) -> Counter[float]:
    """How often the gates of each distance run."""
    found: Counter[float] = Counter()
    for body, uses in runs(main).items():
        for size, weight in _sizes(body.nodes, how).items():
            found[size] += weight * uses.total()
    return found


def _sizes(nodes: Nodes, how: Approximation) -> Counter[float]:
    sizes: Counter[float] = Counter()
    for node, weight in weighted(nodes):
        if type(node) is Gate and (size := how.distance(node)) is not None:
            sizes[size] += weight
    return sizes


def _approximated(body: Body, how: Approximation, quotas: dict[float, int]) -> Body:
    spent: Counter[float] = Counter()

    def replace(gate: Gate, weight: int) -> Iterable[Gate]:
        size = how.distance(gate)
        if size is None or size not in quotas or spent[size] + weight > quotas[size]:
            return (gate,)
        spent[size] += weight
        return how.replacement(gate)

    nodes = _replace_weighted(body.nodes, replace)
    error = sum((Fraction(size) * n for size, n in spent.items()), Fraction(body.error))
    return body.replace(nodes=nodes, error=round_up(error)) if spent else body


def _replace_weighted(
    nodes: Nodes, replace: Callable[[Gate, int], Iterable[Node]], weight: int = 1
) -> Nodes:
    """Replace each gate, given how often it runs in one run of `nodes`."""
    out: list[Node] = []
    for node in nodes:
        if type(node) is Gate:
            out += replace(node, weight)
        else:
            parts = [_replace_weighted(p.nodes, replace, weight * p.times) for p in node.parts]
            out.append(node.with_parts(parts))
    return tuple(out)
