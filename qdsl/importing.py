"""Programs from OpenQASM and from Qiskit."""

from __future__ import annotations

import os

from qdsl.language.qubits import describe
from qdsl.program import Program
from qdsl_compiler.errors import FormatError
from qdsl_compiler.files import decode
from qdsl_compiler.formats.qasm.reading.reader import read


def from_qasm(text: str | bytes) -> Program:
    """The program in some OpenQASM 2 or 3. For a file, and for its own includes, use `load`.

    Its qubits are the inputs, in order of declaration. It returns its classical registers as
    integers: one alone, several as a tuple.

    >>> from_qasm("OPENQASM 2.0; qreg q[2]; CX q[0], q[1];").inputs
    2
    """
    if not isinstance(text, str | bytes):
        raise FormatError(f"from_qasm needs text, but got {describe(text)}", "for a file, use load")
    source = decode(text)
    if ";" not in source and os.path.splitext(source)[1].startswith(".qasm"):
        raise FormatError("from_qasm needs text, but got a file's name", "for a file, use load")
    return Program(read(source))
