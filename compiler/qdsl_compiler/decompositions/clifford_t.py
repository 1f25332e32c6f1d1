"""One rotation about Z in Clifford+T, to within a proven distance."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import import_module
from types import ModuleType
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

# pygridsynth sets mpmath's precision and its own random numbers for the whole process.
_one_at_a_time = threading.Lock()

_Known = Angle | float
_Word = tuple[GateKind, ...]


def global_phase(angle: _Known) -> list[Node]:
    angles = (reduced(angle, gates.GPHASE.period),)
    return [] if gates.GPHASE.is_identity(angles) else [Gate(gates.GPHASE, (), (), angles)]


def rotation_body(kind: GateKind, angle: _Known, error: float) -> Body:
    """An `rz` or a `p` gate within `error`, global phase included. It records its distance."""
    word, eighths, distance = _approximate_rz(abs(angle), error)
    nodes = [*(Gate(step, (0,)) for step in word), *global_phase(Angle(eighths, 8))]
    nodes = nodes if angle > 0 else inverse(nodes)
    nodes += global_phase(angle / 2) if kind is gates.P else []
    qubit = Declaration("q", range(1), True)
    return Body(f"{kind.name}.approximate", [qubit], nodes, error=distance, detail=f"angle={angle}")


@lru_cache(maxsize=MAX_ANGLES, typed=True)
def _approximate_rz(angle: _Known, error: float) -> tuple[_Word, int, float]:
    """Gates in time order, a global phase in units of π/8, and their distance from Rz(angle)."""
    with _one_at_a_time:
        mp = _own_context()
        whole_digits = len(str(int(float(angle))))  # Reducing the angle uses these up.
        mp.dps = 40 + whole_digits + 2 * max(int(-math.log10(error)), 0)
        theta = angle if isinstance(angle, float) else mp.pi * angle.numerator / angle.denominator
        theta = mp.fmod(theta, 4 * mp.pi)
        for word in _candidates(mp, theta, error):
            eighths, distance = _compare(mp, word, theta)
            if distance <= error:
                return word, eighths, min(distance + _ROUNDING, error)
    raise AssertionError("the candidates never end")


def _candidates(mp: Any, theta: Any, error: float) -> Iterator[_Word]:
    """Words that may be within `error` of Rz(theta) up to a phase, the cheapest first."""
    yield EIGHTH_TURNS[2 * int(mp.nint(2 * theta / mp.pi)) % 8]
    yield EIGHTH_TURNS[int(mp.nint(4 * theta / mp.pi)) % 8]
    # One of those is within 0.2 of any rotation, so the error is smaller than that from here on.
    # pygridsynth bounds the diamond norm, which is about twice the operator norm.
    diamond = error * math.sqrt(4 - error**2) * (1 - 1e-9)
    while True:
        yield _search(theta, diamond)
        diamond /= 2


def _search(theta: Any, diamond: float) -> _Word:
    """The word with the fewest T gates that pygridsynth finds (Ross and Selinger, 1403.2975)."""
    mpmath, library = _imported("mpmath"), _imported("pygridsynth.gridsynth")
    asked = mpmath.mpmathify(theta), mpmath.mpmathify(diamond)
    letters = library.gridsynth_gates(*asked, up_to_phase=True)
    # That search tries each odd number of T gates before the even number below it, so look there
    # too. With no phase, a matrix whose denominator is √2^k takes 2k − 2 of them.
    count = letters.count("T")
    if count % 2 and 2 * library.gridsynth(*asked).k - 2 < count:
        letters = library.gridsynth_gates(*asked)
    # The letters are a matrix product, in which I and W are only phases.
    return _shortened([KINDS[letter.lower()] for letter in letters[::-1] if letter not in "IW"])


@cache
def _own_context() -> Any:
    """mpmath's functions, at a precision that no other code can change."""
    return _imported("mpmath").mp.clone()


def _imported(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise CompileError(
            "approximating a rotation needs pygridsynth",
            'install the extra: pip install ".[synthesis]" in a clone of qdsl',
        ) from None


def _shortened(word: list[GateKind]) -> _Word:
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


def _compare(mp: Any, word: _Word, theta: Any) -> tuple[int, float]:
    """The best global phase for a word, and then its distance from Rz(theta), worked out anew."""
    root = mp.sqrt(0.5)
    top, bottom = [mp.mpc(1), mp.mpc(0)], [mp.mpc(0), mp.mpc(1)]
    for kind in word:
        if kind.phase is not None:
            turn = mp.expjpi(mp.mpf(kind.phase.numerator) / kind.phase.denominator)
            bottom = [entry * turn for entry in bottom]
        elif kind.flips:
            top, bottom = bottom, top
        else:
            pairs = list(zip(top, bottom, strict=True))
            top, bottom = [(a + b) * root for a, b in pairs], [(a - b) * root for a, b in pairs]
    # Half the trace of Rz†·U. With the phase taken out, it is the cosine of their half-angle.
    overlap = (top[0] * mp.expj(theta / 2) + bottom[1] * mp.expj(-theta / 2)) / 2
    eighths = int(mp.nint(-mp.arg(overlap) * 8 / mp.pi))
    cosine = (overlap * mp.expjpi(mp.mpf(eighths) / 8)).real
    distance = float(mp.sqrt(2 * abs(1 - cosine) + mp.eps * 1e4))
    return eighths, math.nextafter(distance, math.inf)
