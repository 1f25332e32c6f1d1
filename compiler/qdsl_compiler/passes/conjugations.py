"""Write out each U·V·U†, so that rotations can merge across its edges."""

from __future__ import annotations

from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.functors import Many, Open, resolve_functors


def open_conjugations(main: Body) -> Body:
    return resolve_functors(main, Many.SPREAD, Open.ALL)
