"""A coefficient in text, as Python spells a real or a complex number."""

from __future__ import annotations

REAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
SIGNED = rf"[+-]{REAL}[jJ]?"
_BARE = rf"[+-]?{REAL}(?: *+[+-] *+{REAL}[jJ]|[jJ])?"
NUMBER = rf"(?:{_BARE}|\({_BARE}\))"


def read_number(text: str) -> complex:
    number = complex("".join(text.split()))
    return number if number.imag else number.real
