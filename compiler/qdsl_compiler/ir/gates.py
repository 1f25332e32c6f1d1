"""The gate table. Every fact about a gate is here, and passes and backends ask for it."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from qdsl_compiler.ir.angles import (
    PI,
    ZERO,
    Angle,
    eighth_turn_near,
    eighth_turns,
    from_radians,
    half_turns,
    radians,
)
from qdsl_compiler.ir.expressions import Expr, apply, as_angle

GateAngle: TypeAlias = Angle | float | Expr
Matrix: TypeAlias = Sequence[Sequence[complex]]

# A sum of floats beyond this keeps too few digits to stand for its terms.
_LARGEST_TERM = 256.0


class Cost(IntEnum):
    """The class of a gate with no controls, cheapest first."""

    FREE, CLIFFORD, T, ROTATION = range(4)


class Step(NamedTuple):
    """A gate in a circuit on numbered places. Any places before its targets are its controls."""

    kind: GateKind
    places: tuple[int, ...]
    angles: tuple[GateAngle, ...] = ()

    def inverse(self) -> Step:
        return Step(self.kind.inverse, self.places, self.kind.inverse_angles(self.angles))

    def cost(self) -> Cost:
        controls = len(self.places) - self.kind.width
        if controls == 1 and self.kind in PAULIS.values():
            return Cost.CLIFFORD
        return Cost.ROTATION if controls else self.kind.cost(self.angles)


Circuit: TypeAlias = Sequence[Step]


class Definition(NamedTuple):
    """`frame`, then `core`, then the inverse of `frame`. Only `core` needs a gate's controls."""

    core: Circuit
    frame: Circuit = ()

    def inverse(self) -> Definition:
        return Definition([step.inverse() for step in reversed(self.core)], self.frame)


@dataclass(frozen=True, eq=False, slots=True)
class GateKind:
    """One row of the table. Controls belong to the gate node, not to the row.

    The first five fields are all that a gate needs. The rest are shortcuts that passes take.
    """

    name: str
    matrix: Callable[..., Matrix]  # From angles in radians. The first target is the low bit.
    define: Callable[..., Definition] | None  # From its angles. Only x, p, rz and gphase have none.
    width: int = 1
    angle_count: int = 0

    is_basic: bool = False  # With no control, it is a gate of the `toffoli` basis.
    period: int = 0  # Of a rotation or a phase, in units of π.
    axis: str = ""  # The P of exp(−iθP/2).
    phase: Angle | None = None  # The θ of a fixed diag(1, e^{iθ}).
    diagonal: bool = False
    flips: bool = False  # Acts as X, so that it keeps basis states.
    own_controls: int = 0  # Controls that the name implies, as AND's two.
    is_idle: bool = False
    undo: Callable[..., tuple[GateAngle, ...]] | None = None  # The angles that invert it.
    inverse_name: str = ""  # Empty where the same row serves.
    family: str = field(init=False)  # Gates can cancel or merge only within one.

    def __post_init__(self) -> None:
        about_z = self.is_basic and self.diagonal and self.width == 1
        family = "z" if about_z else min(self.name, self.inverse_name or self.name)
        object.__setattr__(self, "family", family)

    def __call__(self, *places: int, by: GateAngle | None = None) -> Step:
        return Step(self, places, () if by is None else (by,))

    @property
    def inverse(self) -> GateKind:
        return KINDS[self.inverse_name] if self.inverse_name else self

    def inverse_angles(self, angles: tuple[GateAngle, ...]) -> tuple[GateAngle, ...]:
        if self.period:
            return (-angles[0],)
        return self.undo(*angles) if self.undo else angles

    def cost(self, angles: Sequence[GateAngle] = ()) -> Cost:
        """The dearest class among the gates that make it up."""
        if self.define and not (self.is_basic or self.period):
            core, frame = self.define(*angles)
            return max((step.cost() for step in (*frame, *core)), default=Cost.FREE)
        if not self.width:
            return Cost.FREE
        turns = eighth_turns(angles[0] if angles else self.phase or ZERO)
        return Cost.ROTATION if turns is None else Cost.T if turns % 2 else Cost.CLIFFORD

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


