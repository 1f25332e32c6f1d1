"""Diagrams and profiles as files."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from qdsl_backends.graphics.picture import Picture
from qdsl_compiler.support.errors import FormatError
from qdsl_compiler.support.files import write_bytes, write_text


def save(
    path: str | os.PathLike[str],
    text: Callable[[], str],
    picture: Callable[[], Picture],
    latex: Callable[[], str] | None = None,
) -> None:
    """Write whichever form the file's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix == ".txt":
        write_text(path, f"{text()}\n")
    elif suffix == ".tex" and latex:
        write_text(path, latex())
    elif suffix == ".svg":
        write_text(path, picture().to_svg())
    elif suffix in (".pdf", ".png"):
        if not find_spec("matplotlib"):
            raise FormatError(
                f"writing {suffix} needs matplotlib, which is not installed",
                'run pip install ".[plot]" in a clone of qdsl, or save as .svg',
            )
        from qdsl_backends.graphics.plotting import rendered  # It loads matplotlib.

        write_bytes(path, rendered(picture(), suffix[1:]))
    else:
        raise FormatError(
            f"the name {os.fspath(path)} does not say which format to write",
            f"end it in .svg, .pdf, .png{', .tex' if latex else ''} or .txt",
        )
