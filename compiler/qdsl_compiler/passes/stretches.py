"""Cutting a sequence into *stretches*: Clifford gates and rotations, with nothing else between."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from qdsl_compiler.ir.gates import PAULIS, Cost, U
from qdsl_compiler.ir.nodes import Gate, Node, Nodes, touched
from qdsl_compiler.ir.wires import members

WIDEST = 64
MOST_ROTATIONS = 2500  # Gates that are not Clifford.
MOST_CNOTS = 10_000

# From the gates of a stretch on the wires 0 to n − 1, and n, to better gates or None.
Improve: TypeAlias = Callable[[list[Gate], int], list[Gate] | None]


def improve_stretches(nodes: Nodes, improve: Improve) -> Nodes:
    out: list[Node] = []
    has_changed = False
    for gates, others in _layers(nodes):
        for stretch in chain.from_iterable(map(_cut, _connected(gates))):
            wires = members(touched(stretch))
            local = dict(zip(wires, range(len(wires)), strict=True))
            better = improve([_moved(gate, local) for gate in stretch], len(wires))
            if better is None:
                out += stretch
            else:
                has_changed = True
                out += [replace(_moved(gate, wires), site=stretch[0].site) for gate in better]
        out += others
    return tuple(out) if has_changed else nodes


def _moved(gate: Gate, to: dict[int, int] | list[int]) -> Gate:
    targets, controls = ([to[wire] for wire in own] for own in (gate.targets, gate.controls))
    return Gate(gate.kind, tuple(targets), tuple(controls), gate.angles, gate.site)


def _belongs(gate: Gate) -> bool:
    if gate.controls:
        return len(gate.controls) == 1 and gate.controls[0] >= 0 and gate.kind in PAULIS.values()
    return (gate.kind.is_basic or gate.kind is U) and not gate.reads


def _layers(nodes: Nodes) -> list[tuple[list[Gate], list[Node]]]:
    """Gates as early as their wires allow, and then the other nodes, which keep their order."""
    layers: list[tuple[list[Gate], list[Node]]] = [([], [])]
    opens: dict[int, int] = defaultdict(int)  # The first layer whose gates each wire may join.
    latest = 0
    for node in nodes:
        if type(node) is Gate and _belongs(node):
            wires = node.controls + node.targets
            after = layer = max([opens[wire] for wire in wires], default=0)
            layers[layer][0].append(node)
        else:
            wires = tuple(members(node.support()))
            latest = max([latest, *(opens[wire] for wire in wires)])
            layers[latest][1].append(node)
            after = latest + 1
            if after == len(layers):
                layers.append(([], []))
        for wire in wires:
            opens[wire] = after
    return layers


def _connected(gates: list[Gate]) -> Iterable[list[Gate]]:
    """The gates in groups that share no wire."""
    groups: dict[int, set[int]] = {}
    for gate in gates:
        for wire in gate.controls + gate.targets:
            groups.setdefault(wire, {wire})
        if gate.controls:
            small, large = sorted((groups[gate.controls[0]], groups[gate.targets[0]]), key=len)
            if small is not large:
                large |= small
                groups.update(dict.fromkeys(small, large))
    parts: dict[int, list[Gate]] = defaultdict(list)
    for gate in gates:
        parts[id(groups[gate.targets[0]]) if gate.targets else 0].append(gate)
    return parts.values()


def _cut(gates: list[Gate]) -> Iterator[list[Gate]]:
    """Into pieces that are small enough to search."""
    start = rotations = cnots = 0
    wires: set[int] = set()
    for place, gate in enumerate(gates):
        wires.update(gate.controls + gate.targets)
        cnots += len(gate.controls)
        rotations += not gate.controls and gate.kind.cost(gate.angles) > Cost.CLIFFORD
        if len(wires) > WIDEST or rotations > MOST_ROTATIONS or cnots > MOST_CNOTS:
            yield gates[start:place]
            start, rotations, cnots, wires = place, 0, 0, set(gate.controls + gate.targets)
    yield gates[start:]
