"""Write each one-qubit gate in Clifford+T, approximating rotations with pygridsynth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from qdsl_compiler.analysis.error_bound import SLACK, round_up
from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import Angle, eighth_turns
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import EIGHTH_TURNS, KINDS, TO_Z, Cost, GateKind, reduced
from qdsl_compiler.ir.nodes import Body, Call, Declaration, Gate, Node, inverse
from qdsl_compiler.ir.traversal import map_bodies, map_gates, postorder, with_nodes
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import CompileError, LimitError, Site
from qdsl_compiler.support.progress import progress

_IN_BASIS = {*gates.PAULIS.values(), gates.H, gates.S, gates.SDG, gates.T, gates.TDG}
MAX_ANGLES = 20_000
SMALLEST_ERROR = 1e-60  # For one rotation.
# Added to a distance where there is room, so that it also holds for a matrix made of doubles.
_ROUNDING = 1e-13

_Known = Angle | float


def synthesize(main: Body, error: float, *, asked: float) -> Body:
    """Share `error` equally among all the rotations that run. The user `asked` for that much or
    more. Each distinct rotation becomes one body, which records how far off it really is."""
    main = _without_unused_adjoints(main)
    used = runs(main)
    times: dict[tuple[GateKind, Any], int] = {}
    first: Gate | None = None
    callers: dict[Body, Site | None] = {main: main.site}
    site = None
    for body in reversed(postorder(main)):
        for call in body.calls:
            for callee in (call.body, call.body.adjoint or call.body):
                callers.setdefault(callee, call.site or callers.get(body))
        for gate, weight in weighted(body.nodes):
            if type(gate) is Gate and gate.kind.cost(gate.angles) is Cost.ROTATION:
                if type(gate.angles[0]) is Expr:
                    raise _run_time_angle(gate, gate.site or callers.get(body))
                if first is None:
                    first, site = gate, gate.site or callers.get(body)
                key = _about_z(gate)
                times[key] = times.get(key, 0) + weight * used.get(body, Counter()).total()

    bodies: dict[tuple[GateKind, Any], Body] = {}
    if first is not None:
        each = float(Fraction(error) / max(sum(times.values()), 1)) / SLACK
        _check(first, site, asked, each, len(times))
        with progress("synthesising rotations", len(times)) as task:
            for kind, angle in times:
                bodies[kind, angle] = _rotation_body(kind, angle, each)
                task.done += 1

    def replace(gate: Gate) -> list[Node]:
        return _in_basis(gate, bodies)

    return map_bodies(main, lambda body, _: with_nodes(body, map_gates(body.nodes, replace)))


def _without_unused_adjoints(main: Body) -> Body:
    """A custom adjoint that never runs would be synthesised for nothing."""
    used = {None, *runs(main)}
    return map_bodies(main, lambda b, old: b if old.adjoint in used else b.replace(adjoint=None))


def _about_z(gate: Gate) -> tuple[GateKind, Any]:
    kind = gates.RZ if gate.kind.axis else gates.P
    return kind, reduced(gate.angles[0], kind.period)


def _run_time_angle(gate: Gate, site: Site | None) -> CompileError:
    return CompileError(
        f"this {gate.kind.name} has a run-time angle, which has no Clifford+T circuit",
        "use a fixed angle under `when` for each bit, or the toffoli basis",
        site,
    )


def _check(first: Gate, site: Site | None, asked: float, each: float, angles: int) -> None:
    if not asked:
        raise CompileError(
            f"{first.kind.name}({first.angles[0]}) has no exact Clifford+T circuit, and error is 0",
            "allow an approximation, as in compile(program, basis='clifford+t', error=1e-6)",
            site,
        )
    if each < SMALLEST_ERROR or angles > MAX_ANGLES:
        raise LimitError(
            f"synthesis takes up to {MAX_ANGLES:,} distinct angles, each to an error of "
            f"{SMALLEST_ERROR} or more, but this needs {angles:,} to {each:.1e}",
            "allow a larger error, or count rotations in the toffoli basis and use estimate",
        )


def _in_basis(gate: Gate, bodies: dict[tuple[GateKind, Any], Body]) -> list[Node]:
    kind, targets, angles, site = gate.kind, gate.targets, gate.angles, gate.site

    def on(kinds: Iterable[GateKind]) -> list[Node]:
        return [Gate(kind, targets, (), (), site) for kind in kinds]

    if gate.controls or not targets or kind in _IN_BASIS:
        return [gate]
    if not angles:
        return [*expanded(gate)]
    frame = on(TO_Z[kind.axis or "Z"])
    turns = eighth_turns(angles[0])
    if turns is None:
        core: list[Node] = [Call(bodies[_about_z(gate)], from_wires(targets), site=site)]
    else:
        core = on(EIGHTH_TURNS[turns % 8]) + _global_phase(
            Angle(-turns, 8) if kind.axis else Angle(0)
        )
    return [*frame, *core, *inverse(frame)]


def _global_phase(angle: Any) -> list[Node]:
    angles = (reduced(angle, gates.GPHASE.period),)
    return [] if gates.GPHASE.is_identity(angles) else [Gate(gates.GPHASE, (), (), angles)]


def _rotation_body(kind: GateKind, angle: _Known, error: float) -> Body:
    word, eighths, distance = _approximate_rz(abs(angle), error)
    nodes = [*(Gate(step, (0,)) for step in word), *_global_phase(Angle(eighths, 8))]
    nodes = nodes if angle > 0 else inverse(nodes)
    nodes += _global_phase(angle / 2) if kind is gates.P else []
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
    return eighths, round_up(Fraction(distance) * Fraction(SLACK))
