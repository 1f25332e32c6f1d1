"""A table as the kind of file that its name asks for."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from qdsl_backends.tables import markup
from qdsl_backends.tables.sheet import Sheet
from qdsl_compiler.support.errors import FormatError
from qdsl_compiler.support.files import write_bytes, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = {
    ".csv": markup.as_csv,
    ".md": markup.as_markdown,
    ".tex": markup.as_latex,
    ".txt": markup.as_text,
}
_PLOTS = (".svg", ".pdf", ".png")


def save(path: str | os.PathLike[str], table: Sheet, draw: Callable[[], Figure]) -> None:
    suffix = format_of(path)
    if suffix in _PLOTS:
        from qdsl_backends.tables.plotting import plotted  # It loads matplotlib.

        write_bytes(path, plotted(draw, suffix[1:]))
    else:
        write_text(path, _TABLES[suffix](table))


def format_of(path: str | os.PathLike[str]) -> str:
    """The suffix of a file that a table can be saved to."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_TABLES, *_PLOTS):
        raise FormatError(
            f"the name {os.fspath(path)} does not say which format to write",
            f"end it in one of {', '.join(_TABLES)} for a table, or {', '.join(_PLOTS)} for a plot",
        )
    if suffix in _PLOTS and not find_spec("matplotlib"):
        raise FormatError(
            "a plot needs matplotlib, which is not installed",
            'run pip install ".[plot]" in a clone of qdsl, or save as .csv',
        )
    return suffix
