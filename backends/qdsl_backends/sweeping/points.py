"""The points of a sweep. A point gives one value to each parameter of the builder."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice, product
from typing import Any, NamedTuple, TypeAlias

from qdsl_backends.counting.counts import Counts, figure_text
from qdsl_compiler.support.arguments import shown
from qdsl_compiler.support.errors import LimitError, QdslError, printable

MAX_POINTS = 100_000

Point: TypeAlias = dict[str, Any]


class Row(NamedTuple):
    point: Point
    counts: Counts


def grid(values: Mapping[str, object]) -> list[Point]:
    """Every combination of the values, with the last parameter changing fastest.

    >>> grid({"n": [2, 4], "method": "gidney"})
    [{'n': 2, 'method': 'gidney'}, {'n': 4, 'method': 'gidney'}]
    """
    if not values:
        raise QdslError("there is no parameter to sweep", "give one its values, as in n=[8, 16]")
    choices = [_choices(name, given) for name, given in values.items()]
    if math.prod(map(len, choices)) > MAX_POINTS:
        raise LimitError(f"a sweep may have at most {MAX_POINTS:,} points", "give fewer values")
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*choices)]


def _choices(name: str, given: object) -> list[object]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        given = [given]
    choices = list(map(_as_python, islice(given, MAX_POINTS + 1)))
    if not choices:
        raise QdslError(f"{name} has no values", f"give at least one, as in {name}=[8, 16]")
    return choices


def _as_python(value: Any) -> object:
    """NumPy's integers would overflow in a builder's `2**n`."""
    is_numpy_scalar = type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0
    return value.item() if is_numpy_scalar else value


def is_size(value: object) -> bool:
    """Whether a value can be a variable of a formula."""
    return type(value) is int and value >= 0


def identity(value: object) -> Hashable:
    """What tells values apart, even those that have no hash, such as tables."""
    try:
        hash(value)
    except TypeError:
        return id(value)
    return value


def values_of(name: str, rows: Iterable[Row]) -> list[Any]:
    """The different values that a parameter takes, in order."""
    return list({identity(point[name]): point[name] for point, _ in rows}.values())


def grouped(rows: Iterable[Row], names: Sequence[str]) -> list[list[Row]]:
    """The rows, in groups that agree on these parameters."""
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(identity(row.point[name]) for name in names), []).append(row)
    return list(groups.values())


def value_text(value: object) -> str:
    if isinstance(value, str):
        return printable(value)
    if type(value) is int:
        return figure_text(value, "")
    name = getattr(value, "__name__", "<lambda>")
    return printable(shown(value) if name == "<lambda>" else str(name))


def point_text(point: Mapping[str, object]) -> str:
    return ", ".join(f"{printable(name)}={value_text(value)}" for name, value in point.items())


def point_data(point: Point) -> dict[str, object]:
    """The point as JSON can hold it."""

    def plain(value: object) -> object:
        is_finite_float = isinstance(value, float) and math.isfinite(value)
        is_plain = value is None or is_finite_float or isinstance(value, str | int)
        return value if is_plain else value_text(value)

    return {name: plain(value) for name, value in point.items()}
