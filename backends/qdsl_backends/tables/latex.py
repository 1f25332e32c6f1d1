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
    **{
        sign: rf"\ensuremath{{{command}}}"
        for sign, command in {
            "−": "-",
            "†": r"^\dagger",
            "→": r"\rightarrow",
            "⟨": r"\langle",
            "⟩": r"\rangle",
            "≤": r"\leq",
            "≥": r"\geq",
            "≈": r"\approx",
        }.items()
    },
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # At the start of a row, these would be read as arguments of the `\\` before it.
    **{character: f"{{{character}}}" for character in "[]*"},
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_LAST_LATIN, _NOT_IN_DEFAULT_FONT = "ž", "«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų"
_SAME_AS_LATIN = "οΑΒΕΖΗΙΚΜΝΟΡΤΧ"  # LaTeX has no commands for these.


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("t_depth < 5% at ε"))
    t\_depth \textless{} 5\% at \ensuremath{\epsilon}
    """
    text = "".join(_COMMANDS.get(character) or _letter(character) for character in text)
    return re.sub(r"([-'])(?=\1)", r"\1{}", text)  # Pairs would join into a dash or a quote.


def _letter(character: str) -> str:
    """pdfLaTeX stops at any letter but a Latin one. Greek ones are likely names for parameters,
    and have commands. Others are left to a Unicode engine, and pdfLaTeX shows their numbers."""
    if character <= _LAST_LATIN and character not in _NOT_IN_DEFAULT_FONT:
        return character
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if not greek or not "Α" <= character <= "ω":
        return rf"\ifdefined\Uchar {character}\else(U+{ord(character):04X})\fi{{}}"
    if character in _SAME_AS_LATIN:
        return "oABEZHIKMNOPTX"[_SAME_AS_LATIN.index(character)]
    name = greek[2].lower().replace("lamda", "lambda")
    return rf"\ensuremath{{\{name if greek[1] == 'SMALL' else name.capitalize()}}}"
