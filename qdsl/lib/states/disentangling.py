"""A circuit that takes a given state to |0…0⟩, one qubit at a time.

For each value j of the higher qubits, the lowest holds a vector ψ_j that must be turned to |0⟩.
Pair the ψ_j that differ in the top control. If the bisector of a pair lies on the Z axis, a CZ from
that control maps one vector onto the other. So turn the bisectors to |0⟩, apply the CZ, and turn
the merged vectors to |0⟩: two problems with one control fewer. Thus k controls take 2^k − 1 CZs,
the count of Bergholm et al. (quant-ph/0410066), and real vectors stay real and need only Ry.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple, TypeAlias

# Numbers that agree to this share of their size differ only by rounding.
_ROUNDING = 4e-15

Vector: TypeAlias = tuple[complex, complex]
Matrix: TypeAlias = tuple[Vector, Vector]  # By columns.

_ZERO: Vector = (0, 0)
_IDENTITY: Matrix = ((1, 0), (0, 1))


class Turn(NamedTuple):
    """Ry(polar); Rz(azimuth), which takes |0⟩ to a vector's direction."""

    polar: float
    azimuth: float


# A turn of the target, or the number of the control for a CZ.
Step: TypeAlias = Turn | int


def preparation(amplitudes: Sequence[complex]) -> tuple[float, list[list[Step]]]:
    """A global phase and each qubit's steps, which make the state if the top qubit goes first.

    There are 2ⁿ amplitudes. The controls of a qubit are the ones above it, numbered from 0.
    """
    circuits = []
    while len(amplitudes) > 1:
        vectors = list(zip(amplitudes[::2], amplitudes[1::2], strict=True))
        steps, matrices = _turn_to_zero(vectors)
        circuits.append(steps[::-1])
        amplitudes = [_apply(m, v)[0] for m, v in zip(matrices, vectors, strict=True)]
    return _snapped(cmath.phase(amplitudes[0]), _ROUNDING), circuits


def _turn_to_zero(vectors: list[Vector]) -> tuple[list[Step], list[Matrix]]:
    """Steps whose inverses, in turn, take each vector to a multiple of |0⟩, and what each meets."""
    if len(vectors) == 1:
        return _turn_one(*vectors[0])
    half = len(vectors) // 2
    pairs = list(zip(vectors[:half], vectors[half:], strict=True))
    if all(starmap(_are_parallel, pairs)):
        steps, matrices = _turn_to_zero([a if any(a) else b for a, b in pairs])
        return steps, matrices * 2
    before, firsts = _turn_to_zero([*starmap(_bisector, pairs)])
    merged = [
        _apply(m, a) if any(a) else _z(_apply(m, b))
        for m, (a, b) in zip(firsts, pairs, strict=True)
    ]
    after, seconds = _turn_to_zero(merged)
    control_off, control_on = [], []
    for (u, v), second in zip(firsts, seconds, strict=True):
        control_off.append((_apply(second, u), _apply(second, v)))
        control_on.append((_apply(second, (u[0], -u[1])), _apply(second, (v[0], -v[1]))))
    return [*before, half.bit_length() - 1, *after], control_off + control_on


def _turn_one(x: complex, y: complex) -> tuple[list[Step], list[Matrix]]:
    if not y:
        return [], [_IDENTITY]
    polar = _snapped(2 * math.atan2(abs(y), abs(x)), 0)
    # A sign goes into the polar angle, so that a real vector needs no Rz.
    half_turns = (cmath.phase(y) - cmath.phase(x)) / math.pi if x else 0
    polar *= (-1) ** round(half_turns)
    azimuth = _snapped(math.pi * (half_turns - round(half_turns)), _ROUNDING)
    cos, sin = 0 if abs(polar) == math.pi else math.cos(polar / 2), math.sin(polar / 2)
    phase = cmath.rect(1, azimuth / 2)
    undo = (cos * phase, -sin * phase), (sin / phase, cos / phase)
    return [Turn(polar, azimuth)], [undo]


def _bisector(a: Vector, b: Vector) -> Vector:
    """The direction halfway between two on the Bloch sphere. Where one is zero, any will do."""
    if not (any(a) and any(b)):
        return _ZERO
    a, b = _unit(a), _unit(b)
    overlap = _add(a[0].conjugate() * b[0], a[1].conjugate() * b[1])
    alignment = abs(overlap) / overlap if overlap else 1
    return _add(a[0], alignment * b[0]), _add(a[1], alignment * b[1])


def _are_parallel(a: Vector, b: Vector) -> bool:
    if not (any(a) and any(b)):
        return True
    a, b = _unit(a), _unit(b)
    return not _add(a[0] * b[1], -a[1] * b[0])


def _unit(v: Vector) -> Vector:
    norm = math.hypot(abs(v[0]), abs(v[1]))
    return v[0] / norm, v[1] / norm


def _apply(m: Matrix, v: Vector) -> Vector:
    (a, c), (b, d) = m
    x, y = v
    # This is most of the work, so `_add` is written out.
    a, c = a * x, c * x
    top, bottom = a + b * y, c + d * y
    return (
        top if abs(top) > _ROUNDING * abs(a) else 0,
        bottom if abs(bottom) > _ROUNDING * abs(c) else 0,
    )


def _z(v: Vector) -> Vector:
    return v[0], -v[1]


def _add(a: complex, b: complex) -> complex:
    """A sum in which cancellation leaves zero, and not noise that would cost gates."""
    total = a + b
    return total if abs(total) > _ROUNDING * abs(a) else 0


def _snapped(angle: float, noise: float) -> float:
    """A multiple of π/4 made exact again, so that a Clifford or T is not counted as a rotation."""
    exact = round(4 * angle / math.pi) * math.pi / 4
    return exact if math.isclose(angle, exact, rel_tol=_ROUNDING, abs_tol=noise) else angle
