"""Powers of gates, as OpenQASM 3 and Qiskit define them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qdsl_compiler.decompositions.definitions import frame_and_core
from qdsl_compiler.formats.importing.angles import snapped
from qdsl_compiler.formats.importing.budget import Budget
from qdsl_compiler.formats.importing.recording import compute
from qdsl_compiler.ir.angles import PI, ZERO, Angle, radians
from qdsl_compiler.ir.expressions import Expr, as_angle
from qdsl_compiler.ir.gates import (
    GPHASE,
    SX,
    SXDG,
    GateAngle,
    H,
    U,
    X,
    Z,
    phase_gate,
    phase_of,
    reduced,
)
from qdsl_compiler.ir.nodes import Call, Conjugation, Gate, Node, Repeat, inverse
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.wires import each
from qdsl_compiler.support.errors import FormatError, LimitError, Site

# Gates that a fractional power looks through, in definitions and repeats.
_MOST_GATES = 10_000
# Eigenvalues this close to −1 are taken to be on the branch cut, which belongs to +π.
_CUT = 1e-14


def power(
    nodes: Sequence[Node], exponent: Any, site: Site | None, budget: Budget
) -> Sequence[Node]:
    """A whole power is a repeat, or one rotation by a multiple of the angle. Any other is the
    principal one, with eigenphases in (−π, π]."""
    if not exponent or (type(exponent) is not Angle and exponent == int(exponent)):
        times = abs(int(exponent or 0))
        nodes = inverse(nodes) if exponent < 0 else nodes
        if not times or not nodes:
            return ()
        if len(nodes) == 1 and type(gate := nodes[0]) is Gate and gate.kind.period:
            angle = snapped(as_angle(compute("mul", gate.angles[0], times)))
            return (replace(gate, angles=(angle,)),)
        return nodes if times == 1 else (Repeat(times, tuple(nodes), site),)
    if abs(exponent.multiple if type(exponent) is Angle else exponent) > 2**53:
        raise LimitError("a fractional exponent is larger than 2**53", "use a whole exponent")
    exponent = float(exponent) if type(exponent) is Angle else exponent
    gates = _flattened(nodes, budget)
    if len(gates) == 1 and gates[0].kind is not U:
        return _gate_power(replace(gates[0], site=site), exponent)
    return _one_qubit_power(gates, exponent, site) if gates else ()


def _refusal() -> FormatError:
    return FormatError(
        "a fractional `pow` needs a standard gate or a one-qubit gate, with known angles",
        "use a whole exponent, or define the root as a gate of its own",
    )


def _flattened(nodes: Sequence[Node], budget: Budget) -> list[Gate]:
    gates: list[Gate] = []
    stack: list[tuple[Node, tuple[int, ...]]] = [(node, ()) for node in reversed(nodes)]
    for _ in range(_MOST_GATES):
        if not stack:
            return gates
        budget.spend(1)
        node, controls = stack.pop()
        inner: Sequence[Node] = ()
        if type(node) is Gate and not node.reads:
            gates.append(node.with_controls(controls + node.controls))
        elif type(node) is Repeat and node.times * len(node.nodes) < _MOST_GATES:
            inner = node.nodes * node.times
        elif type(node) is Conjugation:
            inner = [*node.outer, *node.nodes, *inverse(node.outer)]
        elif type(node) is Call and len(node.body.nodes) < _MOST_GATES:
            wires = WireTable([0] * node.body.span).bind(node.body.inputs, list(each(node.wires)))
            inner = [step.moved(wires) for step in node.body.nodes]
            inner = inverse(inner) if node.adjoint else inner
        else:
            break
        stack += [(step, controls + node.controls) for step in reversed(inner)]
        if len(stack) > _MOST_GATES:
            break
    raise _refusal()


def _principal(angle: Any, period: int) -> Any:
    if isinstance(angle, Angle):
        return reduced(angle, period)
    return math.remainder(angle, period * math.pi)


def _scaled(angle: Any, exponent: float | Fraction) -> GateAngle:
    return snapped(as_angle(angle * exponent))


def _gate_power(gate: Gate, exponent: float | Fraction) -> Sequence[Node]:
    kind, angles, site = gate.kind, gate.angles, gate.site
    if (phase := phase_of(kind, angles)) is not None:
        kind, angles = phase_gate(_scaled(_principal(phase, 2), exponent))
        return (replace(gate, kind=kind, angles=angles),)
    if kind.period:
        angle = _principal(angles[0], kind.period)
        if angle == 2 * PI:  # The rotation is −1, which has no axis.
            return (Gate(GPHASE, (), gate.controls, (_scaled(PI, exponent),), site),)
        return (replace(gate, angles=(_scaled(angle, exponent),)),)
    if kind is X and abs(exponent) == 0.5:
        return (replace(gate, kind=SX if exponent > 0 else SXDG),)
    if kind is X:
        frame, core = [Gate(H, gate.targets, site=site)], replace(gate, kind=Z)
    else:
        frame, (core,) = frame_and_core(gate)
    return (Conjugation(tuple(frame), tuple(_gate_power(core, exponent)), site),)


def _one_qubit_power(
    gates: list[Gate], exponent: float | Fraction, site: Site | None
) -> list[Node]:
    targets = tuple({wire for gate in gates for wire in gate.targets})
    controls = gates[0].controls
    if len(targets) > 1 or any(gate.controls != controls for gate in gates):
        raise _refusal()
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    for gate in gates:
        m = gate.kind.matrix(*(radians(x) for x in gate.angles if not isinstance(x, Expr)))
        (p, q), (r, s) = m if gate.targets else ((m[0][0], 0), (0, m[0][0]))
        a, b, c, d = p * a + q * c, p * b + q * d, r * a + s * c, r * b + s * d

    # The matrix is e^{i·mean} times a rotation by 2·half about the axis (x, y, z).
    mean = cmath.phase(a * d - b * c) / 2
    a, c = a * cmath.exp(-1j * mean), c * cmath.exp(-1j * mean)
    x, y, z = -c.imag, c.real, -a.imag
    half = math.atan2(math.hypot(x, y, z), a.real)
    low, high = (
        float(exponent) * (math.remainder(phase - _CUT, math.tau) + _CUT)
        for phase in (mean - half, mean + half)
    )
    out: list[Node] = [Gate(GPHASE, (), controls, (snapped(low),), site)]
    if targets:
        to_axis = (snapped(math.atan2(math.hypot(x, y), z)), snapped(math.atan2(y, x)))
        frame = inverse([Gate(U, targets, (), (*to_axis, ZERO), site)])
        kind, angles = phase_gate(snapped(high - low))
        out.append(Conjugation(tuple(frame), (Gate(kind, targets, controls, angles, site),), site))
    return out
