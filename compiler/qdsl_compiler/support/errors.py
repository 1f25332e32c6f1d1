"""The errors that qdsl raises, and the source lines that they point at."""

from __future__ import annotations

import linecache
import os
import re
import sys
from collections.abc import Iterable
from types import FrameType
from typing import NamedTuple

from qdsl_compiler.support.origins import OURS, package_of


class Site(NamedTuple):
    """A line of the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        here = os.getcwd() + os.sep
        return f"{self.file.removeprefix(here)}:{self.line}"


Note = tuple[str, Site | None]


def is_users(frame: FrameType) -> bool:
    """Whether a Python frame runs the user's code, rather than ours or Python's."""
    if frame.f_globals.get("__spec__") is None:
        # The script that an installer writes for the `qdsl` command is not the user's.
        return not re.search(r"[/\\]qdsl(\.exe.*)?$", frame.f_code.co_filename)
    package = package_of(frame.f_globals)
    return package not in OURS and package not in sys.stdlib_module_names


def calling_site() -> Site | None:
    """The innermost line of the user's on Python's stack."""
    frame: FrameType | None = sys._getframe(1)
    while frame and not is_users(frame):
        frame = frame.f_back
    return Site(frame.f_code.co_filename, frame.f_lineno) if frame else None


class QdslError(Exception):
    """The base of every error about a program or a file.

    It prints as the cause at the user's line, then any earlier lines that led to it, then the
    remedy. With no `site`, that line is `caller`, the one that called into qdsl.

    >>> import qdsl
    >>> try:
    ...     qdsl.register(-1)
    ... except QdslError as error:
    ...     print(error.cause, error.remedy, sep="; ")
    a register cannot have -1 qubits; give a width of 0 or more
    """

    def __init__(
        self, cause: str, remedy: str = "", site: Site | None = None, notes: Iterable[Note] = ()
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.site = site
        self.notes = list(notes)
        self.caller = calling_site()

    def __str__(self) -> str:
        place = self.site or self.caller
        lines = _marked(self.cause, place)
        for note, site in self.notes:
            if site is not None and site != place:
                lines += _marked(f"note: {note}", site)
        if self.remedy:
            lines.append(f"help: {self.remedy}")
        return "\n".join(map(printable, lines))


class TraceError(QdslError):
    """The language was used in a way that makes no circuit."""


class CompileError(QdslError):
    """A program cannot be put in the form asked for."""


class FormatError(QdslError):
    """A file cannot be read, or a program cannot be written in a format."""


class SimulationError(QdslError):
    """A program broke one of its own promises while it ran."""


class LimitError(QdslError):
    """The work asked for is past a stated limit."""


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _marked(message: str, site: Site | None) -> list[str]:
    if site is None:
        return message.split("\n")
    lines = f"{site}: {message}".split("\n")
    if site.file.endswith(".py") or site.file in linecache.cache:
        source = linecache.getline(site.file, site.line).strip()
        if source:
            lines.append(f"    {source[:160]}")
    return lines
