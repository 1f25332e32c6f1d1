"""The places that part of a key was read from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sized
from functools import partial
from itertools import chain
from operator import is_


class Watch:
    """While each place holds the same object, and none can change unseen, the key stands."""

    def __init__(self) -> None:
        self.is_enough = True
        self._places: list[tuple[Callable[[], object], object]] = []  # A reader, and what it found.
        self._lengths: dict[int, tuple[Sized, int]] = {}  # By id.
        self._containers: list[Collection[object]] = []
        self._items: list[object] = []

    def attribute(self, item: object, name: str) -> object:
        return self._read(partial(getattr, item, name, None))

    def entry(self, namespace: Mapping[str, object], name: str) -> object:
        return self._read(partial(namespace.get, name))

    def length(self, namespace: Sized) -> None:
        self._lengths.setdefault(id(namespace), (namespace, len(namespace)))

    def items(self, container: Collection[object]) -> None:
        """Of a list, a set or a view of a dict."""
        self.length(container)
        self._containers.append(container)
        self._items.extend(container)

    def _read(self, reader: Callable[[], object]) -> object:
        self._places.append((reader, found := reader()))
        return found

    def holds(self) -> bool:
        try:
            for read, found in self._places:
                if read() is not found:
                    return False
        except ValueError:  # A closure's variable was deleted.
            return False
        for namespace, length in self._lengths.values():
            if len(namespace) != length:
                return False
        if self._items and not all(map(is_, chain.from_iterable(self._containers), self._items)):
            return False
        return self.is_enough
