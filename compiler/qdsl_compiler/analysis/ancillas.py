"""Allocated qubits form a stack above a program's inputs. This finds how high it grows."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl_compiler.ir.nodes import Body, Call, Node
from qdsl_compiler.ir.traversal import PerBody


class Ancillas:
    """The most allocated qubits that a body in plain form holds at once, callees included.

    With `sure`, it is as many as it holds whichever branches are taken.
    """

    def __init__(self, *, sure: bool = False) -> None:
        self._sure = sure
        self._of_body: PerBody[int] = PerBody(lambda body: self.peak(body.nodes))

    def __call__(self, body: Body) -> int:
        return self._of_body(body)

    def peak(self, nodes: Iterable[Node]) -> int:
        peak = 0
        for node in nodes:
            if type(node) is Call:
                peak = max(peak, self._of_body(node.body))
            elif inside := [self.peak(part.nodes) for part in node.parts if part.times]:
                pick = min if self._sure and node.is_choice else max
                peak = max(peak, len(node.allocates) + pick(inside))
        return peak
