"""A table as text, HTML, CSV, Markdown or LaTeX. In each, what users wrote stays plain text."""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
from collections.abc import Callable, Sequence
from decimal import Decimal

from qdsl_backends.tables.latex import escaped
from qdsl_backends.tables.sheet import Sheet
from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import columns

_WIDTH = 100


def as_text(table: Sheet) -> str:
    lines = table.lines()
    # Room for a mark in every entry of a column that has one keeps the digits in line.
    gaps = [max(len(_mark(mark)) for _, mark in column) for column in zip(*lines, strict=True)]
    headings: list[tuple[str, int | None]] = [(heading, None) for heading in table.headings]
    rows = [
        [text + _mark(mark).ljust(gap) for (text, mark), gap in zip(line, gaps, strict=True)]
        for line in [headings, *lines]
    ]
    body = "\n".join("  ".join(row).rstrip() for row in _aligned(rows))
    notes = "\n".join(map(wrapped, table.notes()))
    formulas = [wrapped(str(formula)) for formula in table.formulas]
    return "\n\n".join(filter(None, [table.title, body, notes, *formulas])) + "\n"


def wrapped(text: str, width: int = _WIDTH) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.split("\n"))


def as_html(table: Sheet) -> str:
    def line(tag: str, texts: Sequence[str]) -> str:
        cells = (f'<{tag} style="text-align:right">{text}</{tag}>' for text in texts)
        return f"<tr>{''.join(cells)}</tr>"

    headings, *rows = _entries(table, html.escape)
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in _all_notes(table))
    # The classes keep a notebook from reading text between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(table.title)}</b></p>'
        f"<table>{line('th', headings)}{''.join(line('td', row) for row in rows)}</table>"
        f"{notes}</div>"
    )


def as_markdown(table: Sheet) -> str:
    headings, *rows = _aligned(_entries(table, _in_markdown), least=3)
    rule = [":".rjust(columns(heading), "-") for heading in headings]
    body = "\n".join(f"| {' | '.join(row)} |" for row in [headings, rule, *rows])
    title = f"**{_in_markdown(table.title.strip())}**"
    return "\n\n".join([title, body, *map(_in_markdown, _all_notes(table))]) + "\n"


def _in_markdown(text: str) -> str:
    """An underscore between letters means nothing, so `t_depth` stays as it is."""
    return re.sub(r"[\\`*\[\]<>|&~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text)


def as_latex(table: Sheet) -> str:
    """A `tabular` and its notes, which need no package."""
    rows = _entries(table, escaped, lambda mark: f"$^{{[{mark}]}}$" if mark else "")
    headings, *body = (rf"{' & '.join(row)} \\" for row in _aligned(rows))
    notes = [escaped(note) for note in [table.title, *table.notes()]]
    notes += [formula.latex() for formula in table.formulas]
    lines = [
        rf"\begin{{tabular}}{{{'r' * len(table.headings)}}}",
        *(r"\hline", headings, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\par\smallskip",
        *(rf"{{\footnotesize\noindent {note}\par}}" for note in notes),
    ]
    return "\n".join(lines) + "\n"


def as_csv(table: Sheet) -> str:
    text = io.StringIO()
    entries = (map(_in_csv, [heading, *values]) for heading, values in table.data())
    csv.writer(text, lineterminator="\n").writerows(zip(*entries, strict=True))
    return text.getvalue()


def _in_csv(value: int | float | str) -> str:
    if isinstance(value, int):
        return str(Decimal(value))  # `str` refuses an integer of over 4,300 digits.
    if isinstance(value, float):
        return str(value)
    # A spreadsheet runs a cell that starts with one of these. Some start a cell at a semicolon.
    return re.sub(r"""(^|;)(?=[\s"]*[=+\-@])""", r"\1'", printable(value))


def _mark(mark: int | None) -> str:
    return f" [{mark}]" if mark else ""


def _entries(
    table: Sheet, escape: Callable[[str], str], marked: Callable[[int | None], str] = _mark
) -> list[list[str]]:
    rows = [[escape(text) + marked(mark) for text, mark in line] for line in table.lines()]
    return [list(map(escape, table.headings)), *rows]


def _all_notes(table: Sheet) -> list[str]:
    return table.notes() + [str(formula).replace("\n", ". ", 1) for formula in table.formulas]


def _aligned(rows: list[list[str]], least: int = 0) -> list[list[str]]:
    widths = [max(least, *map(columns, column)) for column in zip(*rows, strict=True)]
    return [
        [" " * (width - columns(text)) + text for text, width in zip(row, widths, strict=True)]
        for row in rows
    ]
