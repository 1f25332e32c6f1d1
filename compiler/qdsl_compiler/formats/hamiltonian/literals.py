"""A Hamiltonian as JSON, or as the pairs or the dictionary that Python prints.

Unlike `json` and `ast`, one small grammar reads both, and keeps the line of each string.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from lark import Token, Tree

from qdsl_compiler.formats.hamiltonian.coefficients import read_number
from qdsl_compiler.formats.hamiltonian.entries import Text, read_entries
from qdsl_compiler.formats.hamiltonian.strings import Strings, Term
from qdsl_compiler.formats.parsing import load_grammar, parse
from qdsl_compiler.support.errors import FormatError, LimitError, Site

MAX_NESTING = 20

_START = re.compile(r"""(?:\s++|#.*+)*+(?:\{|\[\s*+[\[({"']|\(\(["']|SparsePauliOp\()""")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|complex|int|str_)[0-9]*")


def is_literal(text: str, source: str) -> bool:
    # In a sum, `[]` is OpenFermion's identity.
    is_empty_list = source.lower().endswith(".json") and "".join(text.split()) == "[]"
    return is_empty_list or bool(_START.match(text))


def read_literal(text: str, source: str, strings: Strings) -> list[Term]:
    if cut := re.search(r"^[^#\n]*?[\s,]\.\.\.,", text, re.MULTILINE):
        raise FormatError(
            "the list was cut short with ... when it was printed",
            "print op.to_list(), or pass the object itself to Hamiltonian(...)",
            Site(source, text.count("\n", 0, cut.end()) + 1),
        )
    tree = parse(load_grammar(Path(__file__).with_name("literals.lark")), text, source)
    match tree.children:
        case ["SparsePauliOp", labels, coefficients] if tree.data == "call":
            strings = Strings("right")
            data = {"paulis": _value(labels, source, 0), "coeffs": _value(coefficients, source, 0)}
        case _:
            data = _value(tree, source, 0)
    return list(read_entries(data, strings, Site(source, 1)))


def _value(node: Tree[Token] | Token, source: str, depth: int) -> Any:
    if isinstance(node, Token):
        return _leaf(node, source)
    if depth > MAX_NESTING:
        raise LimitError(
            f"brackets in {source} nest over {MAX_NESTING} deep", "list (label, coefficient) pairs"
        )
    if node.data == "mapping":
        return _mapping(node, source, depth)
    parts = tuple(_value(child, source, depth + 1) for child in node.children)
    if node.data != "call":
        return parts
    name, *arguments = parts
    if len(arguments) > 1 or not _NUMPY_SCALAR.fullmatch(name):
        raise FormatError(
            f"`{name:.40}(…)` is code, and a Hamiltonian's text is never run",
            "write plain labels and numbers, or pass the object itself to Hamiltonian(...)",
            name.site,
        )
    return arguments[0]


def _leaf(token: Token, source: str) -> Text | complex:
    if token.type != "NUMBER":
        text = Text(token[1:-1] if token.type == "STRING" else token)
        text.site = Site(source, token.line or 1)
        return text
    if token.lstrip("+-").isdigit() and len(token) < 20:
        return int(token)
    return read_number(token)


def _mapping(node: Tree[Token], source: str, depth: int) -> dict[object, object]:
    found = {}
    for item in node.children:
        key, value = _value(item, source, depth + 1)
        site = getattr(key, "site", Site(source, 1))
        try:
            is_repeated = key in found
        except TypeError:
            raise FormatError("a dictionary is used as a key", "use Pauli strings", site) from None
        if is_repeated:
            raise FormatError(
                f"the key {key!r:.40} appears twice: its values may add up, or replace each other",
                "keep one, or list (label, coefficient) pairs, which add up",
                site,
            )
        found[key] = value
    return found
