"""What a row of a profile owes to placeholders."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from qdsl_backends.counting.counts import LOWER_BOUND
from qdsl_backends.counting.tally import Tally
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir.nodes import Body


class Mark(NamedTuple):
    is_placeholder: bool
    is_assumed: bool  # It is a placeholder, or runs one.
    is_incomplete: bool  # One of those has a cost, or a controlled cost, that is not known.

    @staticmethod
    def of(body: Body, tally: Tally) -> Mark:
        is_incomplete = any(why.startswith(LOWER_BOUND) for why, _ in tally.assumed)
        return Mark(placeholder_of(body) is not None, bool(tally.assumed), is_incomplete)

    @staticmethod
    def joined(marks: Iterable[Mark]) -> Mark:
        """Of a row that stands for several bodies."""
        placeholder, assumed, incomplete = zip(*marks, strict=True)
        return Mark(all(placeholder), any(assumed), any(incomplete))

    def __str__(self) -> str:
        if self.is_placeholder:
            return "placeholder of unknown cost" if self.is_incomplete else "placeholder"
        if self.is_incomplete:
            return "leaves out an unknown cost"
        return "rests on a placeholder" if self.is_assumed else ""
