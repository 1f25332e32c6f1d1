"""The sine window, the counting state of least variance (Babbush et al., arXiv:1805.03662)."""

from __future__ import annotations

import math

from qdsl import (
    PI,
    Exp,
    H,
    Qubit,
    Register,
    Ry,
    X,
    Z,
    adjoint,
    allocate,
    control,
    operation,
    within,
)
from qdsl.lib.arithmetic.comparisons import less_than
from qdsl.lib.encodings.walks import reflect


@operation
def prepare_sine_window(count: int, r: Register) -> None:
    """|0⟩ → Σ_{j < count} sin(π(j + 1)/(count + 1))|j⟩, normalised, for count < 2^len(r).

    An attempt succeeds with probability exactly 1/4, so one round of amplification is certain to.
    """
    r = r[: count.bit_length()]
    with allocate() as sine, allocate() as damper:
        attempt_window(count, r, sine, damper)
        with less_than(r, count) as inside, control(sine + damper):
            Z(inside)
        with within(adjoint(attempt_window), count, r, sine, damper):
            reflect(r + sine + damper)
        X(sine + damper)


@operation
def attempt_window(count: int, r: Register, sine: Qubit, damper: Qubit) -> None:
    H(r)
    # Ry(2π(j + 1)/(count + 1)), where j + 1 = (2ⁿ + 1 − Σ 2^i·Z_i)/2.
    Ry(PI * (2 ** len(r) + 1) / (count + 1), sine)
    for i, qubit in enumerate(r):
        Exp("ZY", PI * 2**i / (2 * count + 2), qubit + sine)
    Ry(2 * math.asin(math.sqrt(2 ** len(r) / (2 * count + 2))), damper)
