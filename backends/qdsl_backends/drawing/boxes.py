"""A node that is not opened, as the one action that stands for it."""

from __future__ import annotations

from collections.abc import Sequence

from qdsl_backends.drawing.actions import Action, Glyph, Operand
from qdsl_backends.drawing.labels import (
    NAME_COLUMNS,
    body_name,
    gate_name,
    listed,
    number_text,
    placeholder_name,
)
from qdsl_backends.drawing.places import Place
from qdsl_compiler.ir import gates, nodes as ir
from qdsl_compiler.ir.nodes import Block, Node, first_irreversible, structure
from qdsl_compiler.ir.wires import Wires, mask, split
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import shortened

CONTROLLED = {gates.X: Glyph.NOT, gates.Z: Glyph.CONTROL, gates.SWAP: Glyph.SWAP}


def named_operands(registers: Sequence[ir.Declaration], wires: Wires) -> tuple[Operand, ...]:
    if len(registers) == 1 and _is_in_order(wires):
        return (Operand(wires),)  # A lone register in its usual order needs no name.
    pairs = zip(registers, split(wires, [len(r.wires) for r in registers]), strict=True)
    return tuple(Operand(own, register.name, register.is_qubit) for register, own in pairs)


def _is_in_order(wires: Wires) -> bool:
    starts = [run.start for run in wires]
    return starts == sorted(starts) and all(run.step > 0 for run in wires)


def placeholder_action(node: ir.Placeholder, place: Place) -> Action:
    inputs = Operand(place.wires.among(mask(node.wires)))
    label, detail = placeholder_name(node), listed(map(place.formula, node.values))
    controls = place.controls_and(node.controls)
    reads = any(value.variables for value in node.values)
    return Action(Glyph.PLACEHOLDER, (inputs,), label, detail, controls, reads=reads)


def probe_action(node: ir.Probe, place: Place) -> Action:
    wires = place.wires.runs(node.wires)
    # A value means nothing without the order of its bits.
    bits = Operand(wires, "" if _is_in_order(wires) else "bit")
    if node.expected is None:
        label = f"dump {shortened(printable(node.label), NAME_COLUMNS)}".strip()
    else:
        label = f"= {place.formula(node.expected)}"
    controls = place.controls_and(node.controls)
    reads = any(value.variables for value in node.reads)
    return Action(Glyph.PROBE, (bits,), label, "", controls, reads=reads)


def gate_action(gate: ir.Gate, wires: Wires, place: Place) -> Action:
    kind, controls = gate.kind, place.controls_and(gate.controls)
    label = gate_name(kind)
    if gate.angles:
        label += f"({', '.join(map(place.formula, gate.angles))})"
    glyph = CONTROLLED.get(kind, Glyph.BOX) if controls or kind.width > 1 else Glyph.BOX
    operands: tuple[Operand, ...] = (Operand(wires),)
    if kind.width > 1:
        paulis = kind.axis if len(set(kind.axis)) > 1 else [""] * kind.width
        targets = zip(split(wires, [1] * kind.width), paulis, strict=True)
        operands = tuple(Operand(wire, pauli, True) for wire, pauli in targets)
    reads = any(angle.variables for angle in gate.reads)
    return Action(glyph, operands, label, "", controls, reads=reads)


def block_heading(node: Block, place: Place) -> str:
    if type(node) is ir.Repeat:
        return f"repeat {number_text(node.times)}"
    if type(node) is ir.When:
        return f"when {place.formula(node.condition)}"
    return type(node).__name__.lower()


def closed_action(node: Block, place: Place) -> Action:
    measures = first_irreversible([node]) is not None
    wires = Operand(place.wires.among(node.support()))
    if type(node) is ir.Conjugation:
        label, detail = _conjugation_caption(node)
    else:
        inside = [inner for part in node.parts for inner in part.nodes]
        label, detail = block_heading(node, place), _contents(inside)
    return Action(
        Glyph.CLOSED, (wires,), label, detail, place.controls, reads=True, writes=measures
    )


def _conjugation_caption(node: ir.Conjugation) -> tuple[str, str]:
    """What is applied at the centre of nested conjugations, and under that, their frames."""
    frames: list[Node] = []
    centre: Sequence[Node] = [node]
    while len(centre) == 1 and isinstance(centre[0], ir.Conjugation | ir.Allocate):
        if isinstance(centre[0], ir.Conjugation):
            frames += centre[0].outer
        centre = centre[0].nodes
    within = f"within {_contents(frames)}"
    return (applied, within) if (applied := _contents(centre)) else (within, "")


def _contents(nodes: Sequence[Node]) -> str:
    """The names of the calls in a block, or else of its gates."""
    inner = structure(nodes)
    names = [body_name(node.body, node.adjoint) for node in inner if type(node) is ir.Call]
    names += [placeholder_name(node) for node in inner if type(node) is ir.Placeholder]
    if not names:
        parts = [nodes, *(part.nodes for node in inner for part in node.parts)]
        kinds = {(n.kind, len(n.controls)): 0 for part in parts for n in part if type(n) is ir.Gate}
        names = [gate_name(kind, controls) for kind, controls in kinds]
    return listed(dict.fromkeys(names))
