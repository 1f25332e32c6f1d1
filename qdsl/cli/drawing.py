"""`qdsl draw`."""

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
from qdsl.cli.streams import as_shown


def draw(
    source: Source,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    expand: Annotated[int, Option(help="How deep to open calls and blocks.")] = 1,
    width: Annotated[int | None, Option(help="Wrap at this many characters.")] = None,
    max_steps: Annotated[int, Option(help="The most gates and boxes to draw.")] = 500,
    max_lines: Annotated[int, Option(help="Fold registers to fit this many lines.")] = 32,
    output: Output = None,
) -> None:
    """Draw the circuit. With -o, write a .svg, .pdf, .png, .tex or .txt file."""
    program = compiled_as_asked(
        load_source(source, assignments), basis, optimize, error, max_ancillas
    )
    diagram = qdsl.draw(
        program, expand=expand, width=width, max_steps=max_steps, max_lines=max_lines
    )
    if output is None:
        diagram._grid.respell(as_shown)  # Before the layout, since `pi` is wider than `π`.
        emit(str(diagram), None)
    else:
        diagram.save(output)
