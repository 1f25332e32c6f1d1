"""Uniform superpositions over any number of values (Babbush et al., arXiv:1805.03662)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack

from qdsl import R1, GlobalPhase, H, Register, operation, within
from qdsl.lib.arguments import integer, require_width
from qdsl.lib.arithmetic.comparisons import equal, less_than
from qdsl.lib.unary_iteration import index_width


@operation
def prepare_uniform(count: int, r: Register) -> None:
    """|0⟩ → Σ_{j < count} |j⟩ / √count, exactly and with its global phase.

    A power of two takes only H gates. If the odd part of `count` has m bits, one round of amplitude
    amplification follows, for 2m − 2 Toffolis and 2 rotations (Babbush et al., arXiv:1805.03662).

    >>> import qdsl
    >>> program = qdsl.trace(prepare_uniform, 3, qdsl.register(2))
    >>> (3 * abs(qdsl.state(program)) ** 2).round(9).tolist()
    [1.0, 1.0, 1.0, 0.0]
    """
    count = integer(count, "the number of values", least=1)
    require_width(r, index_width(count), f"an index of {count:,} values")
    prepare_grid([count], [r])


def prepare_grid(counts: Sequence[int], axes: Sequence[Register]) -> None:
    """`prepare_uniform` on several registers, with the same 2 rotations for all.

    One round is enough from a probability of 1/4, so all but two counts must be powers of two.
    """
    limits: list[tuple[Register, int]] = []
    for count, axis in zip(counts, axes, strict=True):
        H(axis[: index_width(count)])
        twos = (count & -count).bit_length() - 1
        if (odd := count >> twos) > 1:
            limits.append((axis[twos : index_width(count)], odd))
    if not limits:
        return
    angle = math.acos(1 - math.prod(2 ** len(r) / odd for r, odd in limits) / 2)
    with ExitStack() as tests:
        inside = Register([tests.enter_context(less_than(r, odd)) for r, odd in limits])
        _phase_where(angle, inside, 2 ** len(inside) - 1)
    tested = Register([qubit for r, _ in limits for qubit in r])
    with within(H, tested):
        _phase_where(angle, tested, 0)
    GlobalPhase(-(math.pi + angle) / 2)


def _phase_where(angle: float, r: Register, value: int) -> None:
    # A phase on a flag is one rotation, where a controlled one is three.
    with equal(r, value) as flag:
        R1(angle, flag)
