"""The circuits of the gate table, on a gate's own wires."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from qdsl_compiler.ir.gates import Circuit
from qdsl_compiler.ir.nodes import Gate, Node
from qdsl_compiler.support.errors import Site

N = TypeVar("N", bound=Node)


def placed(
    circuit: Circuit, wires: Sequence[int], site: Site | None, controls: tuple[int, ...] = ()
) -> list[Gate]:
    gates = []
    for kind, places, angles in circuit:
        operands = (*controls, *[wires[place] for place in places])
        split = len(operands) - kind.width
        gates.append(Gate(kind, operands[split:], operands[:split], angles, site))
    return gates


def frame_and_core(gate: Gate) -> tuple[list[Gate], list[Gate]]:
    """The two parts of a gate's definition. The second has its controls."""
    assert gate.kind.define
    core, frame = gate.kind.define(*gate.angles)
    wires, site = gate.targets, gate.site
    return placed(frame, wires, site), placed(core, wires, site, gate.controls)


def expanded(gate: Gate) -> list[Gate]:
    frame, core = frame_and_core(gate)
    return around(frame, core)


def around(frame: Sequence[Gate], core: Sequence[N]) -> list[Gate | N]:
    return [*frame, *core, *[gate.inverse() for gate in reversed(frame)]]
