"""Circuit diagrams."""

from __future__ import annotations

from qdsl.program import ProgramLike, as_program
from qdsl_backends.drawing.diagram import Diagram


def draw(
    program: ProgramLike,
    *,
    expand: int = 1,
    width: int | None = None,
    max_steps: int = 500,
    max_lines: int = 32,
) -> Diagram:
    """A diagram of the program as it is given: compile it first to see the compiled form.

    Calls, repeats and conjugations are boxes, which are open to the depth `expand`. The diagram
    wraps at `width` characters; by default, text fits the terminal. Registers fold until there
    are at most `max_lines` lines. Past `max_steps` gates and boxes, some are left out, and the
    diagram says where and how many.

    >>> import qdsl
    >>> print(draw(qdsl.trace(qdsl.lib.qft, qdsl.register(2))))
    r[0]  ──────────●─────┤H├──╳─
                    │          │
    r[1]  ─┤H├──┤P(π/2)├───────╳─
    """
    return Diagram(as_program(program)._main, expand, width, max_steps, max_lines)
