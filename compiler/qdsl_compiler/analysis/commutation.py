"""When two nodes commute although they share wires: as controls do, or targets of X."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from qdsl_compiler.ir.nodes import Gate, Node
from qdsl_compiler.ir.wires import bits, each, runs_in


class Roles(NamedTuple):
    """The wires on which a node fails to commute with X, and with Z.

    Two nodes clash where one is against X and the other against Z.
    """

    against_x: int
    against_z: int


def joined(nodes: Iterable[Roles]) -> Roles:
    against_x = against_z = 0
    for x, z in nodes:
        against_x, against_z = against_x | x, against_z | z
    return Roles(against_x, against_z)


def by_lane(nodes: Sequence[Roles]) -> list[Mapping[range, str]]:
    """For each node, the Pauli that it commutes with on each of its lanes, or "" for neither.

    A lane is a run of wires that all these nodes treat alike, so a register is often just one.
    """
    edges = 0
    for x, z in nodes:
        edges |= (x ^ (x << 1)) | (z ^ (z << 1))
    lanes = {start: range(start, stop) for start, stop in pairwise(each(runs_in(edges)))}

    @lru_cache(maxsize=256)
    def paulis(x: int, z: int) -> Mapping[range, str]:
        starts = each(runs_in((x | z) & edges))
        return {lanes[w]: "" if (x & z) >> w & 1 else "Z" if x >> w & 1 else "X" for w in starts}

    return [paulis(*node) for node in nodes]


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
