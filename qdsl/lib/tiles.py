"""Tiles: pieces that are cut out of a wide routine only so that like ones share a body."""

from collections.abc import Callable
from typing import ParamSpec

from qdsl import Operation, operation

P = ParamSpec("P")


def tile(name: str) -> Callable[[Callable[P, None]], Operation[P, None]]:
    """Make an operation called `name.tile`. Profiles fold a body so named into its caller."""

    def decorate(function: Callable[P, None]) -> Operation[P, None]:
        function.__name__ = f"{name}.tile"
        return operation(function)

    return decorate
