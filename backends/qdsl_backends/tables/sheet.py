"""What the writers ask of a table. All its text is plain, and they escape it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

# A heading, and the values under it.
Column: TypeAlias = tuple[str, Sequence[int | float | str]]


class Mathematics(Protocol):
    """A note that prints as text, and has a form of its own in LaTeX."""

    def latex(self) -> str: ...


class Sheet(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def headings(self) -> list[str]: ...

    @property
    def formulas(self) -> Sequence[Mathematics]: ...

    def lines(self) -> list[list[tuple[str, int | None]]]:
        """For each row, the text of each entry and the number of the note that it refers to."""

    def notes(self) -> list[str]: ...

    def data(self) -> list[Column]:
        """For programs to read: bare numbers, with what qualifies them in columns of its own."""
