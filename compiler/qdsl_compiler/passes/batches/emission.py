"""Replace each batch of a sequence by a call of an adder, where that is cheaper."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, zip_longest

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import GPHASE, GateAngle, P
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Conjugation, Declaration, Gate, Node, Nodes
from qdsl_compiler.ir.products import turned
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.passes.batches.adders import Adder, Plan, width_of, with_stand_in
from qdsl_compiler.passes.batches.finder import Batches, Term, is_rotation, term_of
from qdsl_compiler.passes.rewriting import Place
from qdsl_compiler.paulis.diagonal import dependent, onto_wires
from qdsl_compiler.paulis.strings import Pauli
from qdsl_compiler.paulis.table import PauliTable
from qdsl_compiler.support.errors import Site

_FOR_FEWER_ANCILLAS = 1.04  # How much dearer a batch may get by being cut into parts.


@dataclass
class Batcher:
    """A rewrite of sequences. An adder that uses a gradient gets a stand-in for it."""

    prices: Prices
    wanted: Callable[[Term], bool] = lambda _: True
    gradient_width: float = 0
    flipped: Flipped = field(default_factory=Flipped)
    plans: dict[object, Plan] = field(default_factory=dict)
    bodies: dict[object, Body] = field(default_factory=dict)

    def __call__(self, nodes: Nodes, place: Place) -> Nodes:
        if place.room < 1 or not any(map(self._wants, nodes)):
            return nodes
        batches = Batches(nodes, self.flipped, self.wanted)
        found = batches.found.values()
        gaining = {term.place for terms in found if self._saves(terms) for term in terms}
        if not gaining:
            return nodes
        if any(len(terms) > 1 and terms[0].place not in gaining for terms in found):
            # The others stay where they are, and so may now stand in the way.
            batches = Batches(nodes, self.flipped, lambda term: term.place in gaining)
        chosen = {
            at: terms for at, terms in batches.found.items() if len(terms) > 1 or self._saves(terms)
        }
        return tuple(reversed([*self._backwards(nodes, chosen, batches.cliffords, place)]))

    def _wants(self, node: Node) -> bool:
        return type(node) is Gate and is_rotation(node) and self.wanted(term_of(0, node.angles[0]))

    def _backwards(
        self, nodes: Nodes, batches: dict[int, list[Term]], cliffords: set[int], place: Place
    ) -> Iterator[Node]:
        """Carry each term's axis back through the Clifford gates, to where its batch stands."""
        moving = {term.place for terms in batches.values() for term in terms}
        table, taken = PauliTable(), 0  # `taken` is a mask of the table's rows.
        rows: dict[int, int] = {}  # For the place of each term that is on its way.
        for at, node in reversed([*enumerate(nodes)]):
            if type(node) is not Gate or at not in moving:
                if type(node) is Gate and taken and at in cliffords:
                    table.apply(node.inverse())
                yield node
                continue
            rows[at] = (~taken & taken + 1).bit_length() - 1  # The lowest that is free.
            taken |= 1 << rows[at]
            table.put(rows[at], Pauli.of(node.kind.axis or "Z", node.targets))
            if node.kind.axis:
                yield _phase(-node.angles[0] / 2)
            if terms := batches.get(at):
                axes = {term.place: table[rows[term.place]] for term in terms}
                done = sum(1 << rows.pop(term.place) for term in terms)
                table.clear(done)
                taken ^= done
                for part in self._parts(terms):
                    yield from self._applied(part, axes, place, node.site)

    def _parts(self, terms: list[Term]) -> list[list[Term]]:
        """Ladders in turn hold far fewer ancillas than at once, for about the same price."""
        columns: dict[int, list[Term]] = defaultdict(list)
        for term in sorted(terms, key=lambda term: term.exponent):
            columns[term.exponent].append(term)
        layers = [[*filter(None, layer)] for layer in zip_longest(*columns.values())]
        parts, size = layers, 1
        whole = self._price(terms)
        while sum(map(self._price, parts)) > _FOR_FEWER_ANCILLAS * whole:
            size *= 2
            parts = [[*chain(*layers[k : k + size])] for k in range(0, len(layers), size)]
        return [sorted(part, key=lambda term: term.exponent) for part in parts]

    def _applied(
        self, terms: list[Term], axes: dict[int, Pauli], place: Place, site: Site | None
    ) -> Iterator[Node]:
        """In any order. R(P, θ) is R(−P, −θ) times e^{iθ}, so every size counts upwards."""
        strings = [-axes[t.place] if t.is_negative else axes[t.place] for t in terms]
        adder, width = _adder(terms), self.gradient_width
        copies = dependent(strings)
        needed = copies + self._plan(adder, width).ands
        if needed > place.room and len(terms) > 1:
            size = math.ceil(len(terms) / math.ceil(needed / place.room))
            for start in range(0, len(terms), size):
                yield from self._applied(terms[start : start + size], axes, place, site)
            return

        clean = place.fresh(copies)
        frame, wires = onto_wires(strings, clean)
        inside: list[Node] = []
        for term, wire in zip(terms, wires, strict=True):
            clifford = -term.clifford if term.is_negative else term.clifford
            inside += turned(Gate(P, (wire,), site=site), clifford) or ()
            if term.is_negative:
                yield from (_phase(angle) for angle in (term.clifford, -term.size) if angle)
        values = (terms[0].size,) if isinstance(terms[0].size, Expr) else ()
        body = self.body(adder, width if needed <= place.room else 0)
        call = Call(body, from_wires(wires), values, site=site)
        inside.append(with_stand_in(call, place.fresh(width_of(body))))
        block = (Conjugation(tuple(frame), tuple(inside), site),) if frame else tuple(inside)
        yield from [Allocate(Declaration("parities", clean), block, site)] if clean else block

    def body(self, adder: Adder, width: float) -> Body:
        key = type(adder.lowest), adder, self._plan(adder, width)
        if key not in self.bodies:
            self.bodies[key] = adder.body(key[-1])
        return self.bodies[key]

    def _plan(self, adder: Adder, width: float) -> Plan:
        key = type(adder.lowest), adder, width
        if key not in self.plans:
            self.plans[key] = adder.plan(self.prices, width)
        return self.plans[key]

    def _saves(self, terms: list[Term]) -> bool:
        if len(terms) == 1 and not self.gradient_width:
            return False
        return self._price(terms) < len(terms) * self.prices.rotation

    def _price(self, terms: list[Term]) -> int:
        return self._plan(_adder(terms), self.gradient_width).price


def _adder(terms: list[Term]) -> Adder:
    heights = Counter(term.exponent for term in terms)
    lowest = min(terms, key=lambda term: term.exponent)
    angle = variable(0) if isinstance(lowest.size, Expr) else lowest.size
    return Adder(angle, tuple(heights[k] for k in range(lowest.exponent, max(heights) + 1)))


def _phase(angle: GateAngle) -> Gate:
    return Gate(GPHASE, (), (), (angle,))
