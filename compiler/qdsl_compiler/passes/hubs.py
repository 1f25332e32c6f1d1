"""Give a ladder of phases with two controls one AND for the pair that they share.

A controlled QFT is such ladders. With the AND as its hub, each costs what it does with no control.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.gates import AND, phase_of
from qdsl_compiler.ir.nodes import Allocate, Body, Declaration, Gate, Node, Nodes, has_barrier
from qdsl_compiler.ir.wires import members, wire_of
from qdsl_compiler.passes.rewriting import Place, rewritten

_SHORTEST = 3  # The fewest phases that are given a hub.


def share_hubs(main: Body, ceiling: float) -> Body:
    """Functors must be resolved first."""
    flipped = Flipped()
    return rewritten(main, lambda nodes, place: _Sweep(place).run(nodes, flipped), ceiling)


class _Sweep:
    """Phases wait until one of their wires is about to change, which completes their ladder."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._waiting: dict[int, dict[int, Gate]] = defaultdict(dict)  # By wire, then by place.
        self._out: list[Node] = []
        self._has_gained = False

    def run(self, nodes: Nodes, flipped: Flipped) -> Nodes:
        if self._place.room < 1 or sum(map(_is_double_phase, nodes)) < _SHORTEST:
            return nodes
        for place, node in enumerate(nodes):
            if type(node) is Gate and _is_double_phase(node):
                for wire in node.controls + node.targets:
                    self._waiting[wire_of(wire)][place] = node
                continue
            stops = type(node) is not Gate and has_barrier([node])
            for wire in members(node.support() if stops else flipped([node])):
                self._release(wire)
            self._out.append(node)
        for wire in sorted(self._waiting, key=lambda wire: -len(self._waiting[wire])):
            self._release(wire)
        return tuple(self._out) if self._has_gained else nodes

    def _release(self, wire: int) -> None:
        """Write out the phases that wait on a wire, the longest ladder first."""
        gates = dict(self._waiting[wire])
        by_pair: dict[tuple[int, int], list[int]] = defaultdict(list)
        for place, gate in gates.items():
            for own in gate.controls + gate.targets:
                del self._waiting[wire_of(own)][place]
            for pair in _pairs(gate):
                by_pair[pair].append(place)
        for pair, places in sorted(by_pair.items(), key=lambda item: -len(item[1])):
            ladder = [place for place in places if place in gates]
            if len(ladder) >= _SHORTEST:
                self._emit(pair, [gates.pop(place) for place in ladder])
        self._out += gates.values()

    def _emit(self, pair: tuple[int, int], gates: list[Gate]) -> None:
        self._has_gained = True
        hub, site = self._place.fresh(1), gates[0].site
        rungs = []
        for gate in gates:
            rest = tuple({*gate.controls, *gate.targets} - {*pair})
            rungs.append(replace(gate, targets=(hub.start,), controls=rest))
        compute = Gate(AND, (hub.start,), pair, (), site)
        self._out.append(
            Allocate(Declaration("hub", hub), (compute, *rungs, compute.inverse()), site)
        )


def _is_double_phase(node: Node) -> bool:
    if type(node) is not Gate or len(node.controls) != 2:
        return False
    return type(phase_of(node.kind, node.angles)) is Angle


def _pairs(gate: Gate) -> list[tuple[int, int]]:
    a, b, c = sorted(gate.controls + gate.targets)
    return [(a, b), (a, c), (b, c)]
