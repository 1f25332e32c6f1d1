"""One rotation about Z in Clifford+T, to within a proven distance."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import Angle, eighth_turns
from qdsl_compiler.ir.gates import EIGHTH_TURNS, KINDS, GateKind, reduced
from qdsl_compiler.ir.nodes import Body, Declaration, Gate, Node, inverse
from qdsl_compiler.support.errors import CompileError

MAX_ANGLES = 20_000
SMALLEST_ERROR = 1e-60  # For one rotation.
# Added to a distance where there is room, so that it also holds for a matrix made of doubles.
_ROUNDING = 1e-13

_Known = Angle | float


def global_phase(angle: Any) -> list[Node]:
    angles = (reduced(angle, gates.GPHASE.period),)
    return [] if gates.GPHASE.is_identity(angles) else [Gate(gates.GPHASE, (), (), angles)]


def rotation_body(kind: GateKind, angle: _Known, error: float) -> Body:
    word, eighths, distance = _approximate_rz(abs(angle), error)
    nodes = [*(Gate(step, (0,)) for step in word), *global_phase(Angle(eighths, 8))]
    nodes = nodes if angle > 0 else inverse(nodes)
    nodes += global_phase(angle / 2) if kind is gates.P else []
    qubit = Declaration("q", range(1), True)
    return Body(f"{kind.name}.approximate", [qubit], nodes, error=distance, detail=f"angle={angle}")


@lru_cache(maxsize=MAX_ANGLES, typed=True)
def _approximate_rz(angle: _Known, error: float) -> tuple[tuple[GateKind, ...], int, float]:
    """Gates in time order, a global phase in units of π/8, and their distance from Rz(angle)."""
    try:
        import mpmath
        from pygridsynth.gridsynth import gridsynth_gates
    except ImportError:
        raise CompileError(
            "approximating a rotation needs pygridsynth",
            'install the extra: pip install ".[synthesis]" in a clone of qdsl',
        ) from None

    with mpmath.workdps(40 + 2 * max(int(-mpmath.log10(error)), 0)):
        theta = (
            mpmath.mpf(angle)
            if isinstance(angle, float)
            else (mpmath.pi * angle.numerator / angle.denominator)
        )
        theta = mpmath.fmod(theta, 4 * mpmath.pi)
        asked = mpmath.mpf(min(error, 0.25))
        while True:
            # The letters are a matrix product, and W is a global phase.
            letters = gridsynth_gates(theta, asked).replace("W", "").lower()[::-1]
            word = _shortened([KINDS[letter] for letter in letters if letter != "i"])
            eighths, distance = _compare(mpmath, word, theta)
            if distance <= error:
                return word, eighths, min(distance + _ROUNDING, error)
            asked /= 2


def _shortened(word: list[GateKind]) -> tuple[GateKind, ...]:
    """Each run of phase gates in as few gates as it can be."""
    out: list[GateKind] = []
    turns = 0
    for kind in word:
        if kind.phase is None:
            out += [*EIGHTH_TURNS[turns % 8], kind]
            turns = 0
        else:
            turns += eighth_turns(kind.phase) or 0
    return (*out, *EIGHTH_TURNS[turns % 8])


def _compare(mpmath: Any, word: tuple[GateKind, ...], theta: Any) -> tuple[int, float]:
    """The best global phase for a word, and then its distance from Rz(theta), worked out anew."""
    root = mpmath.sqrt(0.5)
    top, bottom = [mpmath.mpc(1), mpmath.mpc(0)], [mpmath.mpc(0), mpmath.mpc(1)]
    for kind in word:
        if kind.phase is not None:
            turn = mpmath.expjpi(mpmath.mpf(kind.phase.numerator) / kind.phase.denominator)
            bottom = [entry * turn for entry in bottom]
        elif kind.flips:
            top, bottom = bottom, top
        else:
            pairs = list(zip(top, bottom, strict=True))
            top, bottom = [(a + b) * root for a, b in pairs], [(a - b) * root for a, b in pairs]
    # Half the trace of Rz†·U. With the phase taken out, it is the cosine of their half-angle.
    overlap = (top[0] * mpmath.expj(theta / 2) + bottom[1] * mpmath.expj(-theta / 2)) / 2
    eighths = int(mpmath.nint(-mpmath.arg(overlap) * 8 / mpmath.pi))
    cosine = (overlap * mpmath.expjpi(mpmath.mpf(eighths) / 8)).real
    distance = float(mpmath.sqrt(2 * abs(1 - cosine) + mpmath.eps * 1e4))
    return eighths, math.nextafter(distance, math.inf)
