"""Recognising that two nodes are equal, or that one undoes the other."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from qdsl_compiler.analysis.commutation import by_lane, roles
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.gates import GPHASE, SWAP, P, phase_of, reduced
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, heading, inverse


def signature(node: Node) -> Hashable:
    """Equal only for nodes with the same matrix. It sees through `cz a, b` and `p(pi) b, a`."""
    if type(node) is Gate:
        kind, targets, controls, angles = node.kind, node.targets, node.controls, node.angles
        if (phase := angles[0] if kind is GPHASE else phase_of(kind, angles)) is not None:
            return P, frozenset(targets + controls), _exactly(reduced(phase, P.period))
        angles_seen = tuple(_exactly(reduced(angle, kind.period)) for angle in angles)
        return (
            kind,
            frozenset(targets) if kind is SWAP else targets,
            frozenset(controls),
            angles_seen,
        )
    if type(node) is Call:
        return node.body, node.adjoint, node.wires, node.values, frozenset(node.controls)
    return heading(node), tuple(tuple(map(signature, part.nodes)) for part in node.parts)


def _exactly(angle: object) -> Hashable:
    return type(angle), angle


def outline(gate: Gate) -> int:
    """A quick hash that a gate shares with its inverse."""
    angle = gate.angles[0] if gate.angles else gate.kind.phase
    size: object = None
    if type(angle) is Angle:
        turn = 2 * angle.denominator
        size = min(angle.numerator % turn, -angle.numerator % turn), turn
    elif type(angle) is float:
        size = abs(angle)
    return hash((sum(gate.targets + gate.controls), size))


def inverse_signature(node: Node) -> Hashable:
    return signature(node.inverse())


class InverseBodies:
    """Finds bodies that undo each other though neither was made with `adjoint`, such as a layer
    of Hadamards called twice, or a decoder written out by hand."""

    def __init__(self) -> None:
        self._known: dict[tuple[Body, Body], bool] = {}
        self._outlines: dict[Body, int] = {}

    def __call__(self, a: Body, b: Body) -> bool:
        if (a, b) not in self._known:
            alike = a is b or (
                len(a.nodes) == len(b.nodes) and self._outline(a) == self._outline(b)
            )
            self._known[a, b] = alike and _are_inverse(a, b)
        return self._known[a, b]

    def _outline(self, body: Body) -> int:
        if body not in self._outlines:
            self._outlines[body] = sum([outline(n) for n in body.nodes if type(n) is Gate])
        return self._outlines[body]


def _are_inverse(a: Body, b: Body) -> bool:
    def layout(body: Body) -> object:
        return body.inputs, [value for _, value in body.values], len(body.nodes), body.span

    if layout(a) != layout(b) or not a.nodes:
        return False
    if any(x.irreversible or x.has_barrier or x.error or x.adjoint for x in (a, b)):
        return False
    for node in (a.nodes[-1], a.nodes[len(a.nodes) // 2], a.nodes[0]):
        if type(node) is Gate and node.targets:
            wire = node.targets[0]
            near = (n for n in b.nodes if type(n) is Gate and wire in n.targets + n.controls)
            if inverse_signature(node) not in map(signature, near):
                return False
    return _same_but_for_order(inverse(a.nodes), b.nodes)


def _same_but_for_order(a: Sequence[Node], b: Sequence[Node]) -> bool:
    """Whether each lane sees the same nodes, in groups that commute there."""
    numbers: dict[Hashable, int] = {}  # A block's signature is too large to hash for each lane.
    nodes = [*a, *b]
    names = [numbers.setdefault(signature(node), len(numbers)) for node in nodes]
    if Counter(names[: len(a)]) != Counter(names[len(a) :]):
        return False
    seen = list(zip(names, by_lane([roles(node) for node in nodes]), strict=True))
    return _groups(seen[: len(a)]) == _groups(seen[len(a) :])


def _groups(
    nodes: Sequence[tuple[int, Mapping[range, str]]],
) -> dict[range, list[tuple[str, Counter[int]]]]:
    groups: dict[range, list[tuple[str, Counter[int]]]] = defaultdict(list)
    for name, paulis in nodes:
        for lane, pauli in paulis.items():
            own = groups[lane]
            if not (pauli and own and own[-1][0] == pauli):
                own.append((pauli, Counter()))
            own[-1][1][name] += 1
    return groups
