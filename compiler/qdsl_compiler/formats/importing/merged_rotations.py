"""u(θ, φ, λ) where θ is a multiple of π, so that φ and λ turn about one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qdsl_compiler.formats.importing.angles import snapped_sum
from qdsl_compiler.ir.angles import ZERO, Angle
from qdsl_compiler.ir.gates import GPHASE, Cost, GateAngle, P, U
from qdsl_compiler.ir.nodes import Gate


def merged(gate: Gate, *, is_controlled: bool) -> Sequence[Gate]:
    """The same matrix with one rotation for φ and λ, where that is cheaper."""
    if gate.kind is not U:
        return (gate,)
    theta, phi, lam = gate.angles
    if not (phi and lam and isinstance(theta, Angle) and theta.denominator == 1):
        return (gate,)
    if theta.numerator % 2 == 0:
        total = snapped_sum(phi, lam)
        # Under a control, each half of φ − λ is a rotation too, so equal angles are cheapest.
        pair = (total / 2, total / 2) if is_controlled else (ZERO, total)
        return (replace(gate, angles=(theta, *pair)),)
    difference = snapped_sum(lam, -phi)
    # A control halves the difference and makes a gate of the phase, which can cost more.
    if _is_clifford(phi) or _is_clifford(lam) or (is_controlled and not _is_clifford(difference)):
        return (gate,)
    phase = Gate(GPHASE, (), gate.controls, (phi,), gate.site)
    return replace(gate, angles=(theta, ZERO, difference)), phase


def _is_clifford(angle: GateAngle) -> bool:
    return P.cost((angle,)) is Cost.CLIFFORD
