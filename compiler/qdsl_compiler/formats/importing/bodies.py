"""Building bodies that ask for each other as they go, to any depth."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, Placeholder, identifier
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import Site
from qdsl_compiler.support.recursion import with_room

K = TypeVar("K", bound=Hashable)


class Bodies(Generic[K]):
    """A memo of `build`, which may itself ask for bodies."""

    def __init__(self, build: Callable[[K], Body]) -> None:
        self.done: dict[K, Body] = {}
        self.open = 0  # Builds that are under way.
        self._build = build

    def __call__(self, key: K) -> Body:
        if key not in self.done:
            self.open += 1
            try:
                self.done[key] = with_room(self._build, key)
            finally:
                self.open -= 1
        return self.done[key]


def opaque_gate(name: str, width: int, angles: tuple[Expr, ...], site: Site | None) -> Placeholder:
    """All that the body of a gate with no definition holds: a placeholder of unknown cost."""
    return Placeholder(from_wires(range(width)), identifier(name), values=angles, site=site)
