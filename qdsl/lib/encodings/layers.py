"""The angles of generalised quantum signal processing (Motlagh and Wiebe, arXiv:2308.01501).

With R(ψ) = Ry(2ψ) and A = diag(z, 1), the *layers* R(ψ_n)·A·…·A·R(ψ_0) take |1⟩ to
P(z)|0⟩ + Q(z)|1⟩. They can make any real polynomial P of degree n with |P| < 1 on the unit circle.
A polynomial here is an array of coefficients, from the constant up.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.fft import irfft, rfft
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]

_MAX_POINTS = 2**24
_RESIDUE = 2e-14


def complement(p: Reals) -> Reals | None:
    """The Q with |P|² + |Q|² = 1 and no root in the disc, or None if |P| comes too near to 1.

    ln Q is the half of ln(1 − |P|²) that has no negative power (Berntson and Sünderhauf,
    arXiv:2406.04246). The nearer |P| comes to 1, the more points that takes.
    """
    points = first = _points(8 * len(p))
    while points <= _MAX_POINTS:
        room = 1 - abs(rfft(p, points)) ** 2
        if room.min() <= 0:
            break
        logarithm = irfft(np.log(room))[: points // 2]
        logarithm[0] /= 2
        q = irfft(np.exp(rfft(logarithm, points)))[: len(p)]
        if abs(room[:: points // first] - abs(rfft(q, first)) ** 2).max() <= _RESIDUE:
            return q
        points *= 2
    return None


def peel(p: NDArray[Any], q: NDArray[Any]) -> Reals:
    """ψ_n, ψ_(n−1), …: one angle for each of the lowest coefficients of P and Q that is given.

    Undoing R(ψ_n) must leave P with no constant term, and undoing A then divides P by z. The
    arrays may hold any kind of number. Only their ratio matters, so nothing is normalised.
    """
    tangents = []
    while len(p):
        tangents.append(tangent := -p[0] / q[0])
        p, q = p[1:] + tangent * q[1:], q[:-1] - tangent * p[:-1]
    return np.array([math.atan(tangent) for tangent in tangents])


def multiply_out(angles: Reals) -> tuple[Reals, Reals]:
    """P and Q for the angles ψ_0 … ψ_n, by a tree of products."""
    # Each factor is A·R(ψ), as a matrix of polynomials. The rest are the identity.
    factors = np.zeros((_points(len(angles)), 2, 2, 2))
    factors[len(angles) :, :, :, 0] = np.eye(2)
    cosines, sines = np.cos(angles), np.sin(angles)
    factors[: len(angles), 0, :, 1] = np.stack([cosines, -sines], axis=1)
    factors[: len(angles), 1, :, 0] = np.stack([sines, cosines], axis=1)
    while len(factors) > 1:
        degree = 2 * (factors.shape[-1] - 1)
        values = rfft(factors, 2 * degree)
        products = np.einsum("aijz,ajkz->aikz", values[1::2], values[::2])
        factors = irfft(products)[..., : degree + 1]
    return factors[0, 0, 1, 1 : len(angles) + 1], factors[0, 1, 1, : len(angles)]


def peak(p: Reals) -> float:
    """A bound on |P| on the unit circle, at most 0.04% too high.

    Between points 2π/N apart, |P| cannot fall from its peak by more than a factor cos(πn/2N).
    """
    points = _points(max(64 * len(p), 2**14))
    return float(abs(rfft(p, points)).max()) / math.cos(math.pi * (len(p) - 1) / (2 * points))


def rounding(angles: Reals) -> float:
    """Room for the rounding of the angles, and of `multiply_out`."""
    return (len(angles) + 8) * 2.0**-52


def _points(least: int) -> int:
    return 1 << (least - 1).bit_length()
