"""`Sweep`: the counts of a family of programs."""

from __future__ import annotations

import copy
import os
import sys
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

from qdsl_backends.sweeping.builder import Builder
from qdsl_backends.sweeping.fields import STANDARD, Field, field_named, fields_in
from qdsl_backends.sweeping.points import Point, Row, identity, point_data, value_text, values_of
from qdsl_backends.sweeping.table import Table
from qdsl_backends.tables import markup
from qdsl_backends.tables.saving import format_of, save
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.wording import counted, listed

if TYPE_CHECKING:
    import sympy
    from matplotlib.figure import Figure

    from qdsl_backends.sweeping.formulas.formula import Formula


class Sweep:
    """Counts at each combination of some parameters, which print as a table. `sweep` makes one.

    Each of `rows` is a pair: the point, which is a dict of the parameters, and its `Counts`.

    >>> import qdsl
    >>> found = qdsl.sweep(lambda n: qdsl.trace(qdsl.lib.increment, qdsl.register(n)), n=[4, 8])
    >>> [(point["n"], counts.toffoli) for point, counts in found.rows]
    [(4, 2), (8, 6)]
    """

    rows: list[Row]

    def __init__(self, builder: Builder, points: Sequence[Point]) -> None:
        self.rows = builder.rows(points)
        self._builder = builder
        self._selected: list[Field] = []
        self._formulas: dict[Hashable, Formula] = {}

    def select(self, *fields: str) -> Sweep:
        """The same sweep, with only these columns in its tables and plots.

        A field is a total or a depth of `Counts`, "total_t", or the name of a placeholder or a
        gate. Write "gates.t" or "calls.oracle" where a name alone would mean something else.

        >>> import qdsl
        >>> qft = qdsl.sweep(lambda n: qdsl.trace(qdsl.lib.qft, qdsl.register(n)), n=[4, 8])
        >>> print(qft.select("cnot", "swap"))
        qft (basis=native optimize=1 error=0.0)
        <BLANKLINE>
        n  cnot  gates.swap
        4    18           2
        8    68           4
        """
        if not fields:
            raise QdslError("no field is selected", 'name some, as in select("toffoli", "qubits")')
        selection = copy.copy(self)
        selection._selected = [field_named(name, self.rows) for name in fields]
        return selection

    def formula(self, field: str, /, **fixed: object) -> sympy.Expr:
        """A SymPy expression that gives a count exactly, at every row and at further sizes.

        The builder is called again for those sizes. The formula is checked, not proved: a note
        on standard error says at which sizes, as do this sweep's tables and plots from then on.
        If no formula fits, that is an error. `fixed` holds parameters at one of their values.

        >>> import qdsl
        >>> qft = qdsl.sweep(lambda n: qdsl.trace(qdsl.lib.qft, qdsl.register(n)), n=[4, 8])
        >>> qft.formula("cnot")
        n**2 - n + 3*floor(n/2)
        """
        found = self._formula(field, fixed)
        if sys.stderr:
            print(markup.wrapped(str(found)), file=sys.stderr)
        return found.expression

    def to_dict(self) -> dict[str, Any]:
        """Plain data: each point with all its counts, and the formulas found so far.

        >>> import qdsl
        >>> data = qdsl.sweep(lambda n: qdsl.trace(qdsl.T, qdsl.register(n)), n=[4, 8]).to_dict()
        >>> [(row["point"], row["counts"]["t"]) for row in data["rows"]]
        [({'n': 4}, 4), ({'n': 8}, 8)]
        """
        return {
            "parameters": list(self.rows[0].point),
            "rows": [
                {"point": point_data(point), "counts": counts.to_dict()}
                for point, counts in self.rows
            ],
            "formulas": [formula.to_dict() for formula in self._formulas.values()],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .csv, .md, .tex or .txt, or a plot as .svg, .pdf or .png.

        >>> import pathlib, tempfile, qdsl
        >>> layers = qdsl.sweep(lambda n: qdsl.trace(qdsl.T, qdsl.register(n)), n=[4, 8])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     layers.select("t", "depth").save(path := pathlib.Path(folder, "layers.csv"))
        ...     path.read_text().split()
        ['n,t,depth', '4,4,1', '8,8,1']
        """
        # A script that reads a CSV file needs the same columns whatever the figures are.
        table = self._table(keep_zeros=format_of(path) == ".csv")

        def draw() -> Figure:
            from qdsl_backends.sweeping.plot import figure_of  # It loads matplotlib.

            return figure_of(table)

        save(path, table, draw)

    def __repr__(self) -> str:
        return f"<Sweep over {listed(list(self.rows[0].point))}: {counted(len(self.rows), 'row')}>"

    def __str__(self) -> str:
        return markup.as_text(self._table()).removesuffix("\n")

    def _repr_html_(self) -> str:
        return markup.as_html(self._table())

    def _table(self, keep_zeros: bool = False) -> Table:
        formulas = list(self._formulas.values())
        fields = self._selected or [
            *STANDARD,
            *fields_in("calls", self.rows),
            *(formula.field for formula in formulas),
        ]
        formulas = [formula for formula in formulas if formula.field in fields]
        return Table(self.rows, fields, formulas, drop_zeros=not (keep_zeros or self._selected))

    def _formula(self, name: str, fixed: Point) -> Formula:
        field, rows = field_named(name, self.rows), self._rows_at(fixed)
        from qdsl_backends.sweeping.formulas.search import find_formula  # It loads SymPy.

        key = field, *map(id, rows)
        if key not in self._formulas:
            self._formulas[key] = find_formula(self._builder, field, rows)
        return self._formulas[key]

    def _rows_at(self, fixed: Point) -> list[Row]:
        rows = self.rows
        for name, value in fixed.items():
            if name not in rows[0].point:
                raise QdslError(
                    f"this sweep has no parameter {name}", f"it has {listed(list(rows[0].point))}"
                )
            kept = [row for row in rows if identity(row.point[name]) == identity(value)]
            if not kept:
                raise QdslError(
                    f"no row of this sweep has {name}={value_text(value)}",
                    f"use one of {', '.join(map(value_text, values_of(name, rows)))}",
                )
            rows = kept
        return rows
