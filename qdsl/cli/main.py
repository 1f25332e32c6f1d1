"""The entry point: the commands, and one message for any mistake."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from typing import NoReturn

from qdsl.cli import drawing, estimation, export, inspection, simulate, sweeps
from qdsl.cli.parser import build_parser
from qdsl.cli.streams import prepare_streams
from qdsl.tracing.source_lines import users_traceback
from qdsl_compiler.support.errors import QdslError, Site, printable

COMMANDS = (
    inspection.ir,
    inspection.count,
    sweeps.sweep,
    estimation.profile,
    estimation.estimate,
    drawing.draw,
    export.export,
    simulate.run,
)


def run_command(arguments: list[str]) -> None:
    description = "Read, count, estimate, simulate, draw and export quantum programs."
    parser = build_parser(description, COMMANDS)
    parsed, others = parser.parse_known_args(arguments or ["--help"])
    options = vars(parsed)
    command = options.pop("command")
    if others:
        parser.exit(
            2,
            f"error: unrecognized arguments: {printable(' '.join(others))}\n"
            "help: name an operation as FILE.py:NAME, and give each of its arguments as "
            f"-a NAME=VALUE; `qdsl {command.__name__} --help` lists the options\n",
        )
    try:
        command(**options)
    except QdslError as error:
        if not users_traceback(error.__traceback__):  # The user's own calls take keywords.
            error.remedy = _as_flags(error.remedy, options)
        raise


def _as_flags(remedy: str, options: Iterable[str]) -> str:
    """The remedy, with the command's options in place of Python's keywords.

    >>> _as_flags("pass max_distance=61, or raise error_budget", ["max_distance", "error_budget"])
    'pass --max-distance=61, or raise --error-budget'
    """
    for name in options:
        if "_" in name:  # A single word may be plain English.
            remedy = re.sub(rf"\b{name}\b", f"--{name.replace('_', '-')}", remedy)
    return remedy


def main() -> NoReturn:
    prepare_streams()
    try:
        run_command(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        mistake = _as_mistake(error)
        if mistake is None:
            raise
        print(f"error: {mistake}", file=sys.stderr)
        sys.exit(1)
    sys.exit(0)


def _as_mistake(error: Exception) -> QdslError | None:
    """None for a fault of our own, which deserves its traceback."""
    if isinstance(error, QdslError):
        return error
    if isinstance(error, SyntaxError) and error.filename:
        site = Site(error.filename, error.lineno or 1)
        return QdslError(f"{type(error).__name__}: {error.msg}", site=site)
    sites = []
    entry = users_traceback(error.__traceback__ and error.__traceback__.tb_next)
    while entry:
        sites.append(Site(entry.tb_frame.f_code.co_filename, entry.tb_lineno))
        entry = entry.tb_next
    own = [site for site in sites if "site-packages" not in site.file] or sites
    notes = "".join(f" ({note})" for note in getattr(error, "__notes__", ()))
    return QdslError(f"{type(error).__name__}: {error}{notes}", site=own[-1]) if own else None
