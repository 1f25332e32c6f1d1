"""What Toffolis and rotations come to in T gates."""

from __future__ import annotations

import math

from qdsl_compiler.support.arguments import describe, real
from qdsl_compiler.support.errors import QdslError

T_PER_TOFFOLI = 4
# The mean T gates for one rotation within ε are a·log₂(1/ε) + b.
_FITS = {
    "fallback": (0.53, 4.86),  # Mixed fallback (Kliuchnikov et al., arXiv:2203.10064).
    "unitary": (3, 0),  # With no ancilla (Ross and Selinger, arXiv:1403.2975).
}


def t_per_rotation(rotations: int, error: float, synthesis: str = "fallback") -> int:
    """Where `rotations` of them share `error` equally."""
    if not isinstance(synthesis, str) or synthesis not in _FITS:
        raise QdslError(f"synthesis is {describe(synthesis)}", 'use "fallback" or "unitary"')
    if not 0 < real(error) < 1:
        raise QdslError(
            f"error is {describe(error)}", "give a number between 0 and 1, such as 1e-3"
        )
    if not rotations:
        return 0
    return t_for_precision(math.log2(rotations) - math.log2(real(error)), synthesis)


def t_for_precision(bits: float, synthesis: str) -> int:
    """For one rotation within 2 ** -bits."""
    slope, offset = _FITS[synthesis]
    return math.ceil(slope * bits + offset)
