"""Unary iteration: a walk over the values of an index, at one AND each (arXiv:1805.03662).

A fork splits the items by the index's top bit. A new qubit holds enable·top for the upper half and
enable·¬top for the lower. A CNOT from `enable` turns one into the other, so one AND serves both.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from qdsl import AND, CNOT, Qubit, Register, Value, X, adjoint, allocate, control, xor_constant
from qdsl.language.snippets import Snippet, place, snippet
from qdsl.lib.tiles import tile

Item = TypeVar("Item")
Target = TypeVar("Target")
Apply = Callable[[Item, Target], object]
# From a control and a target, to a function that gives the controlled gates for an item.
Leaves = Callable[[Qubit, Register], Callable[[Item], Snippet]]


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
        index = index[: index_width(len(items))]
    kinds = set(map(type, items))
    if apply is xor_constant and kinds == {int} and isinstance(target, Register):
        iterate_gates(_constants, items, enable, index, target, rising, in_range)
    elif index:
        # Lists of Values look alike, so all their forks at one level are one body.
        fork = _shared_fork if kinds == {Value} else _fork
        fork(apply, items, enable, index, target, rising, in_range)
    else:
        with control(enable):
            apply(items[0], target)


class _Fork(NamedTuple):
    """The gates before, between and after the two halves."""

    before: Snippet
    between: Snippet
    after: Snippet

    @staticmethod
    def of(enable: Qubit, top: Qubit, branch: Qubit, rising: bool, has_upper: bool) -> "_Fork":
        compute, erase = (snippet(op, enable, top, branch) for op in (AND, adjoint(AND)))
        turn = snippet(CNOT, enable, branch)
        if not rising:
            return _Fork(compute, turn, turn + erase)
        flip = snippet(X, top)
        if has_upper:
            return _Fork(flip + compute + flip, turn, erase)
        return _Fork(flip + compute, (), erase + flip)


def _fork(
    apply: Apply[Item, Target],
    items: Sequence[Item],
    enable: Qubit,
    index: Register,
    target: Target,
    rising: bool,
    in_range: bool,
) -> None:
    middle, rest = 2 ** (len(index) - 1), index[:-1]
    lower, upper = items[:middle], items[middle:]
    with allocate() as branch:
        fork = _Fork.of(enable, index[-1], branch, rising, bool(upper))
        place([fork.before])
        iterate(apply, lower if rising else upper, branch, rest, target, rising, in_range)
        place([fork.between])
        iterate(apply, upper if rising else lower, branch, rest, target, rising, in_range)
        place([fork.after])


def iterate_gates(
    gates_under: Leaves[Item],
    items: Sequence[Item],
    enable: Qubit,
    index: Register,
    target: Register,
    rising: bool = False,
    in_range: bool = False,
) -> None:
    """`iterate` for items that are a few gates each. A long table has few distinct gates, so each
    is recorded once. A control from outside would reach them all, so give the caller its own."""

    @cache
    def fork_at(depth: int, bits: int, has_upper: bool) -> _Fork:
        return _Fork.of(enables[depth], index[bits - 1], enables[depth + 1], rising, has_upper)

    def visit(items: Sequence[Item], depth: int, bits: int) -> None:
        if in_range:
            bits = min(bits, index_width(len(items)))
        if not any(items):
            return
        if not bits:
            gates.append(leaf_at(depth)(items[0]))
            return
        lower, upper = items[: 1 << bits - 1], items[1 << bits - 1 :]
        before, between, after = fork_at(depth, bits, len(upper) > 0)
        gates.append(before)
        visit(lower if rising else upper, depth + 1, bits - 1)
        gates.append(between)
        visit(upper if rising else lower, depth + 1, bits - 1)
        gates.append(after)

    gates: list[Snippet] = []
    height = min(len(index), index_width(len(items))) if in_range else len(index)
    with allocate(height if any(items) else 0) as branch:
        enables = [enable, *branch]
        leaf_at = cache(lambda depth: gates_under(enables[depth], target))
        visit(items, 0, height)
        place(gates)


def _constants(enable: Qubit, target: Register) -> Callable[[Any], Snippet]:
    flip = cache(lambda bit: snippet(CNOT, enable, target[bit]))

    @cache
    def flips(start: int, byte: int) -> Snippet:
        return sum([flip(8 * start + bit) for bit in range(8) if byte >> bit & 1], ())

    size = (len(target) + 7) // 8
    return lambda k: tuple(chain.from_iterable(map(flips, range(size), k.to_bytes(size, "little"))))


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


def leaves(count: int, enable: Qubit, index: Register) -> Iterator[Qubit]:
    """For each j < count in turn, a qubit that holds enable·[index = j], at count − 1 ANDs in all.

    It suits circuits that also act between the leaves. An index past the end passes for another.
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
        fork = _Fork.of(enable, index[level], branch, rising=True, has_upper=True)
        place([fork.before])
        yield 2**level, branch
        place([fork.between])
        yield count - 2**level, branch
        place([fork.after])


def index_width(count: int) -> int:
    """The qubits that tell `count` values apart."""
    return max(count - 1, 0).bit_length()


def forks(items: Sequence[object], index_bits: int) -> int:
    """The ANDs that `iterate` takes: one for each fork on the way to an item that is not 0."""
    count, reached = 0, {a for a, item in enumerate(items) if not is_zero(item)}
    for _ in range(index_bits):
        reached = {a >> 1 for a in reached}
        count += len(reached)
    return count


def is_zero(item: object) -> bool:
    return isinstance(item, int) and item == 0
