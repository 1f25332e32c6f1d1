"""How many ancillas a pass may add at each place, under a ceiling on all that are held at once."""

from __future__ import annotations

import math

from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, Nodes, Parallel
from qdsl_compiler.ir.traversal import postorder


def peak(main: Body) -> int:
    return Ancillas()(main)


class Room:
    """The *room* of a sequence is the most ancillas that it may hold, with those that it has now.

    A body has the least room of all its calls. Room may be negative, which means none.
    """

    def __init__(self, main: Body, ceiling: float) -> None:
        self._ancillas = Ancillas()
        self._of_body = {main: ceiling}
        if ceiling < math.inf:
            for body in reversed(postorder(main)):
                self._pass_down(body.nodes, self(body))
                if body.adjoint:
                    self._narrow(body.adjoint, self(body))

    def __call__(self, body: Body) -> float:
        return self._of_body.get(body, math.inf)

    def inside(self, node: Node, room: float) -> list[float]:
        """The room of each part of a node. Lanes share what is spare equally."""
        if type(node) is Parallel and room < math.inf:
            peaks = [self._ancillas.peak(lane) for lane in node.lanes]
            share = (room - sum(peaks)) // len(peaks)
            return [min(own + share, room) for own in peaks]
        return [room - len(node.allocates)] * len(node.parts)

    def spare(self, nodes: Nodes, room: float) -> float:
        """How many more ancillas may be held all through these nodes."""
        return room - self._ancillas.peak(nodes) if room < math.inf else room

    def _pass_down(self, nodes: Nodes, room: float) -> None:
        for node in nodes:
            if type(node) is Call:
                self._narrow(node.body, room)
            elif type(node) is not Gate:
                for part, own in zip(node.parts, self.inside(node, room), strict=True):
                    self._pass_down(part.nodes, own)

    def _narrow(self, body: Body, room: float) -> None:
        self._of_body[body] = min(self(body), room)
