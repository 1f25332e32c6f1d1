"""`Diagram`: one circuit, as text or as a picture."""

from __future__ import annotations

import os
import shutil
import textwrap

from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.figure import as_picture
from qdsl_backends.drawing.lines import Lines
from qdsl_backends.drawing.quantikz import as_quantikz
from qdsl_backends.drawing.symbols import Grid
from qdsl_backends.drawing.terminal import as_text
from qdsl_backends.drawing.unfolding import unfold
from qdsl_backends.graphics.picture import Picture
from qdsl_backends.graphics.saving import save
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.arguments import whole
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import QdslError

_PIXELS_PER_COLUMN = 10
_NAMED = 3  # How many of the things that have no wire are named.


class Diagram:
    """A circuit diagram. It prints as text, shows as a picture in a notebook, and can be saved.

    >>> import qdsl
    >>> isinstance(qdsl.draw(qdsl.trace(qdsl.H, qdsl.qubit())), Diagram)
    True
    """

    def __init__(
        self,
        main: Body,
        expand: int = 1,
        width: int | None = None,
        max_steps: int = 500,
        max_lines: int = 32,
    ) -> None:
        _require("expand", expand, 0)
        _require("max_steps", max_steps, 1)
        _require("max_lines", max_lines, 1)
        if width is not None:
            _require("width", width, 20)
        self._name, self._width = main.name, width
        with building("drawing"):
            sketch = unfold(main, expand, max_steps)
            self._grid = Grid(sketch.parts, Lines(sketch, max_lines))

        self._notes = [] if self._grid.lines else [f"{main.name} has no qubits."]
        if self._grid.has(Glyph.PLACEHOLDER):
            self._notes.append("A box with a double border is a placeholder.")
        if left_out := self._grid.left_out:
            self._notes.append(f"Left out: {left_out:,} steps, to fit max_steps={max_steps}.")
        if sketch.has(Glyph.CLOSED) and sketch.depth < expand:
            self._notes.append(f"Opened to depth {sketch.depth} only, since more would not fit.")
        if names := list(dict.fromkeys(sketch.wireless)):
            listed = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            self._notes.append(f"On no qubit, so not drawn: {listed}.")

    def __str__(self) -> str:
        width = self._width or shutil.get_terminal_size().columns
        notes = "\n".join(textwrap.fill(note, width) for note in self._notes)
        return "\n\n".join(filter(None, [as_text(self._grid, width), notes]))

    __repr__ = __str__

    def to_svg(self) -> str:
        return self._picture().to_svg()

    _repr_svg_ = to_svg

    def _repr_html_(self) -> str:
        return self._picture().to_html()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .svg, .txt or .tex (quantikz), or .pdf or .png with the `plot` extra."""
        save(path, self.__str__, self._picture, self._quantikz)

    def _quantikz(self) -> str:
        return as_quantikz(self._grid, self._width, self._notes)

    def _picture(self) -> Picture:
        width = self._width and self._width * _PIXELS_PER_COLUMN
        return as_picture(self._grid, width, f"The circuit of {self._name}", self._notes)


def _require(name: str, value: object, least: int) -> None:
    if (found := whole(value)) is None or found < least:
        raise QdslError(f"cannot draw with {name}={value!r}", f"give an integer from {least}")
