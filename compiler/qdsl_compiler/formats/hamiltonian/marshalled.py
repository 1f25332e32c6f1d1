"""OpenFermion's default file: `(kind, {((qubit, pauli), …): coefficient})`, marshalled.

`marshal.loads` may crash or exhaust memory on a damaged file, so this reads the few types needed.
"""

from __future__ import annotations

import re
import struct
from typing import Any, TypeAlias

from qdsl_compiler.support.errors import FormatError

_REMEMBERED = 0x80  # The flag on a type code whose object may be referred to later.

SavedTerm: TypeAlias = tuple[tuple[Any, ...], complex]


def is_marshalled(data: bytes) -> bool:
    """Whether the data starts as a pair whose first item names an operator."""
    return bool(re.match(rb"(?s)([)\xa9]\x02|[(\xa8]\x02\0\0\0).{2,5}[A-Z][a-z]+Operator", data))


def unmarshal(data: bytes, source: str) -> tuple[str, list[SavedTerm]]:
    try:
        return _Reader(data).operator()
    except (ValueError, IndexError, struct.error):
        raise FormatError(
            f"{source} is an OpenFermion file that is damaged or cut short",
            "save it again with openfermion.save_operator",
        ) from None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.remembered: list[Any] = []

    def operator(self) -> tuple[str, list[SavedTerm]]:
        match self.item(0):
            case (str(kind), list(terms)) if self.position == len(self.data):
                return kind, terms
        raise ValueError

    def unpack(self, layout: str) -> Any:
        (found,) = struct.unpack_from(layout, self.data, self.position)
        self.position += struct.calcsize(layout)
        return found

    def item(self, depth: int) -> Any:
        code = self.unpack("B")
        if not code & _REMEMBERED:
            return self.content(chr(code), depth)
        slot = len(self.remembered)
        self.remembered.append(None)
        self.remembered[slot] = self.content(chr(code ^ _REMEMBERED), depth)
        return self.remembered[slot]

    def content(self, code: str, depth: int) -> Any:
        if code == "r":
            earlier = self.remembered[self.unpack("<I")]
            # No key comes twice. One that did would let a short file ask for endless work.
            if depth > 2 or type(earlier) is complex:
                return earlier
        elif code == "i":
            return self.unpack("<i")
        elif code == "y":
            return complex(self.unpack("<d"), self.unpack("<d"))
        elif code in "zZaAut":
            length = self.unpack("B" if code in "zZ" else "<I")
            return self.unpack(f"{length}s").decode()
        elif code in "()" and depth < 4:
            length = self.unpack("B" if code == ")" else "<I")
            return tuple([self.item(depth + 1) for _ in range(length)])
        elif code == "{" and depth == 1:
            return self.terms()
        raise ValueError

    def terms(self) -> list[SavedTerm]:
        terms = []
        while self.data[self.position] != ord("0"):
            match self.item(2), self.item(2):
                case tuple(string), complex() as coefficient:
                    terms.append((string, coefficient))
                case _:
                    raise ValueError
        self.position += 1
        return terms
