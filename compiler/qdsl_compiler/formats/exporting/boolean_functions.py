"""Boolean functions of measured bits, as reduced ordered binary decision diagrams (Bryant)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from qdsl_compiler.support.recursion import with_room

# The steps that the diagrams of one expression may take.
MAX_STEPS = 100_000

Cube: TypeAlias = dict[int, int]  # The value of each of some bits.


class TooIntricate(Exception):
    """A diagram is far past the size that could be written out."""


@dataclass(eq=False, slots=True, repr=False)
class Flag:
    """`high` where `bit` is 1 and `low` where it is 0. Equal functions are one object."""

    bit: int
    paths: tuple[int, int]  # How many lead to false, and to true.
    depth: int = 0
    low: Flag = field(init=False)
    high: Flag = field(init=False)

    @property
    def is_bit(self) -> bool:
        return self.depth == 1 and self.high is TRUE

    def given(self, bit: int) -> tuple[Flag, Flag]:
        """The function where `bit`, which is at its top or above, is 0 and where it is 1."""
        return (self.low, self.high) if self.bit == bit else (self, self)

    def cubes(self, outcome: bool = True) -> Iterator[Cube]:
        """Disjoint assignments that together are all those that give `outcome`."""
        stack: list[tuple[Flag, Cube]] = [(self, {})]
        while stack:
            flag, cube = stack.pop()
            if flag.paths[outcome] and flag.depth:
                stack += [(flag.high, cube | {flag.bit: 1}), (flag.low, cube | {flag.bit: 0})]
            elif flag.paths[outcome]:
                yield cube


FALSE, TRUE = Flag(-1, (1, 0)), Flag(-1, (0, 1))
_Choice: TypeAlias = tuple[Flag, Flag, Flag]


def support(flags: Iterable[Flag]) -> set[int]:
    """The bits that some flags read."""
    seen = {FALSE, TRUE}
    stack = list(flags)
    while stack:
        if (flag := stack.pop()) not in seen:
            seen.add(flag)
            stack += flag.low, flag.high
    return {flag.bit for flag in seen if flag.depth}


class Logic:
    """Makes flags. Later bits are nearer the top, so that taking in a new bit is one step."""

    def __init__(self) -> None:
        self._flags: dict[tuple[int, Flag, Flag], Flag] = {}
        self._choices: dict[_Choice, Flag] = {}
        self.steps_left = MAX_STEPS

    def bit(self, bit: int) -> Flag:
        return self._flag(bit, FALSE, TRUE)

    def from_table(self, bits: Sequence[int], truths: Sequence[object]) -> Flag:
        """`truths[k]` is the value where `bits`, in rising order, spell k."""
        level = [TRUE if truth else FALSE for truth in truths]
        for bit in bits:
            level = [self._flag(bit, *level[k : k + 2]) for k in range(0, len(level), 2)]
        return level[0]

    def not_(self, a: Flag) -> Flag:
        return self.choose(a, FALSE, TRUE)

    def and_(self, a: Flag, b: Flag) -> Flag:
        return FALSE if b is FALSE else self.choose(a, b, FALSE)

    def or_(self, a: Flag, b: Flag) -> Flag:
        return self.choose(a, TRUE, b)

    def xor(self, a: Flag, b: Flag) -> Flag:
        if a is FALSE:
            return b
        if not (b.is_bit and b.bit > a.bit):
            return self.choose(a, self.not_(b), b)
        # A parity grows by one bit at its top, and the next step will want its negation.
        not_a = self.not_(a)
        made = self._flag(b.bit, a, not_a)
        self._choices[made, FALSE, TRUE] = self._flag(b.bit, not_a, a)
        return made

    def opposite(self, a: Flag, b: Flag) -> bool:
        self.steps_left = MAX_STEPS
        return a.paths == b.paths[::-1] and self.not_(a) is b

    def choose(self, condition: Flag, a: Flag, b: Flag) -> Flag:
        """`a` where `condition` holds, and `b` elsewhere."""
        if condition is TRUE or a is b:
            return a
        if condition is FALSE:
            return b
        if a is TRUE and b is FALSE:
            return condition
        return self._choices.get((condition, a, b)) or with_room(self._split, (condition, a, b))

    def _split(self, choice: _Choice) -> Flag:
        self.steps_left -= 1
        if self.steps_left < 0:
            raise TooIntricate
        top = max(flag.bit for flag in choice)
        low, high = zip(*(flag.given(top) for flag in choice), strict=True)
        made = self._choices[choice] = self._flag(top, self.choose(*low), self.choose(*high))
        return made

    def _flag(self, bit: int, low: Flag, high: Flag) -> Flag:
        if low is high:
            return low
        flag = self._flags.get((bit, low, high))
        if flag is None:
            paths = low.paths[0] + high.paths[0], low.paths[1] + high.paths[1]
            flag = self._flags[bit, low, high] = Flag(bit, paths, 1 + max(low.depth, high.depth))
            flag.low, flag.high = low, high
        return flag
