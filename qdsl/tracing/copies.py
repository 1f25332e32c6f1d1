"""A container of qubits reaches an operation as a copy, with formal qubits in it. What the
function does to the copy must still happen to the caller's own, as it would in plain Python."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from operator import is_
from typing import Any

from qdsl.tracing.qubits import Qubit, Register
from qdsl.tracing.values import Value


class Copies:
    def __init__(self) -> None:
        self._originals: dict[int, Any] = {}
        self._containers: list[tuple[Any, dict[Any, Any]]] = []
        self._stand_ins: list[Any] = []  # Held so that their ids are not reused.

    def add(self, original: Any, stand_in: Any) -> None:
        if stand_in is original:
            return
        self._originals[id(stand_in)] = original
        self._stand_ins.append(stand_in)
        if type(stand_in) not in (Qubit, Register, Value):
            parts = _parts(stand_in)
            self._containers.append((stand_in, parts))
            for key, old in _parts(original).items():
                # The recording can tell which qubit a formal one stands for.
                if type(old) is not Qubit:
                    self.add(old, parts[key])

    def changed(self) -> Iterator[Any]:
        for container, before in self._containers:
            after = _parts(container)
            if list(before) != list(after) or not all(map(is_, before.values(), after.values())):
                yield container

    def write_back(self, container: Any, in_caller: Callable[[Any], Any]) -> None:
        """`in_caller` translates a qubit or a value that was not among the arguments' own."""

        def back(item: Any) -> Any:
            if id(item) in self._originals:
                return self._originals[id(item)]
            if type(item) in (list, tuple, Register):
                return type(item)(map(back, item))
            return in_caller(item) if type(item) in (Qubit, Value) else item

        original = self._originals[id(container)]
        parts = {key: back(part) for key, part in _parts(container).items()}
        if isinstance(original, list):
            original[:] = parts.values()
        elif isinstance(original, dict):
            original.clear()
            original.update(parts)
        else:
            for name, part in parts.items():
                object.__setattr__(original, name, part)


def _parts(item: Any) -> dict[Any, Any]:
    if isinstance(item, (list, tuple)):
        return dict(enumerate(item))
    if isinstance(item, dict):
        return item.copy()
    return {field.name: getattr(item, field.name, None) for field in dataclasses.fields(item)}
