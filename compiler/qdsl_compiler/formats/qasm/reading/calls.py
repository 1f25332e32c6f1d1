"""Applying a gate: its angles, its modifiers, and broadcasting over registers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import repeat
from typing import cast

from qdsl_compiler.formats.importing.angles import TOLERANCE
from qdsl_compiler.formats.importing.powers import power
from qdsl_compiler.formats.importing.recording import Classical
from qdsl_compiler.formats.importing.standard_gates import StandardGate
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import FLOAT, known, to_float
from qdsl_compiler.formats.qasm.reading.definitions import Routine
from qdsl_compiler.formats.qasm.reading.evaluator import Evaluator, require_count
from qdsl_compiler.formats.qasm.reading.scopes import Selection
from qdsl_compiler.ir.angles import Angle, eighth_turn_near
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Call, Node, inverse
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import FormatError, LimitError


def gate_nodes(
    frame: Evaluator, gate: Routine | StandardGate, call: syntax.Call, *, only_check: bool
) -> Sequence[Node]:
    """With `only_check`, a defined gate gives no nodes, so that its body need not be built."""
    site = frame.site
    require_count(call.name, "parameter", gate.angle_count, len(call.arguments))
    if isinstance(gate, StandardGate):
        angles = tuple([_gate_angle(frame.converted(part, FLOAT)) for part in call.arguments])
    else:
        arguments = _arguments(frame, gate, call)
    operands = [frame.qubits(operand) for operand in call.operands]
    polarities, exponents = _modifiers(frame, call) if call.modifiers else ((), ())
    count = len(polarities)
    if not gate.width and len(operands) > count:
        del operands[count:]  # `gphase` may name the qubits whose phase it is.
    require_count(call.name, "qubit", count + gate.width, len(operands))

    if isinstance(gate, Routine) and not only_check:
        body, values = _body(frame, gate, call, arguments)

    out: list[Node] = []
    for wires in _broadcast(frame, operands):
        if len(set(wires)) < len(wires):
            raise frame.given_twice(Counter(wires).most_common(1)[0][0])
        nodes: Sequence[Node]
        if type(gate) is StandardGate:
            nodes = gate.build(angles, wires[count:], site)
        elif only_check:
            nodes = ()
        else:
            nodes = (Call(body, from_wires(wires[count:]), values, site=site),)
        for exponent in exponents:
            if exponent is None:
                nodes = inverse(nodes)
            else:
                nodes = power(nodes, exponent, site, frame.shared.budget)
        if count:
            controls = tuple(w if on else ~w for w, on in zip(wires, polarities, strict=False))
            nodes = under_control(controls, nodes, site)
        out += nodes
    return out


def _gate_angle(value: Classical) -> GateAngle:
    return value if isinstance(value, Angle | Expr | float) else to_float(value)


def _arguments(frame: Evaluator, gate: Routine, call: syntax.Call) -> list[Classical]:
    values = []
    for formal, argument in zip(gate.definition.formals, call.arguments, strict=False):
        # Qiskit builds amplitudes and labels into a gate's body, yet passes them too.
        is_skipped = formal.name in gate.ignored and not frame.calls_subroutine(argument)
        value = 0 if is_skipped else frame.converted(argument, FLOAT)
        # The body may take a multiple of π/4 from it, which would leave only the rounding error.
        if isinstance(value, float | Fraction) and -(2**53) < value < 2**53:
            value = eighth_turn_near(float(value), TOLERANCE) or value
        values.append(value)
    return values


def _body(
    frame: Evaluator, gate: Routine, call: syntax.Call, arguments: list[Classical]
) -> tuple[Body, tuple[Expr, ...]]:
    body, values = frame.shared.definitions.body(gate, arguments, frame.site)
    if call.modifiers and body.irreversible:
        raise FormatError(
            f"`{call.name}` resets a qubit, so it cannot take `{call.modifiers[0].word} @`",
            "move the reset out of the gate",
            notes=[("the reset is here", body.irreversible.site)],
        )
    return body, values


def _modifiers(frame: Evaluator, call: syntax.Call) -> tuple[list[bool], list[Classical]]:
    """Whether each control is on 1; and the exponents from the inside out, None for `inv`.
    Controls commute with both."""
    polarities: list[bool] = []
    exponents: list[Classical] = []
    for word, argument in call.modifiers:
        if word == "inv":
            exponents.append(None)
        elif word == "pow" and argument is not None:
            exponents.append(known(frame.converted(argument, FLOAT), "the exponent of `pow`"))
        else:
            count = 1 if argument is None else frame.integer(argument, f"the count of `{word}`")
            if not 0 < count <= len(call.operands) - len(polarities):
                raise FormatError(
                    f"`{word}` needs a positive count, and a qubit for each control",
                    "put the controls before the gate's own qubits",
                )
            polarities += [word == "ctrl"] * count
    if len(exponents) > MAX_NESTING // 5:
        raise LimitError(f"a gate has more than {MAX_NESTING // 5} powers", "multiply them out")
    return polarities, exponents[::-1]


def _broadcast(frame: Evaluator, operands: list[Selection]) -> Iterable[tuple[int, ...]]:
    lengths = {len(wires) for wires in operands if not isinstance(wires, int)}
    if len(lengths) > 1:
        sizes = " and ".join(map(str, sorted(lengths)))
        raise FormatError(
            f"a gate is applied to registers of sizes {sizes}", "give them the same size"
        )
    frame.shared.budget.spend(max(lengths, default=1) * (0.9 + len(operands) / 10))
    if not lengths:
        return (cast("tuple[int, ...]", tuple(operands)),)
    return zip(*(repeat(w) if isinstance(w, int) else w for w in operands), strict=False)
