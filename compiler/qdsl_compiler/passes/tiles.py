"""Open the tiles that a wide routine's rotations were cut into, so that its ladders are whole."""

from __future__ import annotations

from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.ir.traversal import map_bodies
from qdsl_compiler.passes.inlining import Inliner

BUDGET = 100_000  # Gates.


def open_tiles(main: Body) -> Body:
    """Functors must be resolved first."""

    def largest(body: Body) -> int:
        is_tile = "tile" in body.name.split(".")
        return BUDGET * (is_tile and any(type(node) is Gate and node.angles for node in body.nodes))

    inliner = Inliner(largest, budget=BUDGET, unrolls=False)
    return map_bodies(main, lambda body, _: inliner.open(body) or body)
