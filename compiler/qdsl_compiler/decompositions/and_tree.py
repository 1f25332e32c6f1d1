"""Combining controls with ANDs."""

from __future__ import annotations

from collections import deque

from qdsl_compiler.ir.gates import AND
from qdsl_compiler.ir.nodes import Declaration, Gate
from qdsl_compiler.support.errors import Site


def and_tree(
    controls: tuple[int, ...], keep: int, free: int, site: Site | None
) -> tuple[Declaration, tuple[Gate, ...], tuple[int, ...]]:
    """Ancillas from wire `free` up, the ANDs that fill them, and the `keep` controls that are
    then equivalent to all of `controls`. The tree is balanced, for logarithmic depth."""
    ancillas = range(free, free + len(controls) - keep)
    left = deque(controls)
    ands = []
    for ancilla in ancillas:
        ands.append(Gate(AND, (ancilla,), (left.popleft(), left.popleft()), (), site))
        left.append(ancilla)
    return Declaration("ands", ancillas), tuple(ands), tuple(left)
