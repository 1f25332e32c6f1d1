"""A Hamiltonian as two columns, of strings and of coefficients, in either order."""

from __future__ import annotations

import re

from qdsl_compiler.formats.hamiltonian.coefficients import NUMBER, REAL, read_number
from qdsl_compiler.formats.hamiltonian.mistakes import remedy_for
from qdsl_compiler.formats.hamiltonian.strings import LABEL, STRING, Strings, Term
from qdsl_compiler.support.errors import FormatError, Site

_GAP = r"(?:\s*+(?P<separator>[,;:|])\s*+|\s++)"
_STRING_FIRST = re.compile(rf"(?P<string>{STRING}){_GAP}(?P<number>{NUMBER})")
_NUMBER_FIRST = re.compile(rf"(?P<number>{NUMBER}){_GAP}(?P<string>{STRING})")
# Two or more words, none of which could be a cell.
_WORD = rf"(?!(?:{LABEL}|nan|inf)\b)[A-Z_]++"
_HEADING = re.compile(rf"{_WORD}(?:[\s,;:|]++{_WORD})++", re.IGNORECASE)


def read_table(text: str, source: str, strings: Strings) -> list[Term] | None:
    """The terms, or None unless something shows that the text is a table and not a sum."""
    lines = [(_cells(line), Site(source, k)) for k, line in enumerate(text.split("\n"), 1)]
    lines = [(cells, site) for cells, site in lines if cells]
    if has_heading := len(lines) > 1 and _HEADING.fullmatch(lines[0][0]):
        del lines[0]
    first = lines[0][0] if lines else ""
    form = _STRING_FIRST if _STRING_FIRST.fullmatch(first) else _NUMBER_FIRST
    rows = [form.fullmatch(cells) for cells, _ in lines]
    is_table = has_heading or any(_is_no_sum(row) for row in rows if row)
    # Tools put a coefficient of a sum in parentheses too, but never a tab after it.
    _refuse_accountants_negatives(
        [
            (row["number"], site)
            for row, (cells, site) in zip(rows, lines, strict=True)
            if row and (is_table or "\t" in cells)
        ]
    )
    if not is_table:
        return None
    terms: list[Term] = []
    for row, (cells, site) in zip(rows, lines, strict=True):
        if not row:
            wanted = f"like `{first:.60}`" if terms else "a Pauli string and a coefficient"
            raise FormatError(
                f"the text is a table, but the row `{cells:.60}` is not {wanted}",
                remedy_for(cells),
                site,
            )
        paulis, qubits = strings.read(row["string"], site)
        terms.append(((paulis, read_number(row["number"]), qubits), site))
    return terms


def _refuse_accountants_negatives(column: list[tuple[str, Site]]) -> None:
    if any(number.lstrip("(").startswith("-") for number, _ in column):
        return
    for number, site in column:
        if re.fullmatch(rf"\({REAL}\)", number):
            raise FormatError(
                f"`{number:.40}` is ambiguous: spreadsheets write negative numbers so",
                "remove the parentheses, and write a minus sign if it is negative",
                site,
            )


def _cells(line: str) -> str:
    """A line without its comment, its quotes, empty cells and the parentheses of a printed pair."""
    line = line.partition("#")[0].strip(" \t,;")
    if pair := re.fullmatch(r"\(([^,]*+,.*)\)", line):
        line = pair[1]
    return re.sub(r"""(?<![0-9])['"]|['"](?![0-9])""", "", line).strip(" \t,;")


def _is_no_sum(row: re.Match[str]) -> bool:
    string, number = row["string"], row["number"]
    if row["separator"]:
        return True
    is_label = len(string) > 1 and bool(re.fullmatch(LABEL, string))
    if row.re is _NUMBER_FIRST:
        return is_label and bool(re.search("[0-9.][+-]", number))  # A sum would split 1+2j in two.
    if len(string) == 1 and number.strip("()").isdigit():
        return False  # `Z 1` may be Z on qubit 1.
    return is_label or number[0] not in "+-"
