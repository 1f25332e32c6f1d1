"""Z(v) = 1 − 2c†c for any real mode c = Σ v_p·a_p, by Givens rotations (arXiv:2011.03494).

A unit vector is written as v₀ = cos θ₀, v₁ = sin θ₀·cos θ₁, and so on. Rotations by those angles
between neighbouring modes turn c into a₀, for which Z(v) is Z on the first qubit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from qdsl import CNOT, H, Register, S, Z, adjoint, operation, within
from qdsl.lib.gradients import add_to_gradient, reverse_gradient


def rounded_angles(v: Sequence[float], bits: int) -> tuple[int, float]:
    """The angles side by side, in units of 2π/2^bits, and the error that they leave in Z(v)."""
    tails = list(accumulate(reversed(v), math.hypot))[::-1]  # The last keeps its sign.
    turns = [math.atan2(tail, x) / math.tau for x, tail in zip(v, tails[1:], strict=False)]
    angles = [round(turn * 2**bits) % 2**bits for turn in turns]
    rounded, rest = [], 1.0
    for angle in angles:
        rounded.append(rest * math.cos(math.tau * angle / 2**bits))
        rest *= math.sin(math.tau * angle / 2**bits)
    error = 2 * math.dist(v, [*rounded, rest]) if angles else 0.0
    return sum(angle << j * bits for j, angle in enumerate(angles)), error


@operation
def reflect_mode(gradient: Register, modes: Register, angles: Register) -> None:
    """Z(v) on n modes, in 4(n − 1)(b − 2) Toffolis for a gradient of b bits."""
    with within(rotate_to_first, gradient, modes, angles):
        Z(modes[0])


@operation
def rotate_to_first(gradient: Register, modes: Register, angles: Register) -> None:
    bits = len(gradient)
    for j in reversed(range(len(modes) - 1)):
        givens(angles[j * bits : (j + 1) * bits], gradient, modes[j : j + 2])


@operation
def givens(angle: Register, gradient: Register, pair: Register) -> None:
    """exp(iφ·XY)·exp(−iφ·YX), where φ is half of the angle."""
    first, second = pair
    with within(_diagonalise, pair):
        # A reversed gradient turns a phase into a rotation: of the pair's parity, then of `first`.
        with within(CNOT, first, second):
            reverse_gradient(second, gradient)
        add_to_gradient(angle, gradient)
        reverse_gradient(second, gradient)
        adjoint(add_to_gradient)(angle, gradient)
        adjoint(reverse_gradient)(first, gradient)  # From the top down, just behind the adder.


def _diagonalise(pair: Register) -> None:
    """YX becomes Z on the first qubit, and XY becomes ZZ."""
    CNOT(*pair)
    adjoint(S)(pair[0])
    H(pair[0])
