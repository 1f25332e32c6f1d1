"""The arguments that commands share, and their output."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import qdsl
from qdsl.cli.parser import Option
from qdsl.cli.streams import show
from qdsl.program import Program
from qdsl_compiler.settings import BASES
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.files import write_text

PICTURES, _TABLES = (".svg", ".pdf", ".png"), (".csv", ".tex")

Source = Annotated[
    str,
    Option(
        metavar="SOURCE",
        help="file.py:operation, file.py (its main), a .qasm file or a .qdsl file.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option("-a", "--arg", metavar="NAME=VALUE", help="An argument. For a Register, its width."),
]
Basis = Annotated[str | None, Option(help=f"One of {', '.join(BASES)}.")]
Optimize = Annotated[int | None, Option(help="0, 1, 2 or 3.")]
Error = Annotated[float | None, Option(help="The error that approximation may add.")]
MaxAncillas = Annotated[int | None, Option(help="The most qubits that the compiler may add.")]
Json = Annotated[bool, Option("--json", help="Print only JSON.")]
Output = Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Write to a file.")]


def compiled_as_asked(
    program: Program,
    basis: str | None,
    optimize: int | None,
    error: float | None,
    max_ancillas: int | None,
    after_pass: Callable[[str, Program], None] | None = None,
) -> Program:
    """The program itself unless an option was given."""
    given: dict[str, Any] = {"basis": basis, "optimize": optimize, "error": error}
    given |= {"max_ancillas": max_ancillas, "after_pass": after_pass}
    options = {name: value for name, value in given.items() if value is not None}
    return qdsl.compile(program, **options) if options else program


def writes_json(as_json: bool, output: str | None) -> bool:
    """Whether the option or the file's name asks for JSON."""
    suffix = suffix_of(output)
    if as_json and suffix in (*PICTURES, *_TABLES, ".md"):
        raise QdslError(f"--json cannot go into {output}", "name a .json file")
    return as_json or suffix == ".json"


def require_plain(output: str | None) -> None:
    """Refuse a name that promises more than the text that would be written."""
    if (suffix := suffix_of(output)) in (*PICTURES, *_TABLES):
        raise QdslError(
            f"this result has no {suffix} form, so it cannot go into {output}",
            "name a .txt or .json file; `qdsl sweep` and `qdsl estimate --frontier` write tables "
            "and plots",
        )


def suffix_of(output: str | None) -> str:
    return Path(output or "").suffix.lower()


def report(result: Any, as_json: bool, output: str | None) -> None:
    """Emit a result that prints, and that has `to_dict`."""
    if as_json:
        sys.set_int_max_str_digits(0)
    emit(json.dumps(result.to_dict(), indent=2) if as_json else str(result), output)


def emit(text: str, output: str | None, *, is_circuit: bool = False) -> None:
    text = text if text.endswith("\n") else f"{text}\n"
    if output is None:
        show(text, is_circuit=is_circuit)
    else:
        write_text(output, text)
