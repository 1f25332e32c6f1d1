"""Programs as IR text and as files."""

from __future__ import annotations

import os
import re

from qdsl.program import Program, ProgramLike, as_program
from qdsl_compiler.formats.text.writer import require_saveable
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import FormatError
from qdsl_compiler.support.files import decode, read_text, write_text

# IR text has other comments and starts with `qdsl`, so none of these can open it.
_QASM_START = re.compile(r"\s*(//|/\*|(OPENQASM|include|qreg|creg|qubit|bit|gate|def|const)\b)")


def dumps(program: ProgramLike) -> str:
    """The IR text of a program, which `loads` reads back to an equal one.

    >>> import qdsl
    >>> print(dumps(qdsl.trace(lambda q: qdsl.H(q), qdsl.qubit())))
    qdsl 1
    <BLANKLINE>
    operation lambda(q) {
      h q
    }
    <BLANKLINE>
    main lambda
    <BLANKLINE>
    """
    found = as_program(program)
    require_saveable(found._main)
    return str(found)


def loads(text: str | bytes) -> Program:
    """The program in some IR text.

    >>> import qdsl
    >>> program = qdsl.trace(qdsl.lib.qft, qdsl.register(3))
    >>> loads(dumps(program)) == program
    True
    """
    if not isinstance(text, str | bytes):
        raise FormatError(f"loads needs text, but got {describe(text)}", "for a file, use load")
    return _from_ir_text(decode(text), "<text>")


def save(program: ProgramLike, path: str | os.PathLike[str]) -> None:
    """Write IR text to a `.qdsl` file, in one step.

    >>> import qdsl
    >>> import tempfile
    >>> program = qdsl.trace(qdsl.lib.qft, qdsl.register(3))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(program, f"{folder}/qft.qdsl")
    ...     load(f"{folder}/qft.qdsl") == program
    True
    """
    if _is_qasm(path):
        raise FormatError(
            f"save writes IR text, but {os.fspath(path)} would be read as OpenQASM",
            "end the name in .qdsl, or write the text of to_qasm(program)",
        )
    write_text(path, dumps(program))


def load(path: str | os.PathLike[str]) -> Program:
    """The program in a `.qdsl` or `.qasm` file. OpenQASM is also known by its content.

    >>> import qdsl
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flip.qasm")
    ...     _ = path.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; x q;')
    ...     qdsl.count(load(path)).gates
    {'x': 2}
    """
    is_named_qasm = _is_qasm(path)
    text, source = read_text(path), os.fspath(path)
    if text.lstrip()[:4].upper() == "&FCI":
        raise FormatError(
            f"{source} holds a molecule's integrals, not a program",
            "read it with qdsl.lib.Hamiltonian.load, and pass that to a routine such as lib.evolve",
        )
    if not is_named_qasm and not _QASM_START.match(text):
        return _from_ir_text(text, source)
    from qdsl_compiler.formats.qasm.reading.reader import read  # Deferred: it loads lark.

    return Program(read(text, source))


def _from_ir_text(text: str, source: str) -> Program:
    from qdsl_compiler.formats.text.reader import read  # Deferred: it loads lark.

    return Program(*read(text, source))


def _is_qasm(path: str | os.PathLike[str]) -> bool:
    if not isinstance(path, str | os.PathLike):
        raise FormatError(f"expected a path, but got {describe(path)}", "give the file's name")
    return os.fspath(path).lower().endswith((".qasm", ".qasm2", ".qasm3"))
