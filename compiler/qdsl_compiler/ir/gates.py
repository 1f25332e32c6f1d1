"""The gate table. Every fact about a gate is here, and passes and backends ask for it."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any, TypeAlias

from qdsl_compiler.ir.angles import PI, ZERO, Angle, eighth_turns, from_radians, radians
from qdsl_compiler.ir.expressions import Expr, apply, as_angle

GateAngle: TypeAlias = Angle | float | Expr
Matrix: TypeAlias = Sequence[Sequence[complex]]


class Cost(Enum):
    """The class of a gate with no controls."""

    FREE = "free"
    CLIFFORD = "clifford"
    T = "t"
    ROTATION = "rotation"


@dataclass(frozen=True, eq=False, slots=True)
class GateKind:
    """One row of the table. Controls belong to the gate node, not to the row."""

    name: str
    matrix: Callable[..., Matrix]  # From angles in radians. The first target is the low bit.
    inverse_name: str = ""  # Empty where the same row serves, with its angles negated.
    width: int = 1
    angle_count: int = 0
    period: int = 0  # Of a one-angle gate, in units of π.
    axis: str = ""  # The P of exp(−iθP/2).
    phase: Angle | None = None  # The θ of a fixed diag(1, e^{iθ}).
    diagonal: bool = False
    flips: bool = False  # Acts as X, so that it keeps basis states.
    own_controls: int = 0  # Controls that the name implies, as AND's two.
    # The gate is `frame`, then `core`, then the inverse of `frame`; only `core` needs controls.
    core: str = ""
    frame: tuple[str, ...] = ()
    family: str = ""  # Gates can cancel or merge only within one. It defaults to the name.
    is_idle: bool = False

    def __post_init__(self) -> None:
        if not self.family:
            about_z = self.diagonal and self.width == 1
            names = {self.name, self.inverse_name or self.name}
            object.__setattr__(self, "family", "z" if about_z else min(names))

    @property
    def inverse(self) -> GateKind:
        return KINDS[self.inverse_name] if self.inverse_name else self

    def inverse_angles(self, angles: tuple[GateAngle, ...]) -> tuple[GateAngle, ...]:
        if len(angles) == 3:
            return (-angles[0], -angles[2], -angles[1])
        return (-angles[0],) if angles else ()

    def cost(self, angles: Sequence[GateAngle] = ()) -> Cost:
        """The dearest class among the rotations that make up the gate."""
        if not self.width:
            return Cost.FREE
        turns = [eighth_turns(angle) for angle in (angles or [self.phase or ZERO])]
        if None in turns:
            return Cost.ROTATION
        return Cost.T if any(k and k % 2 for k in turns) else Cost.CLIFFORD

    def is_identity(self, angles: Sequence[GateAngle]) -> bool:
        if not angles:
            return self.is_idle
        angle = angles[0]
        return (
            type(angle) is Angle
            and angle.denominator == 1
            and self.period > 0
            and angle.numerator % self.period == 0
        )

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return kind_named, (self.name,)


KINDS: dict[str, GateKind] = {}


def _row(name: str, matrix: Matrix | Callable[..., Matrix], **facts: Any) -> GateKind:
    KINDS[name] = GateKind(name, matrix if callable(matrix) else lambda: matrix, **facts)
    return KINDS[name]


def _phase_matrix(angle: float) -> Matrix:
    return ((1, 0), (0, cmath.exp(1j * angle)))


def _u_matrix(theta: float, phi: float, lam: float) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return (
        (cos, -cmath.exp(1j * lam) * sin),
        (cmath.exp(1j * phi) * sin, cmath.exp(1j * phi) * cmath.exp(1j * lam) * cos),
    )


_R = math.sqrt(0.5)
_NOT = ((0, 1), (1, 0))
_UP, _DOWN = (1 + 1j) / 2, (1 - 1j) / 2

ID = _row("id", ((1, 0), (0, 1)), phase=ZERO, diagonal=True, is_idle=True)
X = _row("x", _NOT, flips=True)
Y = _row("y", ((0, -1j), (1j, 0)), core="x", frame=("sdg",))
Z = _row("z", ((1, 0), (0, -1)), phase=PI, diagonal=True, core="x", frame=("h",))
H = _row("h", ((_R, _R), (_R, -_R)), core="x", frame=("s", "h", "t"))
S = _row("s", ((1, 0), (0, 1j)), inverse_name="sdg", phase=PI / 2, diagonal=True)
SDG = _row("sdg", ((1, 0), (0, -1j)), inverse_name="s", phase=-PI / 2, diagonal=True)
T = _row("t", _phase_matrix(math.pi / 4), inverse_name="tdg", phase=PI / 4, diagonal=True)
TDG = _row("tdg", _phase_matrix(-math.pi / 4), inverse_name="t", phase=-PI / 4, diagonal=True)
SX = _row("sx", ((_UP, _DOWN), (_DOWN, _UP)), inverse_name="sxdg", core="s", frame=("h",))
SXDG = _row("sxdg", ((_DOWN, _UP), (_UP, _DOWN)), inverse_name="sx", core="sdg", frame=("h",))
P = _row("p", _phase_matrix, angle_count=1, period=2, diagonal=True)
U = _row("u", _u_matrix, angle_count=3)
SWAP = _row("swap", ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1)), width=2)
GPHASE = _row(
    "gphase", lambda a: ((cmath.exp(1j * a),),), width=0, angle_count=1, period=2, diagonal=True
)
# AND needs its target at 0, and its inverse leaves it there.
AND = _row("and", _NOT, inverse_name="anddg", flips=True, own_controls=2)
ANDDG = _row("anddg", _NOT, inverse_name="and", flips=True, own_controls=2)

PAULIS = {"X": X, "Y": Y, "Z": Z}
# The Clifford gates that turn each Pauli into Z.
TO_Z: dict[str, tuple[GateKind, ...]] = {"X": (H,), "Y": (SDG, H), "Z": ()}
# diag(1, e^{ikπ/4}) for k = 0..7, in Clifford+T.
EIGHTH_TURNS: tuple[tuple[GateKind, ...], ...] = (
    (), (T,), (S,), (S, T), (Z,), (Z, T), (SDG,), (TDG,),
)  # fmt: skip

# Circuits on (a, b, target). A step is a gate and its wire, or X and a control and a target.
Circuit: TypeAlias = tuple[tuple[GateKind, int] | tuple[GateKind, int, int], ...]
# A Toffoli up to a diagonal, and its own inverse (Maslov, arXiv:1508.03273).
RELATIVE_TOFFOLI: Circuit = (
    (H, 2), (T, 2), (X, 1, 2), (TDG, 2), (X, 0, 2), (T, 2), (X, 1, 2), (TDG, 2), (H, 2),
)  # fmt: skip
# Exact on a target at 0.
AND_CIRCUIT: Circuit = (*RELATIVE_TOFFOLI, (SDG, 2))
# CCZ. With ±θ/4 in place of T and T† it is the doubly controlled phase θ.
CCZ_CIRCUIT: Circuit = (
    (X, 1, 2), (TDG, 2), (X, 0, 2), (T, 2), (X, 1, 2), (TDG, 2), (X, 0, 2),
    (T, 1), (T, 2), (X, 0, 1), (T, 0), (TDG, 1), (X, 0, 1),
)  # fmt: skip


@cache
def pauli_rotation(axis: str) -> GateKind:
    """The row of exp(−iθP/2), for a string P of X, Y and Z: `rx`, `rzz`, `rxyz`."""

    def matrix(angle: float) -> Matrix:
        def entry(row: int, column: int) -> complex:
            factors = (
                PAULIS[p].matrix()[row >> k & 1][column >> k & 1] for k, p in enumerate(axis)
            )
            cos, sin = math.cos(angle / 2), math.sin(angle / 2)
            return cos * (row == column) - 1j * sin * math.prod(factors)

        indices = range(1 << len(axis))
        return [[entry(row, column) for column in indices] for row in indices]

    return GateKind(
        f"r{axis.lower()}",
        matrix,
        width=len(axis),
        angle_count=1,
        period=4,
        axis=axis,
        diagonal=set(axis) == {"Z"},
    )


RX, RY, RZ = map(pauli_rotation, "XYZ")
KINDS.update({kind.name: kind for kind in (RX, RY, RZ)})


def kind_named(name: str) -> GateKind | None:
    if re.fullmatch("r[xyz]+", name):
        return pauli_rotation(name[1:].upper())
    return KINDS.get(name)


def phase_of(kind: GateKind, angles: Sequence[GateAngle]) -> GateAngle | None:
    """The θ for which the gate is diag(1, e^{iθ}), if it is such a gate."""
    return angles[0] if kind is P else kind.phase


def phase_gate(angle: GateAngle) -> tuple[GateKind, tuple[GateAngle, ...]]:
    """diag(1, e^{i·angle}) under its usual name: `t` rather than `p(pi/4)`."""
    turns = eighth_turns(angle)
    if turns is not None and len(named := EIGHTH_TURNS[turns % 8]) == 1:
        return named[0], ()
    return P, (angle,)


def controlled_name(kind: GateKind, controls: int) -> str:
    """`x`, `cx`, `ccx`, `c3x` and so on."""
    controls -= kind.own_controls
    return ("c" * controls if controls < 3 else f"c{controls}") + kind.name


def counted_name(kind: GateKind, controls: int) -> str:
    """The name in a tally, where a controlled global phase is a phase gate on a control."""
    if kind is GPHASE and controls:
        return controlled_name(P, controls - 1)
    return controlled_name(kind, controls)


def add_angles(a: GateAngle, b: GateAngle) -> GateAngle:
    if isinstance(a, Expr) or isinstance(b, Expr):
        return apply("add", a, b)
    if isinstance(a, Angle) and isinstance(b, Angle):
        return as_angle(a + b)
    return from_radians(radians(a) + radians(b))


def reduced(angle: GateAngle, period: int) -> GateAngle:
    """An exact angle brought into (−period·π/2, period·π/2]. Any other is left as it is."""
    if type(angle) is not Angle or not period:
        return angle
    full = period * angle.denominator
    if -full < 2 * angle.numerator <= full:
        return angle
    return Angle(full // 2 - (full // 2 - angle.numerator) % full, angle.denominator)
