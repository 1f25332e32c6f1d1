"""Spend an error budget on dropping the smallest rotations, as the approximate QFT does.

Dropping a gate G costs ‖G − 1‖. For a phase θ that is at most |θ|; for exp(−iθP/2) it is at most
|θ|/2.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from qdsl_compiler.analysis.error_bound import SLACK
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.passes.spending import Approximation, distances, spend

_SMALLEST = 1e-300


def prune(main: Body, error: float, largest: float) -> Body:
    """Drop rotations that are nearer than `largest` to the identity, for at most `error` in all."""
    return spend(main, _DROPPING, error, largest)


def worth_dropping(main: Body, error: float) -> float:
    """The largest rotation that is cheaper to drop than to synthesise, when both share `error`.

    Each of N rotations takes about 3·log₂(N/ε) T gates. Dropping one saves its own, but the error
    that it spends lengthens all the others; the two balance at a size of (ε/N)·ln(N/ε).
    """
    rotations = distances(main, _DROPPING).total()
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


_DROPPING = Approximation(distance, lambda _: ())
