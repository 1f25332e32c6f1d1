"""A rotation by a run-time angle: round the angle to some bits, load them, and add."""

from __future__ import annotations

import math

from qdsl_compiler.analysis.error_bound import SLACK
from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.decompositions.definitions import around
from qdsl_compiler.ir.angles import PI
from qdsl_compiler.ir.expressions import Expr, apply, variable
from qdsl_compiler.ir.gates import GPHASE, TO_Z, X
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Conjugation, Declaration, Gate, Node, When
from qdsl_compiler.ir.traversal import map_bodies, map_gates, with_nodes
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.passes.batches.adders import GRADIENT, Adder, width_of, with_stand_in
from qdsl_compiler.passes.batches.finder import is_rotation

MOST_BITS = 46  # The angle is computed in doubles.
_ROUNDING = 4e-15


def run_time_rotations(main: Body) -> int:
    """How many run, at most."""
    return sum(
        times * uses.total()
        for body, uses in runs(main).items()
        for node, times in weighted(body.nodes)
        if is_rotation(node) and node.reads
    )


def bits_within(error: float) -> int | None:
    """The fewest bits that put one rotation within `error`."""
    return next((b for b in range(4, MOST_BITS + 1) if _distance(b) * SLACK <= error), None)


def _distance(bits: int) -> float:
    return math.ldexp(math.pi, -bits) + _ROUNDING


def rotator_width(bits: int) -> int:
    """The qubits that it takes of the gradient, since Z, S and T serve the three top bits."""
    return bits - 3


def rotator_ancillas(bits: int) -> int:
    """The angle's bits and the carries."""
    return bits + rotator_width(bits)


def rotator(bits: int) -> tuple[Body, Body]:
    """A phase gate by its value, and the adder that it calls."""
    adder = Adder(PI / 2 ** (bits - 1), (1,) * bits)
    add = adder.body(adder.plan(Prices(rotation=1), bits))
    angle = variable(0)
    # The sine and cosine reduce an angle of any size exactly.
    reduced = apply("atan2", apply("sin", angle), apply("cos", angle))
    steps = apply("floor", apply("add", apply("mul", reduced, 2 ** (bits - 1) / math.pi), 0.5))
    addend = Declaration("addend", range(1, bits + 1))
    load = tuple(When(apply("bit", steps, k), (Gate(X, (k + 1,), (0,)),)) for k in range(bits))
    call = with_stand_in(Call(add, (addend.wires,)), range(bits + 1, bits + 1 + width_of(add)))
    rotate = Body(
        f"{GRADIENT}.rotate",
        [Declaration("q", range(1), True)],
        [Allocate(addend, (Conjugation(load, (call,)),))],
        values=[("angle", angle)],
        error=_distance(bits),
    )
    return rotate, add


def calling(main: Body, rotate: Body) -> Body:
    """With a call of `rotate` for each run-time rotation."""

    def replace(gate: Gate) -> list[Node]:
        if not is_rotation(gate) or not isinstance(angle := gate.angles[0], Expr):
            return [gate]
        frame = [Gate(kind, gate.targets, site=gate.site) for kind in TO_Z[gate.kind.axis or "Z"]]
        call = Call(rotate, from_wires(gate.targets), (angle,), site=gate.site)
        # A rotation is a phase gate times e^{−iθ/2}.
        phase = [Gate(GPHASE, (), (), (-angle / 2,))] if gate.kind.axis else []
        return [*around(frame, [call]), *phase]

    return map_bodies(main, lambda body, _: with_nodes(body, map_gates(body.nodes, replace)))
