"""`qdsl export`."""

from typing import Annotated

import qdsl
from qdsl.cli.options import (
    Assignments,
    Basis,
    Error,
    MaxAncillas,
    Optimize,
    Output,
    Source,
    compiled_as_asked,
    emit,
)
from qdsl.cli.parser import Option
from qdsl.cli.sources import load_source


def export(
    source: Source,
    assignments: Assignments = None,
    version: Annotated[int, Option(help="Of OpenQASM: 2 or 3.")] = 3,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    output: Output = None,
) -> None:
    """Print OpenQASM: of the program as written, or compiled if an option asks for that."""
    program = compiled_as_asked(
        load_source(source, assignments), basis, optimize, error, max_ancillas
    )
    emit(qdsl.to_qasm(program, version=version), output, is_circuit=True)
