"""Phrases that reports and messages share."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence


def listed(words: Sequence[str]) -> str:
    """One or more words, as in "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def columns(text: str) -> int:
    """How wide a terminal shows the text."""
    if text.isascii():
        return len(text)
    marks = sum(unicodedata.category(char) in ("Mn", "Me") for char in text)
    return len(text) - marks + sum(unicodedata.east_asian_width(char) in "WF" for char in text)


def shortened(text: str, limit: int) -> str:
    """At most `limit` columns. The middle goes, since names often differ only at the end.

    >>> shortened("multiply_add_mod.adjoint", 16)
    'multiply…adjoint'
    """
    kept = min(len(text), limit)
    found = text
    while columns(found) > limit and kept > 0:
        kept -= 1
        found = f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}"
    return found
