"""The places that part of a key was read from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sized
from functools import partial
from itertools import chain
from operator import call, is_


class Watch:
    """While each place holds the same object, and none can change unseen, the key stands."""

    def __init__(self) -> None:
        self.is_enough = True
        self._readers: list[Callable[[], object]] = []
        self._found: list[object] = []
        self._namespaces: list[Sized] = []
        self._lengths: list[int] = []
        self._containers: list[Collection[object]] = []
        self._items: list[object] = []

    def attribute(self, item: object, name: str) -> object:
        return self._read(partial(getattr, item, name, None))

    def entry(self, namespace: Mapping[str, object], name: str) -> object:
        return self._read(partial(namespace.get, name))

    def length(self, namespace: Sized) -> None:
        self._namespaces.append(namespace)
        self._lengths.append(len(namespace))

    def items(self, container: Collection[object]) -> None:
        """Of a list, a set or a view of a dict."""
        self.length(container)
        self._containers.append(container)
        self._items.extend(container)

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
                and all(map(is_, chain.from_iterable(self._containers), self._items))
            )
        except ValueError:  # A closure's variable was deleted.
            return False
