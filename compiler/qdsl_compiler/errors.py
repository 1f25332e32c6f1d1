"""The errors that qdsl raises, and the source lines that they point at."""

from __future__ import annotations

import linecache
import os
from collections.abc import Iterable
from typing import NamedTuple


class Site(NamedTuple):
    """A line of the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        here = os.getcwd() + os.sep
        return f"{self.file.removeprefix(here)}:{self.line}"


Note = tuple[str, Site | None]


class QdslError(Exception):
    """The base of every error about a program or a file.

    It prints as the cause at the user's line, then any earlier lines that led to it, then the
    remedy.
    """

    def __init__(
        self, cause: str, remedy: str = "", site: Site | None = None, notes: Iterable[Note] = ()
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.site = site
        self.notes = list(notes)

    def __str__(self) -> str:
        lines = _marked(self.cause, self.site)
        for note, site in self.notes:
            if site is not None and site != self.site:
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
