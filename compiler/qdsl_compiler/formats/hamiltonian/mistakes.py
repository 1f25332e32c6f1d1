"""Text that has a second reading, and remedies for lines that have none."""

from __future__ import annotations

import re

from qdsl_compiler.formats.hamiltonian.coefficients import NUMBER, REAL, SIGNED
from qdsl_compiler.formats.hamiltonian.strings import LABEL, STRING
from qdsl_compiler.support.errors import FormatError, Site

_PAULIS = r"\(*+[\[A-Za-z][^+\-\n]*+"  # In any spelling, with the spaces after them.
_COEFFICIENT_FIRST = (
    "write a coefficient before its Paulis, as in `-1.0 Z0 Z1`, or after a comma, as in "
    "`Z0 Z1, -1.0`; write a constant as `-1.0 I`"
)
_TWO_COLUMNS = "keep one column of coefficients, and one of Paulis"
_SPREADSHEET_ERROR = r"#(?:N/A\b|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)"


def _throughout(lines: str) -> str:
    """A pattern for a text that is nothing but these lines, twice or more."""
    return rf"\A(?:\s*+{lines} *+\n){{2,}}+\s*+\Z"


# In each pattern, the group is a number that a sum would take for a constant. Then comes what else
# it may be, and the remedy. The text has no comments and no tabs.
_AMBIGUITIES = (
    (  # Z0 Z1 -1.0
        rf"^(?:[ +]*+{_PAULIS}(?<= )({SIGNED})(?: *+{SIGNED})?)++[ +]*+$",
        "the coefficient of the Paulis before it",
        _COEFFICIENT_FIRST,
    ),
    (  # Z0 Z1 - 1.0 is a sum, unless every line is like it.
        _throughout(rf"{_PAULIS}([+-] *+{NUMBER})"),
        "the coefficient of the Paulis before it",
        _COEFFICIENT_FIRST,
    ),
    (
        _throughout(rf"{STRING} *+\n\s*+({NUMBER})"),
        "the coefficient of the line above",
        _COEFFICIENT_FIRST,
    ),
    (
        _throughout(rf"({NUMBER}) *+\n\s*+{STRING}"),
        "the coefficient of the line below",
        _COEFFICIENT_FIRST,
    ),
    (  # 7 -1.0 Z0 Z1
        _throughout(rf"([+-]?{REAL}) ++{SIGNED} ++{_PAULIS}"),
        "a row's number or a real part",
        _TWO_COLUMNS,
    ),
    (  # 7 Z0 Z1 -1.0
        _throughout(rf"[+-]?{REAL} ++{_PAULIS}(?<= )({SIGNED})"),
        "a third column",
        _TWO_COLUMNS,
    ),
    (  # A whole number above lines of labels.
        rf"\A\s*+([0-9]++) *+\n[^IXYZ]*+(?!I\b){LABEL}(?![(a-z])",
        "a count of qubits or of terms",
        "remove a count; write a constant with a label of Is",
    ),
    (  # 1+2j X0. Before a bracket or a label, other tools allow spaces around the sign.
        rf"(?<![\w.])({REAL})(?:[+-]{REAL}[jJ][ *]*+[(A-Za-z]"
        rf"| *+[+-] *+{REAL}[jJ][ *]*+(?:\[|[IXYZ][IXYZ]))",
        "the real part of a complex coefficient",
        "write `(1+2j) X0` for one term, or `1 I + 2j X0` for two",
    ),
)

# The first pattern that is found in the line gives the remedy.
_REMEDIES = {
    "```": "remove the Markdown fence",
    r"^\s*+(//|%)": "start a comment with #",
    r"(?i)\b(nan|inf|n/a)\b": "give every term a finite coefficient",
    r"cirq\.\w*Pauli": "pass the object itself to Hamiltonian(...)",
    r"(\b|Pauli)[XYZ]\((?!(q\(|cirq\.LineQubit\(|wires=\[|\[)?\d*[])])": (
        "number the qubits from 0 before printing, or pass the object itself to Hamiltonian(...)"
    ),
    r"^\s*+\S++(\s++\d++){4}\s*+$": "if this is an FCIDUMP file, restore its header, from &FCI on",
    r"\d\^": "map fermions to qubits first, with qdsl.lib.jordan_wigner",
    r"(?<![\w.])\d++,\d|\d'\d{3}": (
        "write a coefficient as one number, with a decimal point and no thousands separator"
    ),
    r"\d[dD][+-]?\d": "write an exponent with e, as in 1.5e-3",
    r"[\u2010-\u2015]": "write a minus sign as a plain -, not as a dash",
    r"\b[xyz]\d|\b[ixyz]{2,}\b": "write Paulis in capitals",
    r"\b[XYZ][ _]++\d++(?![.\w])": "write a qubit straight after its Pauli, as in `X0`",
    r"^[^(\[]*?[,;\t][^,;\t]++[,;\t]": _TWO_COLUMNS,
    r"^\s*+[A-Za-z][a-z]++(?![\w(.])": "put # before a title, a total or a second line of headings",
    r"[IXYZ]\d*+[])]?[ \t,;:*]++[(+-]*+[\d.]": (
        "write each coefficient before its Paulis, with + or - or a line end between terms; "
        "it may follow them only if every line is one string and then one number"
    ),
    "": (
        "write terms like `0.5 X0 Y1`, `0.5 * X(0) @ Y(1)`, `0.5 IIXZ` or `3`, with + or - or a "
        "line end between, and # before a comment"
    ),
}


def refuse_ambiguity(text: str, source: str) -> None:
    text = re.sub("#.*", "", text).replace("\t", " ") + "\n"
    for pattern, reading, remedy in _AMBIGUITIES:
        if match := re.search(pattern, text, re.MULTILINE):
            cause = f"`{match[1]:.40}` is ambiguous: it may be {reading}, or a constant"
            raise FormatError(cause, remedy, _site(match, source))


def refuse_spreadsheet_errors(text: str, source: str) -> None:
    """They start with #, so a term that has one would vanish, or lose its coefficient."""
    if match := re.search(rf"^[^#\n]*+({_SPREADSHEET_ERROR})", text, re.MULTILINE):
        raise FormatError(
            f"`{match[1]}` is a spreadsheet's error, and not a coefficient",
            "correct the cell, and save the file again",
            _site(match, source),
        )


def _site(match: re.Match[str], source: str) -> Site:
    return Site(source, match.string.count("\n", 0, match.start(1)) + 1)


def remedy_for(line: str) -> str:
    start = line.partition("#")[0][:1000]
    return next(remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, start))
