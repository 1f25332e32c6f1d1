"""What a row of a profile owes to placeholders, and whether its figures are exact."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from qdsl_backends.counting.counts import LOWER_BOUND, UPPER_BOUND
from qdsl_backends.counting.tally import Tally
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir.nodes import Body, Call, structure

EXACT, AT_MOST, AT_LEAST, ABOUT = "", "≤", "≥", "≈"


class Mark(NamedTuple):
    is_placeholder: bool
    is_assumed: bool  # It is a placeholder, or runs one.
    is_incomplete: bool  # One of those has a cost, or a controlled cost, that is not known.
    bodies: tuple[tuple[Body, Tally], ...]  # That the row stands for.

    @staticmethod
    def of(body: Body, tally: Tally) -> Mark:
        is_incomplete = any(why.startswith(LOWER_BOUND) for why, _ in tally.assumed)
        is_placeholder = placeholder_of(body) is not None
        return Mark(is_placeholder, bool(tally.assumed), is_incomplete, ((body, tally),))

    @staticmethod
    def joined(marks: Iterable[Mark]) -> Mark:
        """Of a row that stands for several bodies."""
        placeholder, assumed, incomplete, bodies = zip(*marks, strict=True)
        return Mark(all(placeholder), any(assumed), any(incomplete), tuple(chain(*bodies)))

    def sign(self, field: str) -> str:
        """How the true cost of one run stands to the figure."""
        return combined(_sign(tally.inexact.get(field, "")) for _, tally in self.bodies)

    def branch_callees(self) -> set[str]:
        """The names that it calls in a branch of a `when`, which may not be taken."""
        found: set[str] = set()
        waiting = [(body, False) for body, _ in self.bodies]
        seen = set(waiting)
        while waiting:
            body, is_in_branch = waiting.pop()
            branches = [p.nodes for node in body.structure if node.is_choice for p in node.parts]
            chosen = {node.body for node in structure(chain(*branches)) if type(node) is Call}
            for callee in {call.body for call in body.calls}:
                step = callee, is_in_branch or callee in chosen
                # A tile and a recursive call have no row, so their callees are this row's.
                if callee.name == self.bodies[0][0].name or is_tile(callee):
                    waiting += {step} - seen
                    seen.add(step)
                elif step[1]:
                    found.add(callee.name)
        return found

    def __str__(self) -> str:
        if self.is_placeholder:
            return "placeholder of unknown cost" if self.is_incomplete else "placeholder"
        if self.is_incomplete:
            return "leaves out an unknown cost"
        return "rests on a placeholder" if self.is_assumed else ""


def is_tile(body: Body) -> bool:
    """A tile is a piece that the library cut out of its caller, only to share it."""
    return "tile" in body.name.split(".")[1:]


def combined(signs: Iterable[str]) -> str:
    """The sign of a sum or a product of figures.

    >>> combined([EXACT, AT_MOST]), combined([AT_LEAST, AT_MOST]), combined([])
    ('≤', '≈', '')
    """
    found = set(signs) - {EXACT}
    return ABOUT if len(found) > 1 else "".join(found)


def _sign(why: str) -> str:
    if why.startswith(UPPER_BOUND):
        return AT_MOST
    return AT_LEAST if why.startswith(LOWER_BOUND) else ABOUT if why else EXACT