def add_gate(kind: GateKind) -> GateKind:
    """Put a row in the table. One that cannot invert itself gets a second, ending in dg."""

    def adjoint(*angles: float) -> Matrix:
        return [[x.conjugate() for x in column] for column in zip(*matrix(*angles), strict=True)]

    matrix, define = kind.matrix, kind.define
    is_involution = not kind.angle_count and adjoint() == [list(row) for row in matrix()]
    if kind.own_controls or not (is_involution or kind.period or kind.undo):
        assert define
        KINDS[f"{kind.name}dg"] = replace(
            kind,
            name=f"{kind.name}dg",
            matrix=adjoint,
            define=lambda *angles: define(*angles).inverse(),
            phase=kind.phase and -kind.phase,
            inverse_name=kind.name,
        )
        kind = replace(kind, inverse_name=f"{kind.name}dg")
    KINDS[kind.name] = kind
    return kind


def _basic(
    name: str, matrix: Matrix, define: Callable[[], Definition] | None, **facts: Any
) -> GateKind:
    return add_gate(GateKind(name, lambda: matrix, define, is_basic=True, **facts))


def _phase(name: str, entry: complex, angle: Angle) -> GateKind:
    definition = Definition([P(0, by=angle)])
    return _basic(name, ((1, 0), (0, entry)), lambda: definition, phase=angle, diagonal=True)


def _u_matrix(theta: float, phi: float, lam: float) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return (
        (cos, -cmath.exp(1j * lam) * sin),
        (cmath.exp(1j * phi) * sin, cmath.exp(1j * phi) * cmath.exp(1j * lam) * cos),
    )


def _u_definition(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> Definition:
    """Where θ is a multiple of π, φ and λ turn about one axis, and so are one rotation."""
    turns = half_turns(theta)
    can_add = all(not isinstance(a, Expr) and abs(radians(a)) < _LARGEST_TERM for a in (phi, lam))
    if turns is not None and can_add:
        if turns % 2 == 0:
            return Definition([P(0, by=rounded_sum(lam, phi)), GPHASE(by=theta / 2)])
        # Moving a Clifford gate across would save nothing, and add a phase.
        if Cost.CLIFFORD not in (P.cost([phi]), P.cost([lam])):
            return Definition([P(0, by=rounded_sum(lam, -phi)), RY(0, by=theta), GPHASE(by=phi)])
    return Definition([P(0, by=lam), RY(0, by=theta), P(0, by=phi)])


_R = math.sqrt(0.5)
_NOT = ((0, 1), (1, 0))
_SWAP = ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0), (0, 0, 0, 1))
_UP, _DOWN = (1 + 1j) / 2, (1 - 1j) / 2
_ANY_PHASE: dict[str, Any] = {"angle_count": 1, "is_basic": True, "period": 2, "diagonal": True}

# Definitions name rows that come after their own.
H: GateKind
S: GateKind
T: GateKind
SDG: GateKind
RY: GateKind

