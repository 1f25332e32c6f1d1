"""What nodes do to wires, as bit masks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qdsl_compiler.ir.nodes import (
    Allocate,
    Barrier,
    Body,
    Call,
    Conjugation,
    Control,
    Gate,
    Measure,
    Node,
    Repeat,
    Reset,
    blocks,
)
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import each, mask


def bits(wires: Iterable[int]) -> int:
    """The mask of some targets or controls."""
    found = 0
    for wire in wires:
        found |= 1 << (wire if wire >= 0 else ~wire)
    return found


def touched(nodes: Iterable[Node]) -> int:
    """The wires that the nodes name, except those that they allocate."""
    found = 0
    loose: set[int] = set()
    for node in nodes:
        if type(node) is Gate:
            loose.update(node.targets + node.controls)
        else:
            found |= support(node)
    return found | bits(loose)


def support(node: Node) -> int:
    if type(node) is Gate:
        return bits(node.targets + node.controls)
    if type(node) is Call:
        return mask(node.wires) | bits(node.controls)
    if isinstance(node, Measure | Reset | Barrier):
        return mask(node.wires)
    found = 0
    for part in blocks(node):
        found |= touched(part)
    if type(node) is Allocate:
        return found & ~mask((node.register.wires,))
    return found | bits(node.controls) if type(node) is Control else found


def in_caller(call: Call, found: int) -> int:
    """A mask over a callee's wires, as a mask over its caller's."""
    inputs = mask(call.body.inputs)
    found &= inputs
    if found in (0, inputs):
        return found and mask(call.wires)
    pairs = zip(each(call.body.inputs), each(call.wires), strict=True)
    return bits(actual for formal, actual in pairs if found >> formal & 1)


class Flipped:
    """The wires on which nodes may fail to commute with Z."""

    def __init__(self) -> None:
        self._of_body: PerBody[int] = PerBody(lambda body: self(body.nodes))

    def __call__(self, nodes: Iterable[Node]) -> int:
        found = 0
        for node in nodes:
            if type(node) is Gate:
                found |= 0 if node.kind.diagonal else bits(node.targets)
            elif type(node) is Call:
                found |= in_caller(node, self._of_body(node.body))
            elif type(node) is Reset:
                found |= mask(node.wires)
            elif type(node) is Conjugation:
                outer, inner = self(node.outer), self(node.nodes)
                # Basis states go round a classical U and come back, unless V disturbs them.
                restored = is_classical(node.outer) and not inner & touched(node.outer)
                found |= inner if restored else inner | outer
            else:
                for part in blocks(node):
                    found |= self(part)
        return found


def is_classical(nodes: Iterable[Node]) -> bool:
    """Whether the nodes are gates that take basis states to basis states."""
    return all(type(n) is Gate and (n.kind.flips or n.kind.diagonal) for n in nodes)


class EndsMeasured:
    """The wires whose last use is a measurement that always happens."""

    def __init__(self) -> None:
        self._of_body: PerBody[tuple[int, int]] = PerBody(
            lambda body: self._scan(body.nodes, mask(body.inputs))
        )

    def __call__(self, nodes: Sequence[Node], among: int) -> int:
        return self._scan(nodes, among)[0]

    def _scan(self, nodes: Sequence[Node], unused: int) -> tuple[int, int]:
        """Of the wires in `unused`, those that end measured and those that are still unused."""
        found = 0
        for node in reversed(nodes):
            if not unused:
                break
            if type(node) is Barrier or (type(node) is Repeat and not node.times):
                continue
            if isinstance(node, Allocate | Repeat | Conjugation):
                if type(node) is Conjugation:
                    unused &= ~touched(node.outer)
                inside, unused = self._scan(node.nodes, unused)
                found |= inside
            elif type(node) is Call and unused & support(node):
                measured, idle = self._of_body(node.body)
                found |= unused & in_caller(node, measured)
                unused &= ~support(node) | in_caller(node, idle)
            else:
                found |= unused & support(node) if type(node) is Measure else 0
                unused &= ~support(node)
        return found, unused


class Ancillas:
    """The most allocated qubits that a body in plain form holds at once, callees included."""

    def __init__(self) -> None:
        self._of_body: PerBody[int] = PerBody(lambda body: self._peak(body.nodes))

    def __call__(self, body: Body) -> int:
        return self._of_body(body)

    def _peak(self, nodes: Iterable[Node]) -> int:
        peak = 0
        for node in nodes:
            if type(node) is Call:
                peak = max(peak, self._of_body(node.body))
            elif type(node) is not Gate:
                held = len(node.register.wires) if type(node) is Allocate else 0
                peak = max([peak, *(held + self._peak(part) for part in blocks(node))])
        return peak
