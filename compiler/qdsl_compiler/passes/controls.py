"""AND the controls of each block and call into one, so that its gates take only that."""

from __future__ import annotations

from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.functors import Many, Open, resolve_functors


def share_controls(main: Body, basis: str, many: Many = Many.SHARE) -> Body:
    # In Clifford+T an AND and its adjoint are different circuits, so U† is written out.
    opens = Open.CONJUGATIONS if basis == "clifford+t" else Open.NOTHING
    return resolve_functors(main, many, opens, measuring=basis != "cx")
