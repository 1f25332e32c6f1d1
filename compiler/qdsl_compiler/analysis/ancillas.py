"""Allocated qubits form a stack above a program's inputs. This finds how high it grows."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl_compiler.ir.nodes import Body, Call, Node, Parallel
from qdsl_compiler.ir.traversal import PerBody


class Ancillas:
    """The most allocated qubits that a body holds at once, callees included.

    It is exact in plain form. Before that, a custom adjoint counts whether or not it runs. With
    `sure`, it is as many as the body holds whichever branches are taken.
    """

    def __init__(self, *, sure: bool = False) -> None:
        self._sure = sure
        self._of_body: PerBody[int] = PerBody(self._body_peak)

    def _body_peak(self, body: Body) -> int:
        return max(self.peak(body.nodes), self._of_body(body.adjoint) if body.adjoint else 0)

    def __call__(self, body: Body) -> int:
        return self._of_body(body)

    def peak(self, nodes: Iterable[Node]) -> int:
        peak = 0
        for node in nodes:
            if type(node) is Call:
                peak = max(peak, self._of_body(node.body))
            elif type(node) is Parallel:
                peak = max(peak, sum(map(self.peak, node.lanes)))
            elif inside := [self.peak(part.nodes) for part in node.parts if part.times]:
                pick = min if self._sure and node.is_choice else max
                peak = max(peak, len(node.allocates) + pick(inside))
        return peak
