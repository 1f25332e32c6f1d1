"""The phases of quantum signal processing, for a Chebyshev series."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qdsl import LimitError, QdslError
from qdsl.lib.arguments import real, shown
from qdsl.lib.encodings.layers import Reals, complement, multiply_out, peak, peel, rounding

MAX_DEGREE = 10**5
TOLERANCE = 1e-10
# Up to this share of the largest coefficient is what interpolation leaves of a zero.
_NOISE = 1e-13


def qsp_phases(chebyshev: ArrayLike) -> tuple[float, ...]:
    """The phases φ_0 … φ_d, in radians, for f = Σ_k chebyshev[k]·T_k of degree d. With x = cos θ,

        f(x) = ⟨+| e^{−iφ_d·Z}·e^{iθX}·…·e^{iθX}·e^{−iφ_0·Z} |+⟩.

    f must be real, even or odd, and below 1 in size on [−1, 1]. The phases are found by FFT and
    layer peeling (Ni, Sarkar, Ying and Lin, arXiv:2505.12615), in a time that grows as d². They are
    multiplied out again, and it is an error unless they give f to 1e-10 everywhere.

    >>> [round(phase / math.pi, 6) for phase in qsp_phases([0, 0.5])]
    [0.416667, -0.083333]
    """
    series = coefficients(chebyshev)
    if (parity := parity_of(series)) is None:
        raise QdslError(
            "the series has both even and odd terms, and phases exist only for one kind",
            "use polynomial_of, which takes any series, or find phases for each part",
        )
    angles, _ = find_angles(of_parity(series, parity))
    angles[0] += math.pi / 2
    return tuple(angles.tolist())


def coefficients(chebyshev: Any) -> Reals:
    """The c_k, checked. NumPy's `Chebyshev` objects are accepted too."""
    if isinstance(chebyshev, np.polynomial.Chebyshev):
        if chebyshev.mapparms() != (0, 1):
            raise QdslError(
                f"the series has the domain {chebyshev.domain.tolist()}, and not [-1, 1]",
                "pass its .coef, or series.convert()",
            )
        chebyshev = chebyshev.coef
    if not isinstance(chebyshev, list | tuple | range) and getattr(chebyshev, "ndim", 0) != 1:
        raise QdslError(
            f"expected the coefficients of a Chebyshev series, but got {shown(chebyshev)}",
            "give the list c_0, c_1, … of Σ c_k·T_k; for a function f on [-1, 1], that is "
            "numpy.polynomial.chebyshev.chebinterpolate(f, degree)",
        )
    if len(chebyshev) > MAX_DEGREE + 1:
        raise LimitError(
            f"a series may have degree {MAX_DEGREE:,}, not {len(chebyshev) - 1:,}",
            "cut off its smallest terms",
        )
    if not len(chebyshev):
        raise QdslError("the series has no coefficient", "give c_0, c_1, … of Σ c_k·T_k")
    for k, c in enumerate(chebyshev):
        if not abs(real(c)) < 1e100:
            raise QdslError(
                f"the coefficient of T_{k} must be a finite real number, not {shown(c)}",
                'take real and imaginary parts in turn; for exp(−iHt), use evolve(method="qsp")',
            )
    return np.array([real(c) for c in chebyshev])


def parity_of(series: Reals) -> int | None:
    """0 for an even series, 1 for an odd one, and None for any other."""
    for parity in 0, 1:
        if abs(series[1 - parity :: 2]).max(initial=0) <= _NOISE * abs(series).max():
            return parity
    return None


def on_circle(series: Reals) -> Reals:
    """The polynomial z^d·f(cos θ) in z = e^{iθ}, since T_k(cos θ) = (z^k + z^−k)/2."""
    return np.concatenate([series[:0:-1] / 2, series[:1], series[1:] / 2])


def of_parity(series: Reals, parity: int) -> Reals:
    """`on_circle` for the even or the odd part of a series, as a polynomial in z²."""
    ends_in_other = (len(series) - 1) % 2 != parity
    return on_circle(series[:-1] if ends_in_other else series)[::2]


def find_angles(p: Reals) -> tuple[Reals, float]:
    """The layers' angles for a P that reads the same from both ends, and a bound on their error.

    The angles then read the same from both ends too, so only half are peeled.
    """
    if (q := complement(p)) is None:
        raise QdslError(
            f"the series reaches about {peak(p):.4g} in size on [-1, 1], and must stay clear of 1",
            "scale it down, to a largest size of 0.999 or so",
        )
    half = peel(p[: (len(p) + 1) // 2], q[: (len(p) + 1) // 2])
    angles = np.concatenate([half, half[: len(p) // 2][::-1]])
    error = peak(multiply_out(angles)[0] - p) + rounding(angles)
    if not error <= TOLERANCE:
        raise QdslError(
            f"the phases that were found miss the series by {error:.1e}",
            "scale the series down, since phases are hard to find where it nears 1",
        )
    return angles, error
