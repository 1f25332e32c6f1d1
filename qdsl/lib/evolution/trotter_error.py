"""How many steps keep a product formula within an error (Childs et al., arXiv:1912.08854).

One step of order p and length t is within C_p·(λt)^(p+1) of exp(−iHt), where λ = Σ|c_a|, and the
errors of steps add. C_1 and C_2 are the paper's tight sums of commutators.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qdsl.lib.evolution.budget import angle_rounding, exact_rounding
from qdsl.lib.evolution.commutators import Commutators, commutators
from qdsl.lib.evolution.product_formulas import suzuki_shares
from qdsl.lib.hamiltonians.generators import GeneratorIndex

_MARGIN = 1 + 1e-9  # For rounding in the bound itself.


def steps_within(
    error: float, terms: Sequence[GeneratorIndex], time: float, order: int
) -> tuple[int, float]:
    """The fewest steps that the bounds allow, and the bound on their error."""
    sums = commutators(tuple(term for term in terms if term.paulis))
    if not sums.single:
        return 1, exact_rounding(error, (float(term.coefficient) for term in terms), time)
    tau = sums.one_norm * abs(time)
    phase = sum(abs(float(term.coefficient) * time) for term in terms if not term.paulis)
    rounding = angle_rounding(error, phase + tau * _stretch(0, 2, order))
    left, choices = error - rounding, []
    # A step of a high order is also a product of steps of each lower even order.
    for p in range(2, order + 1, 2) if order > 1 else [1]:
        # The error is τ·(scale/steps)^p.
        scale = tau * (_constant(sums, p) * _stretch(p, max(p, 2), order)) ** (1 / p) * _MARGIN
        steps = max(math.ceil(scale * (tau / left) ** (1 / p) * _MARGIN), 1)
        choices.append((steps, tau * (scale / steps) ** p))
    steps, bound = min(choices)
    return steps, min(bound + rounding, error)


def _constant(sums: Commutators, p: int) -> float:
    if p == 1:
        return sums.single / 2
    if p == 2:
        return sums.outer / 12 + sums.inner / 24
    # The remainder of order p + 1 is bounded by the size of either Taylor series, or by nested
    # commutators. One of those is 0 unless a tree of neighbours spans its p + 1 terms. There are
    # (p + 1)^(p − 1) trees, and none has more weight than a star (Sidorenko).
    length = _stretch(0, 2, p) ** (p + 1)
    stars = float(sums.weights @ (2 * sums.neighbourhoods) ** p)
    return min(length + 1, length * math.pow(p + 1, p - 1) * stars) / math.factorial(p + 1)


def _stretch(power: int, low: int, high: int) -> float:
    """Σ|t|^(power + 1) over the steps of order `low` that make one of order `high` and length 1."""
    return math.prod(
        sum(abs(share) ** (power + 1) for share in suzuki_shares(order))
        for order in range(low + 2, high + 1, 2)
    )
