"""Programs as IR text and as files."""

from __future__ import annotations

import os

from qdsl.language.qubits import describe
from qdsl.program import Program, ProgramLike, as_program
from qdsl_compiler.errors import FormatError
from qdsl_compiler.files import decode, read_text, write_text
from qdsl_compiler.formats.text.reader import read
from qdsl_compiler.formats.text.writer import require_saveable


def dumps(program: ProgramLike) -> str:
    """The IR text of a program, which `loads` reads back to an equal one."""
    found = as_program(program)
    require_saveable(found._main)
    return str(found)


def loads(text: str | bytes) -> Program:
    """The program in some IR text."""
    if not isinstance(text, str | bytes):
        raise FormatError(f"loads needs text, but got {describe(text)}", "for a file, use load")
    return Program(*read(decode(text), "<text>"))


def save(program: ProgramLike, path: str | os.PathLike[str]) -> None:
    """Write IR text to a `.qdsl` file, in one step."""
    if _is_qasm(path):
        raise FormatError(
            f"save writes IR text, but {os.fspath(path)} would be read as OpenQASM",
            "end the name in .qdsl, or write the text of to_qasm(program)",
        )
    write_text(path, dumps(program))


def load(path: str | os.PathLike[str]) -> Program:
    """The program in a `.qdsl` or `.qasm` file."""
    return Program(*read(read_text(path), os.fspath(path)))


def _is_qasm(path: str | os.PathLike[str]) -> bool:
    if not isinstance(path, str | os.PathLike):
        raise FormatError(f"expected a path, but got {describe(path)}", "give the file's name")
    return os.fspath(path).lower().endswith((".qasm", ".qasm2", ".qasm3"))
