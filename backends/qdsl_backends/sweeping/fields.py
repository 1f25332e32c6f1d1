"""The figures that a sweep can show or fit: totals, depths, gates and calls of placeholders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from qdsl_backends.counting.counts import DEPTHS, TOTALS, Counts
from qdsl_backends.sweeping.points import Row
from qdsl_compiler.analysis.t_model import T_PER_TOFFOLI
from qdsl_compiler.support.arguments import shown
from qdsl_compiler.support.errors import QdslError


class Field(NamedTuple):
    """An attribute of `Counts`, or with a `group`, an entry of its `gates` or `calls`."""

    name: str
    group: Literal["gates", "calls"] | None = None

    def __str__(self) -> str:
        return f"{self.group}.{self.name}" if self.group else self.name

    def figure(self, counts: Counts) -> int:
        if self.group:
            return _entries(counts, self.group).get(self.name, 0)
        return counts.total_t() if self == TOTAL_T else int(getattr(counts, self.name))


STANDARD = tuple(map(Field, TOTALS + DEPTHS))
TOTAL_T = Field("total_t")
_MOST_LISTED = 24
_MODELLED = (
    f"modelled as t + {T_PER_TOFFOLI} * toffoli, plus any rotations by fallback synthesis to 1e-3"
)


def fields_in(group: Literal["gates", "calls"], rows: Sequence[Row]) -> list[Field]:
    names = dict.fromkeys(name for _, counts in rows for name in _entries(counts, group))
    return [Field(name, group) for name in names]


def field_named(name: str, rows: Sequence[Row]) -> Field:
    """A name with no group means a total or a depth first, then a placeholder, then a gate."""
    if name in (*TOTALS, *DEPTHS, TOTAL_T.name):
        return Field(name)
    others = fields_in("calls", rows) + fields_in("gates", rows)
    for field in others:
        if name in (field.name, str(field)):
            return field
    # A misspelt gate must not pass for one that is never used.
    known = [str(field) for field in [*STANDARD, TOTAL_T, *others]]
    raise QdslError(
        f"no row of this sweep has a count named {shown(name)}",
        f"use one of {', '.join(known[:_MOST_LISTED])}{', …' * (len(known) > _MOST_LISTED)}",
    )


def _entries(counts: Counts, group: str) -> Mapping[str, int]:
    return counts.gates if group == "gates" else counts.calls


def why_inexact(counts: Counts, fields: Sequence[Field]) -> dict[Field, str]:
    """The reason for each of these fields that is not exact."""
    reasons = counts._reasons([field.name for field in fields if str(field) in DEPTHS])

    def why(field: Field) -> str | None:
        if field == TOTAL_T:
            parts = [reasons.get(name) for name in ("t", "toffoli", "rotations")]
            parts.append(_MODELLED if counts.toffoli or counts.rotations else None)
            return "; and ".join(dict.fromkeys(filter(None, parts)))
        if field.group == "gates" and counts._open_gates is not None:
            return reasons.get("gates") if field.name in counts._open_gates else None
        return reasons.get(field.group or field.name)

    return {field: reason for field in fields if (reason := why(field))}
