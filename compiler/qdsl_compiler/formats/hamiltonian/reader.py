"""The terms of a Hamiltonian's text or file, each with its line. Reading executes nothing."""

from __future__ import annotations

import os
import re
from typing import Any

from qdsl_compiler.formats.hamiltonian.fcidump import Integrals, is_fcidump, read_fcidump
from qdsl_compiler.formats.hamiltonian.literals import is_literal, read_literal
from qdsl_compiler.formats.hamiltonian.marshalled import is_marshalled, unmarshal
from qdsl_compiler.formats.hamiltonian.mistakes import refuse_spreadsheet_errors
from qdsl_compiler.formats.hamiltonian.strings import Strings, Term, check_qubits, from_factors
from qdsl_compiler.formats.hamiltonian.sums import read_sum
from qdsl_compiler.formats.hamiltonian.tables import read_table
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, Site
from qdsl_compiler.support.files import decode, read_bytes

MAX_LENGTH = 64 << 20


def read_file(path: str | os.PathLike[str], strings: Strings) -> list[Term] | Integrals:
    data, source = read_bytes(path), os.fspath(path)
    _check_length(data, source)
    if is_marshalled(data):
        kind, terms = unmarshal(data, source)
        _check_kind(kind, source)
        return [_saved_term(factors, c, source) for factors, c in terms]
    text = decode(data, source)
    if not text.strip():
        raise FormatError(f"{source} is empty", "write 0 for the zero operator")
    return read(text, source, strings)


def read(text: str, source: str, strings: Strings) -> list[Term] | Integrals:
    """No text is the zero operator, which is how OpenFermion prints one of tiny terms."""
    if not isinstance(text, str | bytes):
        raise FormatError(
            f"expected a Hamiltonian's text, but got an object of type {type(text).__name__}",
            "use Hamiltonian.load for a path, and Hamiltonian(op) for another library's operator",
        )
    _check_length(text, source)
    text = decode(text, source)
    if is_fcidump(text):
        with building("reading integrals"):
            return read_fcidump(text, source)
    if header := re.match(r"\s*+(\w{1,20}Operator):", text):
        _check_kind(header[1], source)
    refuse_spreadsheet_errors(text, source)
    with building("reading a Hamiltonian"):
        if is_literal(text, source):
            return read_literal(text, source, strings)
        return read_table(text, source, strings) or read_sum(text, source, strings)


def _saved_term(factors: tuple[Any, ...], coefficient: complex, source: str) -> Term:
    if (string := from_factors(factors)) is None:
        raise FormatError(f"{source} holds a term that is not a Pauli string", "save it again")
    paulis, qubits = string
    check_qubits(qubits, None)
    return (paulis, coefficient, qubits), None


def _check_kind(kind: str, source: str) -> None:
    if kind != "QubitOperator":
        raise FormatError(
            f"this is a {kind:.40}, not a sum of Pauli strings",
            "map it to qubits first, with qdsl.lib.jordan_wigner",
            Site(source, 1),
        )


def _check_length(data: str | bytes, source: str) -> None:
    if len(data) > MAX_LENGTH:
        raise LimitError(
            f"{source} is longer than {MAX_LENGTH >> 20} MiB",
            "pass the terms to Hamiltonian(...), or compute them in a GeneratorSystem",
        )
