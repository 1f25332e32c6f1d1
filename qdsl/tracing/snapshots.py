"""Putting arguments back as they were, so that a custom form's changes to them do not last."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable
from operator import is_
from types import ModuleType
from typing import Any

from qdsl.tracing.arguments import SCALARS
from qdsl.tracing.cache.trust import publisher


def snapshot(roots: Iterable[object]) -> Callable[[], None]:
    """It covers Python's containers, NumPy's arrays and users' objects, at any depth."""
    saved: dict[int, tuple[object, list[Any]]] = {}
    pending = list(roots)
    while pending:
        item = pending.pop()
        if type(item) not in SCALARS and id(item) not in saved:
            saved[id(item)] = item, (parts := _parts(item))
            pending += () if SCALARS.issuperset(map(type, parts)) else parts

    def restore() -> None:
        for item, parts in saved.values():
            now = _parts(item)
            if len(now) != len(parts) or not all(map(is_, now, parts)):
                _put_back(item, parts)

    return restore


def _parts(item: Any) -> list[Any]:
    if isinstance(item, dict):
        return [*item, *item.values()]
    if isinstance(item, list | tuple | set | deque):
        return list(item)
    if _is_array(item):
        return [item.tobytes()]
    if isinstance(item, type | ModuleType) or publisher(type(item)) not in (
        "",
        "types",
        "argparse",
    ):
        return []
    if hasattr(item, "__dict__"):
        return [vars(item)]
    return [getattr(item, name, None) for name in _slots(item)]


def _put_back(item: Any, parts: list[Any]) -> None:
    if isinstance(item, dict):
        item.clear()
        for key, value in zip(parts, parts[len(parts) // 2 :], strict=False):
            item[key] = value
    elif isinstance(item, list | set | deque):
        item.clear()
        (item.update if isinstance(item, set) else item.extend)(parts)
    elif _is_array(item):
        if item.tobytes() != parts[0]:
            item[...] = type(item)(item.shape, item.dtype, parts[0])
    else:
        for name, part in zip(_slots(item), parts, strict=False):
            object.__setattr__(item, name, part)


def _is_array(item: Any) -> bool:
    return type(item).__name__ == "ndarray" and not item.dtype.hasobject


def _slots(item: Any) -> list[str]:
    return [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
