"""Unary iteration: a walk over the values of an index, at one AND each (arXiv:1805.03662).

A fork splits the items by the index's top bit. A new qubit holds enable·top for the upper half and
enable·¬top for the lower. A CNOT from `enable` turns one into the other, so one AND serves both.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from qdsl import AND, CNOT, Qubit, Register, Value, X, adjoint, allocate, control, within
from qdsl.lib.tiles import tile

Item = TypeVar("Item")
Target = TypeVar("Target")
Apply = Callable[[Item, Target], object]


def iterate(
    apply: Apply[Item, Target],
    items: Sequence[Item],
    enable: Qubit,
    index: Register,
    target: Target,
    rising: bool = False,
    in_range: bool = False,
) -> None:
    """apply(items[index], target) where `enable` is 1. Items that are 0 are not visited.

    `rising` starts from the first item, which trades a CNOT at each fork for two X gates.
    `in_range` promises that the index is not past the end.
    """
    if all(map(is_zero, items)):
        return
    if in_range:
        index = index[: (len(items) - 1).bit_length()]
    if index:
        # Lists of Values look alike, so all their forks at one level are one body.
        fork = _shared_fork if all(isinstance(item, Value) for item in items) else _fork
        fork(apply, items, enable, index, target, rising, in_range)
    else:
        with control(enable):
            apply(items[0], target)


def _fork(
    apply: Apply[Item, Target],
    items: Sequence[Item],
    enable: Qubit,
    index: Register,
    target: Target,
    rising: bool,
    in_range: bool,
) -> None:
    def visit(half: Sequence[Item]) -> None:
        iterate(apply, half, branch, index[:-1], target, rising, in_range)

    top, middle = index[-1], 2 ** (len(index) - 1)
    lower, upper = items[:middle], items[middle:]
    with allocate() as branch:
        if not rising:
            AND(enable, top, branch)
            visit(upper)
            CNOT(enable, branch)
            visit(lower)
            CNOT(enable, branch)
            adjoint(AND)(enable, top, branch)
        elif upper:
            with within(X, top):
                AND(enable, top, branch)
            visit(lower)
            CNOT(enable, branch)
            visit(upper)
            adjoint(AND)(enable, top, branch)
        else:
            with within(X, top), within(AND, enable, top, branch):
                visit(lower)


_shared_fork = tile("unary_iteration")(_fork)


@tile("unary_iteration")
def iterate_numbers(
    apply: Apply[Value, Target], first: Value, enable: Qubit, index: Register, target: Target
) -> None:
    """apply(first + index, target) where `enable` is 1.

    The items are never listed, so tracing takes one body for each bit of the index.
    """
    if not index:
        with control(enable):
            apply(first, target)
        return
    rest, top = index[:-1], index[-1]
    with allocate() as branch:
        AND(enable, top, branch)
        iterate_numbers(apply, first + 2 ** len(rest), branch, rest, target)
        CNOT(enable, branch)
        iterate_numbers(apply, first, branch, rest, target)
        CNOT(enable, branch)
        adjoint(AND)(enable, top, branch)


def forks(items: Sequence[object], index_bits: int) -> int:
    """The ANDs that `iterate` takes: one for each fork on the way to an item that is not 0."""
    count, reached = 0, {a for a, item in enumerate(items) if not is_zero(item)}
    for _ in range(index_bits):
        reached = {a >> 1 for a in reached}
        count += len(reached)
    return count


def is_zero(item: object) -> bool:
    return isinstance(item, int) and item == 0
