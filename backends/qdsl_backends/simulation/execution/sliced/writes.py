"""X or Z wherever a run-time value has a 1, as one step. A lookup is little else."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple, cast

from qdsl_backends.simulation.state.sliced.columns import Columns, selected
from qdsl_backends.simulation.state.sliced.phases import Phases
from qdsl_compiler.ir.expressions import Expr, Number, apply
from qdsl_compiler.ir.gates import GateKind, X, Z
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, When
from qdsl_compiler.ir.wires import each
from qdsl_compiler.support.errors import Site

_DIGITS = bytes.maketrans(b"01", b"\0\1")


class Source(NamedTuple):
    """What the nodes of one write share."""

    value: Expr
    kind: GateKind
    controls: tuple[int, ...]
    site: Site | None


def source_of(node: Node) -> Source | None:
    """Of a node that is `when value[k]: X`, or the same with Z."""
    match node:
        case When(condition, (Gate() as gate,), (), ()) if gate.kind in (X, Z):
            if bit := _as_bit(condition):
                return Source(bit[0], gate.kind, gate.controls, gate.site)
    return None


def _as_bit(condition: Expr) -> tuple[Expr, int] | None:
    """The value and the k of `value[k]`, or of `value >> k & 1`."""
    match condition:
        case Expr(op="and", args=(Expr(op="rshift") as shifted, Expr(op="const", leaf=int(1)))):
            value, place = shifted.args
        case Expr(op="bit"):
            value, place = condition.args
        case _:
            return None
    is_fixed = place.op == "const" and type(place.leaf) is int and place.leaf >= 0
    return (value, place.leaf) if is_fixed else None


class Write(NamedTuple):
    source: Source
    stretches: list[tuple[int, list[int]]]  # a bit, and the targets of it and of the next bits

    @classmethod
    def of(cls, source: Source, nodes: Iterable[When]) -> Write:
        stretches: list[tuple[int, list[int]]] = []
        following = None
        for node in nodes:
            bit, (gate,) = _as_bit(node.condition), node.nodes
            assert bit is not None and type(gate) is Gate
            if bit[1] != following:
                stretches.append((bit[1], []))
            stretches[-1][1].append(gate.targets[0])
            following = bit[1] + 1
        return cls(source, stretches)

    def in_caller(self, call: Call) -> Write:
        """For a call of a body that `sole_write` made this of."""
        _, kind, controls, site = self.source
        wires = dict(zip(each(call.body.inputs), each(call.wires), strict=True))
        moved = tuple([wires[c] if c >= 0 else ~wires[~c] for c in controls])
        return Write(
            Source(call.values[0], kind, moved, site or call.site),
            [(first, [wires[wire] for wire in targets]) for first, targets in self.stretches],
        )

    def run(
        self, number: Number, lanes: int, columns: Columns, phases: Phases, site: Site | None
    ) -> None:
        """In the lanes where the value is this number."""
        if not isinstance(number, int):
            apply("bit", number, 0)  # which refuses it
            return
        _, kind, controls, own_site = self.source
        lanes &= selected(columns, controls)
        if not lanes:
            return
        odd = 0
        for first, targets in self.stretches:
            chosen = compress(targets, bits(number >> first, len(targets)))
            if kind is X:
                for target in chosen:
                    columns[target] ^= lanes
            else:
                for target in chosen:
                    odd ^= columns[target]
        if odd:
            phases.add(math.pi, odd & lanes, own_site or site)


def sole_write(body: Body) -> Write | None:
    """Of a body that does nothing but write its one value, as `xor_constant` does."""
    if len(body.values) != 1 or not body.nodes or not (source := source_of(body.nodes[0])):
        return None
    if source.value is body.values[0][1] and all(source_of(n) == source for n in body.nodes):
        return Write.of(source, cast(Iterable[When], body.nodes))
    return None


def bits(number: int, width: int) -> bytes:
    """Its lowest bits, lowest first.

    >>> list(bits(6, 4))
    [0, 1, 1, 0]
    """
    top = 1 << width  # It keeps the leading zeros.
    return bin(number & top - 1 | top)[:2:-1].encode().translate(_DIGITS)
