"""Turn Toffolis into ANDs, erasures and CX, by what their wires are known to hold.

For a Toffoli with the product p of its controls:

- if p is a sum of the controls and a constant, it is a few CX;
- if the target is constant before, it is an AND, and if after, an erasure;
- or else p can be held in an ancilla from its first use to its last, for the price of one AND.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.analysis.wire_values import Polynomial, WireValues
from qdsl_compiler.decompositions.definitions import around
from qdsl_compiler.ir.gates import AND, ANDDG, X
from qdsl_compiler.ir.nodes import Allocate, Body, Declaration, Gate, Node, Nodes
from qdsl_compiler.passes.rewriting import Opening, Place, rewritten, spliced, through_allocations

_LARGEST_OPENED = 20_000  # Nodes. A computation and its undoing are often two long calls.


class _Use(NamedTuple):
    place: int
    gate: Gate
    controls: tuple[Polynomial, ...]
    product: Polynomial
    target: Polynomial


def find_ands(main: Body, prices: Prices, ceiling: float, *, erases: bool) -> Body:
    """For a program in the `toffoli` basis. Without `erases`, it makes only the CX."""
    flipped = Flipped()

    def rewrite(nodes: Nodes, place: Place) -> Nodes:
        new, groups = _survey(nodes, WireValues(flipped))
        if not erases:
            return spliced(nodes, new)
        ancillas = _Ancillas(place)
        for uses in groups:
            in_place = {use.place: _in_place(use) for use in uses}
            usual = sum(prices.of(gate) for gates in in_place.values() for gate in gates)
            held = prices.conjunction + prices.erasure + len(uses) * prices.cnot
            ancilla = ancillas.take(uses[0].place, uses[-1].place) if held < usual else None
            new |= in_place if ancilla is None else _held(uses, ancilla)
        return ancillas.around(spliced(nodes, new))

    opening = Opening(prices, Prices(toffoli=1), _LARGEST_OPENED)
    return rewritten(main, rewrite, ceiling, opening=opening, sees_into_allocations=True)


def _survey(nodes: Nodes, values: WireValues) -> tuple[dict[int, list[Gate]], list[list[_Use]]]:
    """The gates that need no product, and the other Toffolis in groups that can share one."""
    simpler: dict[int, list[Gate]] = {}
    groups: list[list[_Use]] = []
    by_product: dict[tuple[int, Polynomial], list[_Use]] = {}
    for place, node in enumerate(through_allocations(nodes)):
        if type(node) is Gate and node.kind.flips and node.controls:
            controls = tuple([values[wire] for wire in node.controls])
            target = node.targets[0]
            use = _Use(place, node, controls, values.product(*controls), values[target])
            if len(controls) == 1:
                if use.product < 2:  # The control is constant.
                    simpler[place] = [_flip(node, target)] * use.product
            elif (linear := _adding(use.product, use, target)) is not None:
                simpler[place] = linear
            elif node.kind is X:
                # A product that differs by the controls serves too, after a CX or two.
                a, b = controls
                keys = [(values.era, (use.product ^ change) >> 1) for change in (0, a, b, a ^ b)]
                group = next((by_product.pop(key) for key in keys if key in by_product), None)
                if group is None:
                    groups.append(group := [])
                group.append(use)
                by_product[keys[0]] = group
        values.advance(node)
    return simpler, groups


def _adding(value: Polynomial, use: _Use, wire: int) -> list[Gate] | None:
    """Gates that add a value to a wire, if it is a sum of the use's controls and a constant."""
    for first, second in product((0, 1), repeat=2):
        constant = value ^ first * use.controls[0] ^ second * use.controls[1]
        if constant < 2:
            a, b = (_flip(use.gate, wire, control) for control in use.gate.controls)
            return [a] * first + [b] * second + [_flip(use.gate, wire)] * constant
    return None


def _in_place(use: _Use) -> list[Gate]:
    gate = use.gate
    for kind, constant in (AND, use.target), (ANDDG, use.target ^ use.product):
        if constant < 2:
            core = Gate(kind, gate.targets, gate.controls, (), gate.site)
            return around([_flip(gate, *gate.targets)] * constant, [core])
    return [gate]


def _held(uses: list[_Use], ancilla: int) -> dict[int, list[Gate]]:
    new = {}
    for before, use in zip([None, *uses], uses, strict=False):
        compute = Gate(AND, (ancilla,), use.gate.controls, (), use.gate.site)
        update = _adding(before.product ^ use.product, use, ancilla) if before else [compute]
        assert update is not None
        new[use.place] = [*update, _flip(use.gate, *use.gate.targets, ancilla)]
    new[uses[-1].place].append(compute.inverse())
    return new


def _flip(like: Gate, target: int, *controls: int) -> Gate:
    return Gate(X, (target,), controls, (), like.site)


class _Ancillas:
    """Wires for spans of a sequence, which are asked for in the order that they start."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._wires: list[int] = []
        self._busy_until: list[tuple[int, int]] = []

    def take(self, start: int, end: int) -> int | None:
        if self._busy_until and self._busy_until[0][0] < start:
            _, wire = heappop(self._busy_until)
        elif len(self._wires) < self._place.spare:
            self._wires.append(wire := self._place.fresh(1).start)
        else:
            return None
        heappush(self._busy_until, (end, wire))
        return wire

    def around(self, nodes: tuple[Node, ...]) -> Nodes:
        if not self._wires:
            return nodes
        return (
            Allocate(Declaration("products", range(self._wires[0], self._wires[-1] + 1)), nodes),
        )
