"""Evolution under a state, from copies of it (Lloyd, Mohseni and Rebentrost, arXiv:1307.0401)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qdsl import (
    AND,
    CNOT,
    Exp,
    H,
    QdslError,
    Qubit,
    Register,
    allocate,
    control,
    operation,
    repeat,
    reset,
    within,
)
from qdsl.lib.arguments import integer, require_parameters, require_real


@operation
def evolve_from_copies(
    prepare: Callable[[Register], object],
    time: Any,
    copies: int,
    r: Register,
    *,
    controls: Qubit | Sequence[Qubit] = (),
) -> None:
    """exp(−iρ·time), for the pure or mixed state ρ that `prepare` makes on len(r) fresh qubits.

    Each copy is partly swapped with r, for len(r) Toffolis and one rotation, and is then reset. The
    result is within 1.25·time²/copies of the evolution in trace distance. That is no operator norm,
    so it is not in `program.error`. The resets rule out `controlled`, so give `controls` instead.

    >>> import qdsl
    >>> program = qdsl.trace(evolve_from_copies, qdsl.H, 2.0, 10**6, qdsl.register(50))
    >>> qdsl.count(program).toffoli, qdsl.count(program).rotations
    (50000000, 1000000)
    """
    require_parameters(prepare, ("r",), "the preparation")
    time = require_real(time, "the time")
    copies = integer(copies, "the number of copies", least=1)
    if not r:
        raise QdslError("the register to evolve is empty", "give it a qubit for each of ρ's")
    with allocate(len(r)) as copy, repeat(copies):
        prepare(copy)
        with control(controls):
            partial_swap(time / copies, r, copy)
        reset(copy)


@operation
def partial_swap(angle: Any, a: Register, b: Register) -> None:
    """exp(−i·angle·S), where S swaps a and b. S is −1 for each pair of qubits in the singlet."""
    with allocate(len(a)) as singlets, within(_mark_singlets, a, b, singlets):
        Exp("Z" * len(a), -angle, singlets)


def _mark_singlets(a: Register, b: Register, singlets: Register) -> None:
    for x, y, singlet in zip(a, b, singlets, strict=True):
        CNOT(x, y)
        H(x)
        AND(x, y, singlet)
