"""The outcomes of a run."""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any, final

import numpy as np

from qdsl_backends.simulation.state.memory import require_memory
from qdsl_compiler.support.errors import printable

_ROWS = 32
_BAR = 40
_LABEL = 72


@final
class Result:
    """What a program returned in each shot. It prints as a histogram.

    `counts` maps each result to how often it came, with lists turned into tuples. `backend` is
    "dense" or "sparse", whichever ran.

    >>> import qdsl
    >>> result = qdsl.run(qdsl.trace(qdsl.X, qdsl.register(2)), shots=5)
    >>> result.counts, result.mode
    (Counter({3: 5}), 3)
    """

    def __init__(self, tally: Iterable[tuple[Any, int]], backend: str, order_seed: int) -> None:
        self._tally = list(tally)
        self._order_seed = order_seed
        self.backend = backend
        counts: Counter[Any] = Counter()
        for value, count in self._tally:
            counts[hashable(value)] += count
        self.counts = Counter(in_order(counts))
        self.shots = counts.total()

    @cached_property
    def values(self) -> list[Any]:
        """The result of each shot, in a random order that the seed fixes."""
        require_memory(48 * self.shots, f"a list of {self.shots:,} shots", "read `counts`")
        rows = np.repeat(np.arange(len(self._tally)), [count for _, count in self._tally])
        np.random.default_rng(self._order_seed).shuffle(rows)
        return [_fresh(self._tally[row][0]) for row in rows.tolist()]

    @property
    def mode(self) -> Any:
        """The most frequent result; the smallest, if several tie."""
        ((key, _),) = self.counts.most_common(1)
        return next(_fresh(value) for value, _ in self._tally if hashable(value) in (key,))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, whose keys must be text: `counts` has each result as it prints."""
        return {
            "shots": self.shots,
            "backend": self.backend,
            "mode": _for_json(self.mode),
            "counts": {_text(value): count for value, count in self.counts.items()},
            "values": [_for_json(value) for value in self.values],
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return self.counts == other.counts and self.values == other.values

    def __repr__(self) -> str:
        rows = self._rows()
        label_width = max(len(label) for label, _, _ in rows)
        count_width = max(len(f"{count:,}") for _, count, _ in rows)
        lines = [
            f"{label:>{label_width}}  {count:>{count_width},}  {count / self.shots:6.1%}  "
            + "█" * round(_BAR * length)
            for label, count, length in rows
        ]
        return "\n".join([self._title(), *map(str.rstrip, lines)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><td><code>{html.escape(label)}</code></td><td>{count:,}</td>"
            f'<td>{count / self.shots:.1%}</td><td style="width:16em">'
            f'<div style="background:#4c78a8;height:1em;width:{length:.1%}"></div></td></tr>'
            for label, count, length in self._rows()
        )
        head = "<tr><th>result</th><th>shots</th><th>share</th><th></th></tr>"
        return f"<table><caption>{self._title()}</caption>{head}{rows}</table>"

    def _title(self) -> str:
        return f"{self.shots:,} shot{'s' * (self.shots != 1)} on the {self.backend} simulator"

    def _rows(self) -> list[tuple[str, int, float]]:
        """A label, a count and a bar's length for the most frequent results, and for the rest."""
        top = dict(self.counts.most_common(_ROWS))
        most = max(top.values())
        rows = [(_label(value), count, count / most) for value, count in in_order(top).items()]
        if others := len(self.counts) - len(top):
            rows.append((f"{others:,} more", self.shots - sum(top.values()), 0))
        return rows


def hashable(value: Any) -> Any:
    """A result as a key: lists become tuples, and anything else that is mutable its `repr`."""
    if type(value) is int:
        return value
    if isinstance(value, np.ndarray):
        return hashable(value.tolist())
    if isinstance(value, list | tuple):
        return tuple(map(hashable, value))
    try:
        hash(value)
    except TypeError:
        return repr(value)
    return value


def in_order(table: dict[Any, Any]) -> dict[Any, Any]:
    """Sorted by key, where the keys can be compared."""
    try:
        return {key: table[key] for key in sorted(table)}
    except TypeError:
        return table


def _fresh(value: Any) -> Any:
    """A copy that shares no list with another shot."""
    return type(value)(map(_fresh, value)) if type(value) in (list, tuple) else value


def _text(value: Any) -> str:
    if type(value) is tuple:
        return f"({', '.join(map(_text, value))}{',' * (len(value) == 1)})"
    # Python refuses to print an `int` of more than 4,300 digits.
    return str(Decimal(value) if type(value) is int else value)


def _label(value: Any) -> str:
    text = printable(_text(value))
    return text if len(text) <= _LABEL else f"{text[: _LABEL // 2]}…{text[1 - _LABEL // 2 :]}"


def _for_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_for_json(part) for part in value]
    return value if value is None or isinstance(value, int | float | str) else str(value)
