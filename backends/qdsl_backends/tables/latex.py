"""Text that LaTeX sets as it is written."""

from __future__ import annotations

import re
import unicodedata

_COMMANDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "…": r"\ldots{}",
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # At the start of a row, these would be read as arguments of the `\\` before it.
    **{character: f"{{{character}}}" for character in "[]*"},
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_SAME_AS_LATIN = "οΑΒΕΖΗΙΚΜΝΟΡΤΧ"  # LaTeX has no commands for these.


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("t_depth < 5% at ε"))
    t\_depth \textless{} 5\% at \ensuremath{\epsilon}
    """
    return "".join(_COMMANDS.get(character) or _letter(character) for character in text)


def _letter(character: str) -> str:
    """pdfLaTeX stops at a Greek letter, which is a likely name for a parameter."""
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if not greek or not "Α" <= character <= "ω":
        return character
    if character in _SAME_AS_LATIN:
        return "oABEZHIKMNOPTX"[_SAME_AS_LATIN.index(character)]
    name = greek[2].lower().replace("lamda", "lambda")
    return rf"\ensuremath{{\{name if greek[1] == 'SMALL' else name.capitalize()}}}"
