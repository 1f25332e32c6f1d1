"""H and then a measurement, on one qubit after another, as one step. Erasures begin with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import H
from qdsl_compiler.ir.nodes import Gate, Measure, Node
from qdsl_compiler.ir.wires import each
from qdsl_compiler.support.errors import Site


class XMeasurements(NamedTuple):
    wires: list[int]
    results: list[Expr]
    site: Site | None


def is_h_or_measure(node: Node) -> bool:
    return type(node) is Measure or (type(node) is Gate and node.kind is H and not node.controls)


def as_x_measurements(nodes: Sequence[Node]) -> XMeasurements | None:
    """From nodes that pass `is_h_or_measure`, if they are such pairs and come from one line."""
    if len(nodes) % 2:
        return None
    found = XMeasurements([], [], nodes[1].site)
    for gate, measure in zip(nodes[::2], nodes[1::2], strict=True):
        if type(gate) is not Gate or type(measure) is not Measure or measure.site != found.site:
            return None
        if tuple(each(measure.wires)) != gate.targets:
            return None
        found.wires.append(gate.targets[0])
        found.results.append(measure.result)
    return found