P = add_gate(GateKind("p", lambda a: ((1, 0), (0, cmath.exp(1j * a))), None, **_ANY_PHASE))
GPHASE = add_gate(GateKind("gphase", lambda a: ((cmath.exp(1j * a),),), None, 0, **_ANY_PHASE))
ID = _basic("id", ((1, 0), (0, 1)), lambda: Definition([]), phase=ZERO, diagonal=True, is_idle=True)
X = _basic("x", _NOT, None, flips=True)
Y = _basic("y", ((0, -1j), (1j, 0)), lambda: Definition([X(0)], [SDG(0)]))
Z = _basic("z", ((1, 0), (0, -1)), lambda: Definition([X(0)], [H(0)]), phase=PI, diagonal=True)
H = _basic("h", ((_R, _R), (_R, -_R)), lambda: Definition([X(0)], [S(0), H(0), T(0)]))
S = _phase("s", 1j, PI / 2)
T = _phase("t", cmath.exp(1j * math.pi / 4), PI / 4)
SX = _basic("sx", ((_UP, _DOWN), (_DOWN, _UP)), lambda: Definition([S(0)], [H(0)]))
U = add_gate(
    GateKind(
        "u",
        _u_matrix,
        _u_definition,
        angle_count=3,
        undo=lambda theta, phi, lam: (-theta, -lam, -phi),
    )
)
SWAP = add_gate(GateKind("swap", lambda: _SWAP, lambda: Definition([X(0, 1)], [X(1, 0)]), width=2))
# AND needs its target at 0, and its inverse leaves it there.
AND = add_gate(
    GateKind("and", lambda: _NOT, lambda: Definition([X(0)]), flips=True, own_controls=2)
)
SDG, TDG, SXDG, ANDDG = (kind.inverse for kind in (S, T, SX, AND))

PAULIS = {"X": X, "Y": Y, "Z": Z}
# The Clifford gates that turn each Pauli into Z.
TO_Z: dict[str, tuple[GateKind, ...]] = {"X": (H,), "Y": (SDG, H), "Z": ()}
# diag(1, e^{ikπ/4}) for k = 0..7, in Clifford+T.
EIGHTH_TURNS: tuple[tuple[GateKind, ...], ...] = (
    (), (T,), (S,), (S, T), (Z,), (Z, T), (SDG,), (TDG,),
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

    def define(angle: GateAngle) -> Definition:
        to_z = [kind(k) for k, pauli in enumerate(axis) for kind in TO_Z[pauli]]
        parity = [X(k - 1, k) for k in range(1, len(axis))]
        return Definition([RZ(len(axis) - 1, by=angle)], to_z + parity)

    return GateKind(
        f"r{axis.lower()}",
        matrix,
        None if axis == "Z" else define,
        width=len(axis),
        angle_count=1,
        is_basic=len(axis) == 1,
        period=4,
        axis=axis,
        diagonal=set(axis) == {"Z"},
    )


RX, RY, RZ = (add_gate(pauli_rotation(axis)) for axis in "XYZ")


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


def rounded_sum(a: GateAngle, b: GateAngle, tolerance: float = 0.0) -> GateAngle:
    """a + b, or the multiple of π/4 that it misses only by its terms' last bits or by `tolerance`.

    >>> rounded_sum(0.1 + 0.2, -0.3), rounded_sum(100.3, math.pi / 4 - 100.3)
    (0, pi/4)
    """
    total = add_angles(a, b)
    if not isinstance(total, float):
        return total
    assert not (isinstance(a, Expr) or isinstance(b, Expr))
    size = min(max(abs(radians(a)), abs(radians(b))), _LARGEST_TERM)
    tolerance = max(tolerance, 4 * math.ulp(size))
    return ZERO if abs(total) <= tolerance else eighth_turn_near(total, tolerance) or total


def completing(a: GateAngle, b: GateAngle, tolerance: float) -> GateAngle:
    """`b`, moved by up to `tolerance` if that makes its `rounded_sum` with `a` exact."""
    if isinstance(rounded_sum(a, b), float):
        if isinstance(total := rounded_sum(a, b, tolerance), Angle):
            return add_angles(total, -a)
    return b


def reduced(angle: GateAngle, period: int) -> GateAngle:
    """An exact angle brought into (−period·π/2, period·π/2]. Any other is left as it is."""
    if type(angle) is not Angle or not period:
        return angle
    full = period * angle.denominator
    if -full < 2 * angle.numerator <= full:
        return angle
    return Angle(full // 2 - (full // 2 - angle.numerator) % full, angle.denominator)
