"""Finding *batches*: commuting rotations whose angles differ only by signs and powers of two.

Each rotation joins the earliest batch that it can reach through the gates before it.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.ir.angles import ZERO, Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import Cost, GateAngle
from qdsl_compiler.ir.nodes import Gate, Node, Nodes, has_barrier
from qdsl_compiler.ir.wires import members
from qdsl_compiler.paulis.frame import CliffordFrame, commuting_with

_WINDOW = 1 << 16  # Each node takes a bit of every mask, so past this many the search restarts.
_WIDEST = 256  # So does it at a call or block on more wires than this.


class Term(NamedTuple):
    """A rotation by `clifford` ± `size`, where the size is its family's unit times 2^`exponent`."""

    place: int
    clifford: Angle
    is_negative: bool
    size: GateAngle
    family: Hashable
    exponent: int


def term_of(place: int, angle: GateAngle) -> Term:
    if isinstance(angle, Expr):
        size = -angle if angle.op == "neg" else angle
        return Term(place, ZERO, size is not angle, size, size, 0)
    if isinstance(angle, float):
        return Term(place, ZERO, angle < 0, abs(angle), *math.frexp(abs(angle)))
    clifford = Angle(round(2 * angle.multiple), 2)
    rest = angle - clifford
    numerator, denominator = abs(rest.numerator), rest.denominator
    up, down = ((n & -n).bit_length() - 1 for n in (numerator, denominator))
    family = numerator >> up, denominator >> down
    return Term(place, clifford, rest < 0, abs(rest), family, up - down)


def is_rung(term: Term) -> bool:
    """Whether its size is some π/2ᵏ."""
    return term.family == (1, 1)


def is_rotation(node: Node) -> bool:
    if type(node) is not Gate or node.controls:
        return False
    return node.kind.cost(node.angles) is Cost.ROTATION


class Batches:
    """Of a sequence in the `toffoli` basis. A batch stands where its first term does."""

    def __init__(self, nodes: Nodes, flipped: Flipped, wanted: Callable[[Term], bool]) -> None:
        self.found: dict[int, list[Term]] = {}
        self.cliffords: set[int] = set()  # The places of the gates that change axes on the way.
        self._restart()
        for place, node in enumerate(nodes):
            if len(self._marks) >= _WINDOW:
                self._restart()
            if type(node) is not Gate:
                self._opaque(place, node, flipped)
            elif self._frame.absorb(node):
                self.cliffords.add(place)
            else:
                stands = place
                if is_rotation(node) and wanted(term := term_of(place, node.angles[0])):
                    stands = self._join(term, node)
                for axis, wires in commuting_with(node):
                    self._mark(axis, wires, place, stands)

    def _restart(self) -> None:
        self._frame = CliffordFrame()
        self._marks: list[tuple[int, int]] = []  # Where each was written, and where it now stands.
        self._open: dict[Hashable, list[int]] = defaultdict(list)

    def _join(self, term: Term, gate: Gate) -> int:
        clashes = self._frame.at_start(gate.kind.axis or "Z", gate.targets).clashes
        last_clash = -1
        while clashes:
            written, stands = self._marks[top := clashes.bit_length() - 1]
            if written <= last_clash:
                break
            last_clash, clashes = max(last_clash, stands), clashes ^ 1 << top
        places = self._open[term.family]
        earliest = bisect_right(places, last_clash)
        if earliest == len(places):
            places.append(term.place)
        self.found.setdefault(places[earliest], []).append(term)
        return places[earliest]

    def _opaque(self, place: int, node: Node, flipped: Flipped) -> None:
        wires = node.support()
        if wires.bit_count() > _WIDEST:
            self._restart()
            return
        changed = wires if has_barrier([node]) else flipped([node]) & wires
        for letter, own in ("Z", wires), ("X", changed):
            for wire in members(own):
                self._mark(letter, (wire,), place, place)

    def _mark(self, axis: str, wires: tuple[int, ...], written: int, stands: int) -> None:
        self._frame.mark(axis, wires, 1 << len(self._marks))
        self._marks.append((written, stands))
