"""Unary iteration as a loop, for circuits that also act between the leaves, with no control."""

from __future__ import annotations

from collections.abc import Iterator

from qdsl import AND, CNOT, Qubit, Register, X, adjoint, allocate, within
from qdsl.lib.states.uniform import index_width


def leaves(count: int, enable: Qubit, index: Register) -> Iterator[Qubit]:
    """For each j < count in turn, a qubit that holds enable·[index = j], at count − 1 ANDs in all.

    An index past the end passes for one that is not.
    """
    if count == 1:
        yield enable
    else:
        for part, branch in halves(count, enable, index):
            yield from leaves(part, branch, index)


def halves(count: int, enable: Qubit, index: Register) -> Iterator[tuple[int, Qubit]]:
    """Split the values by their top bit: how many each side has, and a qubit that enables it."""
    level = index_width(count) - 1
    with allocate() as branch:
        with within(X, index[level]):
            AND(enable, index[level], branch)
        yield 2**level, branch
        CNOT(enable, branch)
        yield count - 2**level, branch
        adjoint(AND)(enable, index[level], branch)
