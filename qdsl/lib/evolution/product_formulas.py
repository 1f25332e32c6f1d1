"""Trotter–Suzuki product formulas over any list of exponentials.

With E_j(t) = exp(−i·H_j·t), and time running from left to right:

    S₁(t) = E_0(t); …; E_last(t)
    S₂(t) = E_0(t/2); …; E_last(t); …; E_0(t/2)
    S_k(t) = S(pt); S(pt); S((1 − 4p)t); S(pt); S(pt),  S = S_(k−2),  p = 1/(4 − 4^(1/(k−1)))

Each S₂ starts and ends with E_0, so wherever two meet, one E_0 serves both.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qdsl import QdslError, Register, operation, repeat
from qdsl.lib.arguments import integer
from qdsl.lib.hamiltonians.generators import EvolutionUnitary

MAX_ORDER = 20  # One step of it is two million steps of order 2.


def checked_order(order: int) -> int:
    order = integer(order, "the order of a product formula", least=1)
    if (order > 1 and order % 2) or order > MAX_ORDER:
        raise QdslError(
            f"there is no product formula of order {order}",
            f"use order 1, or an even order up to {MAX_ORDER}",
        )
    return order


def suzuki_shares(order: int) -> tuple[float, ...]:
    """The lengths of the five steps of order − 2 that make one step of length 1."""
    p = 1 / (4 - 4 ** (1 / (order - 1)))
    return p, p, 1 - 4 * p, p, p


def product_formula(
    exponentials: Sequence[EvolutionUnitary], order: int, time: Any, steps: int, r: Register
) -> None:
    """S_order(time/steps), `steps` times."""
    if len(exponentials) <= 1:
        for exponential in exponentials:
            exponential(time, r)
        return
    dt = time / steps
    if order == 1:
        with repeat(steps):
            for exponential in exponentials:
                exponential(dt, r)
        return
    parts, edge = _Parts(exponentials), _edge(order) * dt
    parts.first(edge, r)
    if steps > 1:
        with repeat(steps - 1):
            trotter_interior(parts, order, dt, r)
            parts.first(2 * edge, r)
    trotter_interior(parts, order, dt, r)
    parts.first(edge, r)


class _Parts:
    """The exponentials of one formula. Keyed by identity, they are never walked for the cache."""

    def __init__(self, exponentials: Sequence[EvolutionUnitary]) -> None:
        self.first, *self.middle, self.last = exponentials
        self._identity = object()

    def _key_parts(self) -> list[Any]:
        return [self._identity]


@operation
def trotter_interior(parts: _Parts, order: int, dt: Any, r: Register) -> None:
    """S_order(dt) without the E_0 at either end."""
    if order == 2:
        for exponential in parts.middle:
            exponential(dt / 2, r)
        parts.last(dt, r)
        for exponential in reversed(parts.middle):
            exponential(dt / 2, r)
        return
    shares = suzuki_shares(order)
    trotter_interior(parts, order - 2, shares[0] * dt, r)
    for before, share in pairwise(shares):
        parts.first(_edge(order - 2) * (before + share) * dt, r)
        trotter_interior(parts, order - 2, share * dt, r)


def _edge(order: int) -> float:
    """The time of the E_0 at either end of S_order(1)."""
    return 0.5 if order == 2 else suzuki_shares(order)[0] * _edge(order - 2)
