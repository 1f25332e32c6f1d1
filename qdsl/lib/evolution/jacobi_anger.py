"""The angles of signal processing for e^{−iτ·cos θ} = Σ_k J_k(τ)·z^k, where z = −i·e^{iθ}.

What P lacks of 1 leaks into Q, as a square root: to leave the signal qubit clean to η, |P| must be
right to η². That is finer than a float, so the series and its layers are found in decimals. The
angles need no such care, since an error in one moves the result only as much.
"""

from __future__ import annotations

import math
from decimal import Context, Decimal, localcontext
from functools import lru_cache

import numpy as np

from qdsl.lib.encodings.layers import multiply_out, peak, peel, rounding

_DIGITS = 38


@lru_cache(maxsize=16)
def evolution_angles(tau: float, error: float) -> tuple[tuple[float, ...], float]:
    """ψ_0 … ψ_2d for τ > 0, and a bound on the distance of (z^−d·P, Q) from (e^{−iτ·cos θ}, 0).

    The bound comes from multiplying the layers out. It is below `error`, unless rounding is not.
    """
    leak = min(error, 0.5) / 4
    with localcontext(Context(prec=_DIGITS)):
        bessel = _bessel(Decimal(tau), _last_order(tau, leak**3))
        negative = [(-1) ** k * value for k, value in enumerate(bessel)][::-1]
        # The whole series has size 1 on the circle, so its complement is a constant.
        ratio = Decimal(leak / math.sqrt(1 - leak**2))
        half = peel(np.array(negative), np.array([ratio] + [Decimal()] * (len(bessel) - 1)))
    # A layer that is left out costs its angle, at each end.
    half = half[np.searchsorted(np.cumsum(abs(half[:-1])), leak) :]
    mirrored = half[::-1] * (-1) ** np.arange(len(half))  # As J_k = (−1)^k·J_−k.
    angles = np.concatenate([mirrored[:0:-1], half[::-1]])

    p, q = multiply_out(angles)
    # The orders past the last are far below leak², which is allowed for them.
    miss = np.pad(p, len(bessel) - len(half)) - np.array(negative + bessel[1:], dtype=float)
    return tuple(angles.tolist()), math.hypot(peak(miss) + leak**2, peak(q)) + rounding(angles)


def _last_order(tau: float, size: float) -> int:
    """An order past τ at which J_k(τ) < size, by Kapteyn's inequality."""
    k = math.floor(tau) + 1
    while k * (math.acosh(k / tau) - math.sqrt(1 - (tau / k) ** 2)) < -math.log(size):
        k += 1
    return k


def _bessel(tau: Decimal, last: int) -> list[Decimal]:
    """J_0(τ) … J_last(τ), by Miller's recurrence from the top, where they are next to nothing."""
    falling = [Decimal(0), Decimal(1)]
    for k in range(last, 0, -1):
        falling.append(2 * k / tau * falling[-1] - falling[-2])
    rising = falling[:0:-1]
    total = rising[0] + 2 * sum(rising[2::2])  # The series at z = 1.
    return [value / total for value in rising]
