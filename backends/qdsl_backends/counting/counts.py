"""`Counts`: the figures that users read."""

from __future__ import annotations

import html
from collections.abc import Container, Mapping
from typing import Any

from qdsl_compiler.settings import Settings
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError

TOTALS = ("qubits", "t", "toffoli", "rotations", "measurements", "cnot", "clifford")
DEPTHS = ("depth", "t_depth", "rotation_depth")


class GateCounts(dict[str, int]):
    """Gates by name. One that is not there gives 0, so that a sweep over sizes needs no care."""

    def __missing__(self, name: str) -> int:
        return 0


class Counts:
    """What a program costs. `count` makes one, and one can be written by hand for `estimate`.

    `gates` holds the program's own gates by name. The other fields describe it once lowered at
    least to the `toffoli` basis. `inexact` gives the reason for each field that is not exact.
    """

    qubits: int
    t: int
    toffoli: int
    rotations: int
    measurements: int
    cnot: int
    clifford: int
    depth: int
    t_depth: int
    rotation_depth: int
    gates: dict[str, int]
    inexact: dict[str, str]
    error: float = 0.0  # The program's proven bound, if it was approximated.
    _settings: Settings | None = None
    _name: str = ""
    _open_gates: Container[str] | None = None  # Those that make `gates` inexact, unless all do.

    def __init__(
        self,
        *,
        qubits: int = 0,
        t: int = 0,
        toffoli: int = 0,
        rotations: int = 0,
        measurements: int = 0,
        cnot: int = 0,
        clifford: int = 0,
        depth: int = 0,
        t_depth: int = 0,
        rotation_depth: int = 0,
        gates: Mapping[str, int] | None = None,
        inexact: Mapping[str, str] | None = None,
    ) -> None:
        totals = (qubits, t, toffoli, rotations, measurements, cnot, clifford)
        figures = (*totals, depth, t_depth, rotation_depth)
        for name, figure in zip(TOTALS + DEPTHS, figures, strict=True):
            setattr(self, name, _whole(name, figure))
        self.gates = GateCounts(gates or {})
        self.inexact = dict(inexact or {})

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain data, with the settings that produced them."""
        data: dict[str, Any] = {name: getattr(self, name) for name in TOTALS + DEPTHS}
        settings = self._settings and vars(self._settings).copy()
        extra = {"gates": dict(self.gates), "inexact": dict(self.inexact), "error": self.error}
        return data | extra | {"settings": settings}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Counts):
            return NotImplemented
        fields = (*TOTALS, "gates", *DEPTHS)
        return all(getattr(self, name) == getattr(other, name) for name in fields)

    def __repr__(self) -> str:
        totals = (f"{name}={figure_text(getattr(self, name), '')}" for name in TOTALS)
        return f"Counts({', '.join(totals)})"

    def __str__(self) -> str:
        title, fields, gates, notes = self._table()
        rows = [*fields, *([("", "", ""), ("gates", "", "")] if gates else [])]
        rows += [(f"  {name}", figure, mark) for name, figure, mark in gates]
        left, right = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [
            f"{name:<{left}}  {figure:>{right}} {mark}".rstrip() for name, figure, mark in rows
        ]
        return "\n".join([title, "", *lines, *([""] if notes else []), *notes])

    def _repr_html_(self) -> str:
        title, fields, gates, notes = self._table()

        def table(heading: str, rows: list[tuple[str, str, str]]) -> str:
            cells = "".join(
                f'<tr><td style="text-align:left">{html.escape(name)}</td>'
                f'<td style="text-align:right">{figure}</td><td>{mark}</td></tr>'
                for name, figure, mark in rows
            )
            head = f'<tr><th colspan="3" style="text-align:left">{heading}</th></tr>'
            return f"<table>{head}{cells}</table>" if rows else ""

        tables = table("cost", fields) + table("gates", gates)
        return (
            f"<div><p><b>{html.escape(title)}</b></p>"
            f'<div style="display:flex;gap:2em;align-items:flex-start">{tables}</div>'
            f"{''.join(f'<p>{html.escape(note)}</p>' for note in notes)}</div>"
        )

    def _table(self) -> tuple[str, list[Any], list[Any], list[str]]:
        marks = {why: f"[{k}]" for k, why in enumerate(dict.fromkeys(self.inexact.values()), 1)}

        def row(name: str, figure: int, field: str) -> tuple[str, str, str]:
            return name, figure_text(figure), marks.get(self.inexact.get(field, ""), "")

        fields = [row(name, getattr(self, name), name) for name in TOTALS + DEPTHS]
        marked = self.gates if self._open_gates is None else self._open_gates
        gates = [row(name, n, "gates" * (name in marked)) for name, n in self.gates.items()]
        notes = [f"{mark} {why}" for why, mark in marks.items()]
        if self.error:
            notes.append(f"Approximated: within {self.error:.3g} of the program as written.")
        title = f"{self._name} ({self._settings})" if self._settings else "Counts given by hand"
        return title, fields, gates, notes


def figure_text(figure: int, separator: str = ",") -> str:
    """An integer in full, or as a power of two where Python would refuse to write it."""
    if figure.bit_length() > 10_000:
        return f"about 2**{figure.bit_length() - 1}"
    return format(figure, separator)


def _whole(name: str, figure: Any) -> int:
    if (isinstance(figure, int) or real(figure) % 1 == 0) and figure >= 0:
        return int(figure)
    raise QdslError(f"{name}={figure!r} is not a count", "give a whole number that is not negative")
