"""`qdsl ir` and `qdsl count`."""

from typing import Annotated

import qdsl
from qdsl.cli.options import (
    Assignments,
    Basis,
    Error,
    Json,
    MaxAncillas,
    Optimize,
    Output,
    Source,
    compiled_as_asked,
    emit,
    report,
    require_plain,
    writes_json,
)
from qdsl.cli.parser import Option
from qdsl.cli.sources import load_source


def ir(
    source: Source,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    passes: Annotated[bool, Option("--passes", help="Show the IR after each pass.")] = False,
    output: Output = None,
) -> None:
    """Print the IR: as written, or compiled if an option asks for that."""
    program = load_source(source, assignments)
    if not passes:
        program = compiled_as_asked(program, basis, optimize, error, max_ancillas)
        if output is None:
            emit(str(program), None, is_circuit=True)
        else:
            qdsl.save(program, output)
        return
    stages = [("as written", str(program))]

    def record(name: str, step: qdsl.Program) -> None:
        stages.append((f"after {name}", str(step)))

    compiled_as_asked(program, basis, optimize, error, max_ancillas, record)
    texts = [
        f"# {title}: no change\n" if k and text == stages[k - 1][1] else f"# {title}\n{text}"
        for k, (title, text) in enumerate(stages)
    ]
    emit("\n".join(texts), output, is_circuit=True)


def count(
    source: Source,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Print gate counts and depths."""
    as_json = writes_json(as_json, output)
    require_plain(output)
    program = compiled_as_asked(
        load_source(source, assignments), basis, optimize, error, max_ancillas
    )
    report(qdsl.count(program), as_json, output)
