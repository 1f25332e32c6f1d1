"""Multiply out each run of gates on one pair of wires, and rebuild it where that saves a CX.

Exact angles may become floats, so this suits only the `cx` basis.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.decompositions.two_qubits import ROUNDING, product, with_fewer_cnots
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import Body, Gate, Node, Nodes
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.wires import members
from qdsl_compiler.passes.rewriting import Effort, Opening, rewritten

EFFORT = 30_000  # Distinct blocks.
_FINEST = 100 * ROUNDING


@dataclass
class _Block:
    wires: list[int]
    places: list[int] = field(default_factory=list)


def resynthesise_blocks(main: Body, prices: Prices) -> Body:
    effort = Effort(EFFORT)
    known: dict[tuple[Gate, ...], list[Gate] | None] = {}

    def shorter(gates: tuple[Gate, ...]) -> list[Gate] | None:
        cnots = sum(len(gate.controls) for gate in gates)
        if gates not in known and cnots > 1 and effort.spend(1):
            known[gates] = with_fewer_cnots(product(gates), cnots)
        return known.get(gates)

    def rewrite(nodes: Nodes, _: object) -> list[Node]:
        out: list[list[Node]] = [[node] for node in nodes]
        for block in _blocks(nodes):
            gates = [node for place in block.places if type(node := nodes[place]) is Gate]
            if (found := shorter(tuple(_local(gate, block) for gate in gates))) is not None:
                for place in block.places:
                    out[place] = []
                wires = WireTable(block.wires)
                out[block.places[0]] = [gate.moved(wires, gates[0].site) for gate in found]
        return [node for part in out for node in part]

    return rewritten(main, rewrite, opening=Opening(prices, prices))


def _local(gate: Gate, block: _Block) -> Gate:
    targets, controls = (tuple(map(block.wires.index, w)) for w in (gate.targets, gate.controls))
    return replace(gate, targets=targets, controls=controls, site=None)


def _is_too_fine(angle: GateAngle) -> bool:
    """Whether a matrix of doubles would take it for a Clifford angle, and so prune for free."""
    if isinstance(angle, Angle):
        rest = angle - Angle(round(2 * angle.multiple), 2)
        return rest != 0 and abs(float(rest)) < _FINEST
    return isinstance(angle, float) and 0 < abs(angle) < _FINEST


def _blocks(nodes: Nodes) -> list[_Block]:
    """Each starts at a CX, and ends where either of its wires meets anything else."""
    found: list[_Block] = []
    running: dict[int, _Block] = {}

    def end(wires: Iterable[int]) -> None:
        for wire in wires:
            if block := running.get(wire):
                del running[block.wires[0]], running[block.wires[1]]

    for place, node in enumerate(nodes):
        if type(node) is not Gate or node.reads or any(map(_is_too_fine, node.angles)):
            end(members(node.support()) if running else ())
        elif wires := node.controls + node.targets:
            block = running.get(wires[0])
            if node.controls and not (block and wires[1] in block.wires):
                end(wires)
                found.append(block := _Block(list(wires)))
                running.update(dict.fromkeys(wires, block))
            if block:
                block.places.append(place)
    return found
