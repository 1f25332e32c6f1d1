"""Users' text, measured and shortened for display."""

from __future__ import annotations

import unicodedata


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
