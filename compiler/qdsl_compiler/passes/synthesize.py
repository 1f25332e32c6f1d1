"""Write each one-qubit gate in Clifford+T, approximating rotations with pygridsynth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from qdsl_compiler.analysis.error_bound import SLACK
from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.decompositions.clifford_t import (
    MAX_ANGLES,
    SMALLEST_ERROR,
    global_phase,
    rotation_body,
)
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import Angle, eighth_turns
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import EIGHTH_TURNS, TO_Z, Cost, GateKind, reduced
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, inverse
from qdsl_compiler.ir.traversal import map_bodies, map_gates, postorder, with_nodes
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import CompileError, LimitError, Site
from qdsl_compiler.support.progress import progress

_IN_BASIS = {*gates.PAULIS.values(), gates.H, gates.S, gates.SDG, gates.T, gates.TDG}

_Rotation = tuple[GateKind, Angle | float]


def synthesize(main: Body, error: float, *, asked: float) -> Body:
    """Share `error` equally among all the rotations that run. The user `asked` for that much or
    more. Each distinct rotation becomes one body, which records how far off it really is."""
    main = _without_unused_adjoints(main)
    used = runs(main)
    times: dict[_Rotation, int] = {}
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

    bodies: dict[_Rotation, Body] = {}
    if first is not None:
        each = float(Fraction(error) / max(sum(times.values()), 1)) / SLACK
        _check(first, site, asked, each, len(times))
        with progress("synthesising rotations", len(times)) as task:
            for kind, angle in times:
                bodies[kind, angle] = rotation_body(kind, angle, each)
                task.done += 1

    def replace(gate: Gate) -> list[Node]:
        return _in_basis(gate, bodies)

    return map_bodies(main, lambda body, _: with_nodes(body, map_gates(body.nodes, replace)))


def _without_unused_adjoints(main: Body) -> Body:
    """A custom adjoint that never runs would be synthesised for nothing."""
    used = {None, *runs(main)}
    return map_bodies(main, lambda b, old: b if old.adjoint in used else b.replace(adjoint=None))


def _about_z(gate: Gate) -> _Rotation:
    kind = gates.RZ if gate.kind.axis else gates.P
    angle = reduced(gate.angles[0], kind.period)
    assert not isinstance(angle, Expr)  # Run-time angles have been refused.
    return kind, angle


def _run_time_angle(gate: Gate, site: Site | None) -> CompileError:
    return CompileError(
        f"this {gate.kind.name} has a run-time angle, which has no Clifford+T circuit",
        "use optimize=3 with an error and room for ancillas, or the toffoli basis",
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


def _in_basis(gate: Gate, bodies: dict[_Rotation, Body]) -> list[Node]:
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
        core = on(EIGHTH_TURNS[turns % 8]) + global_phase(
            Angle(-turns, 8) if kind.axis else Angle(0)
        )
    return [*frame, *core, *inverse(frame)]
