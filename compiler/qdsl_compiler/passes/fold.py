"""Add up the phases that act on one value, on whichever wires and however far apart.

A Toffoli is three CX and four T, and then a diagonal: CS on its controls, and a CZ. That diagonal
is folded too, so a Toffoli and the twin that undoes it both lose theirs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.analysis.wire_values import WireValues
from qdsl_compiler.decompositions.definitions import around, placed
from qdsl_compiler.decompositions.toffoli import RELATIVE_TOFFOLI
from qdsl_compiler.ir.angles import PI, ZERO
from qdsl_compiler.ir.gates import GPHASE, Cost, GateAngle, P, X
from qdsl_compiler.ir.nodes import Body, Gate, Nodes
from qdsl_compiler.ir.products import exact_sum, total_phase, turned
from qdsl_compiler.passes.rewriting import Opening, rewritten, spliced, through_allocations
from qdsl_compiler.paulis.strings import rotation_of

_EIGHTH_TURN = PI / 4


def fold_phases(main: Body, prices: Prices, *, opens_toffolis: bool) -> Body:
    """For a program in the `toffoli` basis."""
    flipped = Flipped()

    def rewrite(nodes: Nodes, _: object) -> Nodes:
        return _Folder(WireValues(flipped), opens_toffolis).run(nodes)

    opening = Opening(prices, Prices(t=1, rotation=1, toffoli=opens_toffolis))
    return rewritten(main, rewrite, opening=opening, sees_into_allocations=True)


@dataclass
class _Term:
    """The first place where a value is met. It takes the phases of all the others."""

    like: Gate  # A phase gate on its wires.
    frame: list[Gate]  # What brings the value onto them.
    constant: int  # Of the value, which is otherwise shared with its complement.
    angle: GateAngle = ZERO
    members: int = 0

    def __iter__(self) -> Iterator[Gate]:
        gates = turned(self.like, self.angle)
        return iter(around(self.frame, gates) if gates else ())


class _Folder:
    def __init__(self, values: WireValues, opens_toffolis: bool) -> None:
        self._values, self._opens_toffolis = values, opens_toffolis
        self._terms: dict[object, _Term] = {}
        self._phases: list[GateAngle] = []

    def run(self, nodes: Nodes) -> Nodes:
        new: dict[int, chain[Gate]] = {}
        firsts: dict[int, _Term] = {}
        for place, node in enumerate(through_allocations(nodes)):
            if type(node) is Gate:
                if node.kind is X and len(node.controls) == 2 and self._opens_toffolis:
                    new[place] = self._toffoli(node)
                elif _is_costly_phase(node) and (found := rotation_of(node)):
                    terms = self._add(found[1], node, *node.targets)
                    # Rz(θ) is a phase gate times e^{−iθ/2}.
                    shift = [Gate(GPHASE, (), (), (-found[1] / 2,))] if node.kind.axis else []
                    new[place] = chain(*terms, shift)
                    if terms:
                        firsts[place] = terms[0]
            self._values.advance(node)
        for place, term in firsts.items():
            if term.members == 1:
                del new[place]
        phases = total_phase([Gate(GPHASE, (), (), (angle,)) for angle in self._phases])
        return (*spliced(nodes, new), *phases)

    def _add(self, angle: GateAngle, like: Gate, *wires: int) -> list[_Term]:
        """A phase on the sum of one or two wires. The term, if it is new."""
        value = self._sum(*wires)
        if value < 2:  # It is a constant.
            if value:
                self._phases.append(angle)
            return []
        key = self._values.era, value >> 1
        if term := self._terms.get(key):
            is_complement = term.constant != value & 1
            total = exact_sum(term.angle, -angle if is_complement else angle)
            if total is not None:
                if is_complement:  # θ·(1 − x) is θ − θ·x.
                    self._phases.append(angle)
                term.angle, term.members = total, term.members + 1
                return []
        frame = [Gate(X, wires[:1], wires[1:], (), like.site)] if wires[1:] else []
        self._terms[key] = _Term(Gate(P, wires[:1], site=like.site), frame, value & 1, angle, 1)
        return [self._terms[key]]

    def _sum(self, first: int, second: int | None = None) -> int:
        return self._values[first] ^ (0 if second is None else self._values[second])

    def _toffoli(self, gate: Gate) -> chain[Gate]:
        values, (target,) = self._values, gate.targets
        a, b = sorted(gate.controls, key=lambda wire: values[wire] >> 1)
        # The diagonal may come after as CS, or before as its inverse. One of them may cancel.
        parity = self._sum(a, b)
        is_before = False
        if earlier := self._terms.get((values.era, parity >> 1)):
            is_complement = earlier.constant != parity & 1
            is_before = earlier.angle == (_EIGHTH_TURN if is_complement else -_EIGHTH_TURN)
        turn = -_EIGHTH_TURN if is_before else _EIGHTH_TURN
        diagonal = [*self._add(turn, gate, a), *self._add(turn, gate, b)]
        diagonal += self._add(-turn, gate, a, b)

        # The CZ is between a control and the target. Two on the same values cancel.
        held = values[target] ^ (0 if is_before else values.product(values[a], values[b]))
        key = values.era, values[a], held
        if key not in self._terms:
            self._terms[key] = _Term(Gate(P, (target,), (a,), site=gate.site), [], 0)
            diagonal.append(self._terms[key])
        self._terms[key].angle = ZERO if self._terms[key].angle else PI

        core = placed(RELATIVE_TOFFOLI, (a, b, target), gate.site)
        return chain(*diagonal, core) if is_before else chain(core, *diagonal)


def _is_costly_phase(gate: Gate) -> bool:
    kind = gate.kind
    is_phase = kind.diagonal and not gate.controls and not gate.reads
    return is_phase and kind.cost(gate.angles) > Cost.CLIFFORD
