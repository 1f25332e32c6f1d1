"""Spend an error budget on dropping the smallest rotations, as the approximate QFT does.

Dropping a gate G moves the program by at most ‖G − 1‖ in the operator norm, each time it runs and
under any controls, and these distances add. For a phase θ that is at most |θ|; for exp(−iθP/2) it
is at most |θ|/2.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache

from qdsl_compiler.analysis.error_bound import SLACK, round_up
from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Gate, Node, Nodes
from qdsl_compiler.ir.traversal import map_bodies

_SMALLEST = 1e-300


def prune(main: Body, error: float, *, largest: float = math.inf) -> Body:
    """Drop rotations that are nearer than `largest` to the identity, for at most `error` in all."""
    times = {body: uses.total() for body, uses in runs(main).items()}
    groups = [
        (size, body, weight)
        for body in times
        for size, weight in _sizes(body.nodes).items()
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
    return map_bodies(main, lambda body, old: _drop(body, quotas[old]) if old in quotas else body)


def worth_dropping(main: Body, error: float) -> float:
    """The largest rotation that is cheaper to drop than to synthesise, when both share `error`.

    Each of N rotations takes about 3·log₂(N/ε) T gates. Dropping one saves its own, but the error
    that it spends lengthens all the others; the two balance at a size of (ε/N)·ln(N/ε).
    """
    rotations = sum(_sizes(body.nodes).total() * uses.total() for body, uses in runs(main).items())
    share = float(Fraction(error) / max(rotations, 1))
    return share * max(-math.log(share), 1) if share else 0.0


def distance(gate: Gate) -> float | None:
    """An upper bound on ‖gate − 1‖, for a rotation by a known angle."""
    kind = gate.kind
    angle = gate.angles[0] if kind.period else kind.phase
    if angle is None or isinstance(angle, Expr) or not (gate.targets or gate.controls):
        return None
    period = kind.period or 2
    if isinstance(angle, Angle):
        return _exact_distance(angle.numerator, angle.denominator, period)
    size = abs(math.remainder(angle, period * math.pi))
    size += abs(angle) * 2.0**-50 if abs(angle) > math.pi else 0
    return min(size * 2 / period * SLACK, 2.0)


@lru_cache(maxsize=8192)
def _exact_distance(numerator: int, denominator: int, period: int) -> float:
    full = period * denominator
    nearest = min(numerator % full, -numerator % full)
    return nearest and min(max(2 * math.pi * (nearest / full), _SMALLEST) * SLACK, 2.0)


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


def _sizes(nodes: Nodes) -> Counter[float]:
    sizes: Counter[float] = Counter()
    for node, weight in weighted(nodes):
        if type(node) is Gate and (size := distance(node)) is not None:
            sizes[size] += weight
    return sizes


def _drop(body: Body, quotas: dict[float, int]) -> Body:
    dropped: Counter[float] = Counter()

    def keep(gate: Gate, weight: int) -> tuple[Gate, ...]:
        size = distance(gate)
        if size is None or size not in quotas or dropped[size] + weight > quotas[size]:
            return (gate,)
        dropped[size] += weight
        return ()

    nodes = _replace_weighted(body.nodes, keep)
    error = sum((Fraction(size) * n for size, n in dropped.items()), Fraction(body.error))
    return body.replace(nodes=nodes, error=round_up(error)) if dropped else body
