"""The places that part of a key was read from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sized
from functools import partial
from operator import call, is_


class Watch:
    """While each place holds the same object, and none can change inside, the key stands."""

    def __init__(self) -> None:
        self.is_enough = True
        self._readers: list[Callable[[], object]] = []
        self._found: list[object] = []
        self._namespaces: list[Sized] = []
        self._lengths: list[int] = []

    def attribute(self, item: object, name: str) -> object:
        return self._read(partial(getattr, item, name, None))

    def entry(self, namespace: Mapping[str, object], name: str) -> object:
        return self._read(partial(namespace.get, name))

    def length(self, namespace: Sized) -> None:
        self._namespaces.append(namespace)
        self._lengths.append(len(namespace))

    def _read(self, reader: Callable[[], object]) -> object:
        self._found.append(reader())
        self._readers.append(reader)
        return self._found[-1]

    def holds(self) -> bool:
        try:
            return (
                self.is_enough
                and all(map(is_, map(call, self._readers), self._found))
                and list(map(len, self._namespaces)) == self._lengths
            )
        except ValueError:  # A closure's variable was deleted.
            return False
