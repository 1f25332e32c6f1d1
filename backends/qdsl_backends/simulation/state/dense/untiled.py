"""Ops in NumPy, one at a time, for work too small to repay loading the compiled kernel."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qdsl_backends.simulation.state.dense.blocks import matching
from qdsl_backends.simulation.state.dense.ops import NOT, Op
from qdsl_backends.simulation.state.protocol import Amplitudes


def run(amplitudes: Amplitudes, width: int, ops: Iterable[Op]) -> None:
    """Apply ops to a vector whose bits from `width` up are |0⟩ to begin with."""
    for x, z, mask, value, matrix in ops:
        width = max(width, (x | z | mask).bit_length())
        first = matching(width, mask, value)
        a, b, c, d = matrix
        if not x:
            if z:
                factors = np.array([a + b, a - b], amplitudes.dtype)
                amplitudes[first] *= factors.take(np.bitwise_count(first & z) & 1)
            else:
                amplitudes[first] *= a + b
            continue
        second = first ^ x
        u, v = amplitudes[first], amplitudes[second]
        if z:
            signs = 1.0 - 2.0 * (np.bitwise_count(first & z) & 1)
            u, v = a * u + b * signs * v, c * signs * u + d * v
        elif matrix == NOT:
            u, v = v, u
        else:
            u, v = a * u + b * v, c * u + d * v
        amplitudes[first], amplitudes[second] = u, v
