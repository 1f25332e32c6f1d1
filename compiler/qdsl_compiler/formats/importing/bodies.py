"""Building bodies that ask for each other as they go, to any depth."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from qdsl_compiler.ir.nodes import Body

K = TypeVar("K", bound=Hashable)

_MOST_OPEN = 24


class _TooDeep(Exception):
    def __init__(self, chain: list[Any]) -> None:
        self.chain = chain


class Bodies(Generic[K]):
    """A memo of `build`, which may itself ask for bodies.

    Only a few builds are ever open on Python's stack. When one more is needed they are all
    abandoned, and started again from the innermost, so `build` must be safe to repeat.
    """

    def __init__(self, build: Callable[[K], Body]) -> None:
        self.done: dict[K, Body] = {}
        self.open: list[K] = []
        self._build = build

    def __call__(self, key: K) -> Body:
        if self.open:
            return self._nested(key)
        waiting = [key]
        while waiting:
            try:
                self._nested(waiting[-1])
                waiting.pop()
            except _TooDeep as deep:
                waiting += deep.chain[1:]
        return self.done[key]

    def _nested(self, key: K) -> Body:
        if key not in self.done:
            if len(self.open) == _MOST_OPEN:
                raise _TooDeep([*self.open, key])
            self.open.append(key)
            try:
                self.done[key] = self._build(key)
            finally:
                self.open.pop()
        return self.done[key]
