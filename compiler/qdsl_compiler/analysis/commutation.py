"""When two nodes commute although they share wires: as controls do, or targets of X."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from qdsl_compiler.analysis.effects import runs_in
from qdsl_compiler.ir.nodes import Gate, Node
from qdsl_compiler.ir.wires import bits, each


class Roles(NamedTuple):
    """The wires on which a node fails to commute with X, and with Z."""

    against_x: int
    against_z: int

    def clashes(self, other: Roles) -> bool:
        return bool(self.against_x & other.against_z or self.against_z & other.against_x)

    def joined(self, other: Roles) -> Roles:
        return Roles(self.against_x | other.against_x, self.against_z | other.against_z)


@lru_cache(maxsize=256)
def by_wire(found: Roles) -> Mapping[int, str]:
    """The Pauli that a node commutes with on each wire, or "" for neither."""
    x, z = found
    paulis = {"": x & z, "X": z & ~x, "Z": x & ~z}
    return dict(sorted((wire, p) for p, wires in paulis.items() for wire in each(runs_in(wires))))


def roles(node: Node) -> Roles:
    if type(node) is not Gate:
        wires = node.support()
        return Roles(wires, wires)
    kind, controls, targets = node.kind, bits(node.controls), bits(node.targets)
    if kind.diagonal:
        return Roles(controls | targets, 0)
    # An AND's target must be in a known state, so nothing passes it.
    is_x = (kind.flips and not kind.own_controls) or set(kind.axis) == {"X"}
    return Roles(controls if is_x else controls | targets, targets)
