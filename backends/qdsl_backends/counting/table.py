"""Counts as a table, for a terminal or a notebook."""

from __future__ import annotations

from typing import NamedTuple

from qdsl_compiler.support.errors import printable


class Row(NamedTuple):
    name: str
    figure: str
    mark: str = ""


class Table(NamedTuple):
    title: str
    sections: dict[str, list[Row]]  # By heading.
    notes: list[str]
    last_lines: list[str]

    def text(self) -> str:
        first, *others = self.sections
        rows = list(self.sections[first])
        for heading in filter(self.sections.get, others):
            rows += [Row("", ""), Row(heading, "")]
            rows += [row._replace(name=f"  {row.name}") for row in self.sections[heading]]
        left, right = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [f"{name:<{left}}  {figure:>{right}} {mark}" for name, figure, mark in rows]
        paragraphs = filter(None, ([self.title], lines, self.notes, self.last_lines))
        return "\n\n".join("\n".join(printable(line.rstrip()) for line in p) for p in paragraphs)

    def html(self) -> str:
        tables = "".join(_html(heading, rows) for heading, rows in self.sections.items() if rows)
        notes = [*self.notes, *filter(None, [" ".join(self.last_lines)])]
        return (
            f"<div><p><b>{_escaped(self.title)}</b></p>"
            f'<div style="display:flex;gap:2em;align-items:flex-start">{tables}</div>'
            f"{''.join(f'<p>{_escaped(note)}</p>' for note in notes)}</div>"
        )


def _html(heading: str, rows: list[Row]) -> str:
    cells = "".join(
        f'<tr><td style="text-align:left">{_escaped(name)}</td>'
        f'<td style="text-align:right">{figure}</td><td>{mark}</td></tr>'
        for name, figure, mark in rows
    )
    return f'<table><tr><th colspan="3" style="text-align:left">{heading}</th></tr>{cells}</table>'


def _escaped(text: str) -> str:
    import html  # Its table of entities would slow every start.

    return html.escape(text)
