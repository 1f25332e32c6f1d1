"""The terms of a Hamiltonian's text or file, each with its line. Reading executes nothing."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, TypeAlias

from lark import Token

from qdsl_compiler.formats.hamiltonian.marshalled import is_marshalled, unmarshal
from qdsl_compiler.formats.parsing import load_grammar, parse
from qdsl_compiler.ir.wires import MAX_WIDTH
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, Site
from qdsl_compiler.support.files import decode, read_bytes

MAX_LENGTH = 64 << 20

# Paulis, coefficient and qubits, then where they were written.
Term: TypeAlias = tuple[tuple[str, complex, list[int]], Site | None]

_FORM = "write terms like `0.5 X0 Y1`, `(0.5+0j) [X0 Y1]` or `3`, with + or - or a line end between"
_FACTOR = re.compile(r"([IXYZ])([0-9]+)")


def read_file(path: str | os.PathLike[str]) -> list[Term]:
    data, source = read_bytes(path), os.fspath(path)
    _check_length(data, source)
    if is_marshalled(data):
        kind, terms = unmarshal(data, source)
        _check_kind(kind, source)
        return [_saved_term(string, c, source) for string, c in terms]
    text = decode(data, source)
    if not text.strip():
        raise FormatError(f"{source} is empty", "write 0 for the zero operator")
    return read(text, source)


def read(text: str, source: str) -> list[Term]:
    """No text is the zero operator, which is how OpenFermion prints one of tiny terms."""
    if not isinstance(text, str | bytes):
        raise FormatError(
            f"expected a Hamiltonian's text, but got an object of type {type(text).__name__}",
            "use Hamiltonian.load for a path, and Hamiltonian(op) for another library's operator",
        )
    _check_length(text, source)
    text = decode(text, source)
    if header := re.match(r"\s*+(\w{1,20}Operator):", text):
        _check_kind(header[1], source)
    grammar = load_grammar(Path(__file__).with_name("grammar.lark"))
    with building("reading a Hamiltonian"):
        try:
            terms: list[Any] = parse(grammar, f"{text.rstrip()}\n", source).children
        except FormatError as error:
            raise FormatError(error.cause, _FORM, error.site) from None
        return [_term(term.children, source) for term in terms]


def _term(tokens: list[Token], source: str) -> Term:
    coefficient: complex = 1
    factors: list[tuple[str, str]] = []
    site = Site(source, tokens[-1].line or 1)
    for token in tokens:
        if token.type == "PAULIS":
            factors = _FACTOR.findall(token)
        elif token.type in ("NUMBER", "COMPLEX_NUMBER"):
            number = complex("".join(token.split()))
            coefficient = number if coefficient == 1 else -number
        elif token == "-":
            coefficient = -coefficient
    # Twenty digits are past the limit already, and int() refuses thousands.
    qubits = [int(digits.lstrip("0")[:20] or 0) for _, digits in factors]
    _check_qubits(qubits, site)
    return ("".join(pauli for pauli, _ in factors), coefficient, qubits), site


def _saved_term(string: tuple[Any, ...], coefficient: complex, source: str) -> Term:
    if not all(map(_is_factor, string)):
        raise FormatError(f"{source} holds a term that is not a Pauli string", "save it again")
    qubits = [qubit for qubit, _ in string]
    _check_qubits(qubits, None)
    return ("".join(pauli for _, pauli in string), coefficient, qubits), None


def _is_factor(factor: Any) -> bool:
    match factor:
        case (int(qubit), "X" | "Y" | "Z"):
            return qubit >= 0
    return False


def _check_qubits(qubits: list[int], site: Site | None) -> None:
    if max(qubits, default=0) >= MAX_WIDTH:
        raise LimitError(
            f"a Hamiltonian may span at most {MAX_WIDTH:,} qubits", "number them from 0", site
        )
    seen = set()
    for qubit in qubits:
        if qubit in seen:
            raise FormatError(
                f"qubit {qubit} appears twice in one term",
                "put + or - between terms, or multiply the two Paulis out",
                site,
            )
        seen.add(qubit)


def _check_kind(kind: str, source: str) -> None:
    if kind != "QubitOperator":
        raise FormatError(
            f"this is a {kind:.40}, not a sum of Pauli strings",
            "map it to qubits first, as with openfermion.jordan_wigner",
            Site(source, 1),
        )


def _check_length(data: str | bytes, source: str) -> None:
    if len(data) > MAX_LENGTH:
        raise LimitError(
            f"{source} is longer than {MAX_LENGTH >> 20} MiB",
            "pass the terms to Hamiltonian(...), or compute them in a GeneratorSystem",
        )
