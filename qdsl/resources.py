"""What a program costs."""

from __future__ import annotations

from qdsl.program import ProgramLike, compiled
from qdsl_backends.counting.counter import count_stage
from qdsl_backends.counting.counts import Counts


def count(program: ProgramLike) -> Counts:
    """The gate counts of a program, which is first compiled with the defaults if it was not.

    The time follows the number of distinct operations, not the number of gates.

    >>> import qdsl
    >>> counts = count(qdsl.trace(qdsl.lib.add, qdsl.register(32), qdsl.register(32)))
    >>> counts.toffoli, counts.qubits
    (31, 95)
    """
    return count_stage(*compiled(program))
