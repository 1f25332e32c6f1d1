"""Numbers of the form c + Σ weight·flag, and the arithmetic that keeps them in that form.

A rotation by such a number is one `if` for each term, however many bits it reads.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import count, islice
from operator import or_
from typing import Any

from qdsl_compiler.formats.exporting.boolean_functions import FALSE, TRUE, Flag, Logic
from qdsl_compiler.ir.expressions import OPERATORS
from qdsl_compiler.ir.wires import members

_MOST_PRODUCTS = 4096


@dataclass(frozen=True, eq=False)
class Sum:
    constant: Any = 0
    terms: dict[Flag, Any] = field(default_factory=dict)

    @staticmethod
    def of(terms: Iterable[tuple[Flag, Any]], start: Sum | None = None) -> Sum:
        constant, merged = (start.constant, start.terms.copy()) if start else (0, {})
        for flag, weight in terms:
            if flag is TRUE:
                constant += weight
            elif flag is not FALSE and (total := merged.pop(flag, 0) + weight):
                merged[flag] = total
        return Sum(constant, merged)

    @staticmethod
    def of_digits(digits: Sequence[Flag], sign: Flag = FALSE) -> Sum:
        """An integer in two's complement, lowest digit first."""
        terms = [(digit, 1 << k) for k, digit in enumerate(digits) if digit is not FALSE]
        return Sum.of([*terms, (sign, -1 << len(digits))])

    @property
    def parts(self) -> list[tuple[Flag, Any]]:
        """The terms, with the constant as one of them."""
        return [(TRUE, self.constant)] * bool(self.constant) + list(self.terms.items())

    @cached_property
    def is_integer(self) -> bool:
        return {type(self.constant), *map(type, self.terms.values())} == {int}

    @cached_property
    def is_unsigned(self) -> bool:
        return all(weight > 0 for _, weight in self.parts)

    @cached_property
    def bound(self) -> Any:
        return sum(abs(weight) for _, weight in self.parts)

    @cached_property
    def never_carries(self) -> bool:
        """Whether it is an integer whose terms each have digits of their own, those of `bound`."""
        weights = [weight for _, weight in self.parts]
        return self.is_integer and self.is_unsigned and reduce(or_, weights, 0) == self.bound

    @property
    def width(self) -> int:
        """The digits of an integer, not counting its sign."""
        return int(self.bound.bit_length())

    def __add__(self, other: Sum) -> Sum:
        return Sum.of(other.parts, self)

    def __sub__(self, other: Sum) -> Sum:
        return self + other.scaled(lambda weight: -weight)

    def scaled(self, scale: Callable[[Any], Any]) -> Sum:
        return Sum.of((flag, scale(weight)) for flag, weight in self.parts)


class Arithmetic:
    """The operators of `ir.expressions` on sums. Each gives None where it has no rule."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._digits: dict[Sum, tuple[list[Flag], Iterator[Flag]]] = {}

    def apply(self, op: str, *args: Sum) -> Sum | None:
        found = self._on_numbers(op, args)
        if found is None and all(arg.is_integer for arg in args):
            return self._on_integers(op, args)
        return found

    def nonzero(self, integer: Sum) -> Flag:
        flags = integer.terms if integer.is_unsigned else self._signed(integer, integer.width)
        start = TRUE if integer.is_unsigned and integer.constant else FALSE
        return reduce(self._logic.or_, flags, start)

    def _on_numbers(self, op: str, args: Sequence[Sum]) -> Sum | None:
        match op, args:
            case "add", [a, b]:
                return a + b
            case "sub", [a, b]:
                return a - b
            case "neg", [a]:
                return Sum() - a
            case "mul", [a, b]:
                return self._product(a, b)
            case "div", [a, b] if not b.terms:
                return a.scaled(lambda weight: weight / b.constant)
            case "mod", [a, b] if not b.terms and a.is_unsigned and a.bound < b.constant:
                return a
            case "where", [condition, a, b] if condition.is_integer:
                change = self._product(Sum.of_digits([self.nonzero(condition)]), a - b)
                return change and b + change
        return None

    def _on_integers(self, op: str, args: Sequence[Sum]) -> Sum | None:
        logic = self._logic
        match op, args:
            case "floor", [a]:
                return a
            case "invert", [a]:
                return Sum(-1) - a
            case "not", [a]:
                return self._on_integers("eq", [a, Sum()])
            case "eq" | "ne", [a, b]:
                differ = self.nonzero(self._bitwise(logic.xor, a, b) if b.parts else a)
                return Sum.of_digits([differ if op == "ne" else logic.not_(differ)])
            case "lt" | "ge" | "gt" | "le", [a, b]:
                gap = a - b if op in ("lt", "ge") else b - a
                sign = self._signed(gap, gap.width)[-1]
                return Sum.of_digits([sign if op in ("lt", "gt") else logic.not_(sign)])
            case "and", [a, b] if a.is_unsigned or b.is_unsigned:
                width = min(side.width for side in args if side.is_unsigned)
                digits = map(logic.and_, self._low(a, width), self._low(b, width))
                return Sum.of_digits(list(digits))
            case "or" | "xor", [a, b] if _are_apart(a, b):
                return a + b
            case "and" | "or" | "xor", [a, b]:
                return self._bitwise(
                    {"and": logic.and_, "or": logic.or_, "xor": logic.xor}[op], a, b
                )
            case "bit_count", [a] if a.is_unsigned:
                return Sum.of((digit, 1) for digit in self._low(a, a.width))
            case _, [a, b] if not b.terms and b.constant >= 0:
                return self._by_constant(op, a, b.constant)
        return None

    def _by_constant(self, op: str, a: Sum, k: int) -> Sum | None:
        match op:
            case "lshift":
                return a.scaled(lambda weight: OPERATORS[op](weight, k))
            case "rshift":
                *digits, sign = self._signed(a, a.width)
                return Sum.of_digits(digits[k:], sign)
            case "bit":
                return Sum.of_digits(self._low(a, min(k, a.width) + 1)[-1:])
            case "floordiv" if k.bit_count() == 1:
                return self._by_constant("rshift", a, k.bit_length() - 1)
            case "mod" if k.bit_count() == 1:
                return Sum.of_digits(self._low(a, k.bit_length() - 1))
        return None

    def _product(self, a: Sum, b: Sum) -> Sum | None:
        if min(len(a.terms), len(b.terms)) > 1 and len(a.terms) * len(b.terms) > _MOST_PRODUCTS:
            return None
        right = b.parts
        return Sum.of((self._logic.and_(f, g), v * w) for f, v in a.parts for g, w in right)

    def _bitwise(self, op: Callable[[Flag, Flag], Flag], a: Sum, b: Sum) -> Sum:
        width = max(a.width, b.width)
        *digits, sign = map(op, self._signed(a, width), self._signed(b, width))
        return Sum.of_digits(digits, sign)

    def _signed(self, a: Sum, width: int) -> list[Flag]:
        return self._low(a, width + 1)

    def _low(self, a: Sum, width: int) -> list[Flag]:
        if not a.terms:
            return [TRUE if a.constant >> k & 1 else FALSE for k in range(width)]
        # An entry is out of the table while it grows, in case that turns out too intricate.
        digits, rest = self._digits.pop(a, ([], self._add_up(a)))
        digits += islice(rest, max(width - len(digits), 0))
        self._digits[a] = digits, rest
        return digits[:width]

    def _add_up(self, a: Sum) -> Iterator[Flag]:
        """The digits of an integer. Carries wait until they are needed, so a parity has none."""
        logic, constant = self._logic, a.constant
        columns: dict[int, list[Flag]] = defaultdict(list)
        for flag, weight in a.terms.items():
            if weight < 0:
                flag, constant = logic.not_(flag), constant + weight
            for k in members(abs(weight)):
                columns[k].append(flag)
        for k in count():
            if k not in columns:
                yield TRUE if constant >> k & 1 else FALSE
                continue
            # In this order each flag joins the diagram at its top, which takes one step.
            column = sorted(columns.pop(k), key=lambda flag: flag.bit)
            totals = [TRUE if constant >> k & 1 else FALSE]
            for flag in column:
                totals.append(logic.xor(totals[-1], flag))
            yield totals[-1]
            carries = list(map(logic.and_, totals, column))
            # Two additions in a row cannot both carry, which makes each pair a full adder.
            for i in range(0, len(carries), 2):
                if (carry := reduce(logic.or_, carries[i : i + 2])) is not FALSE:
                    columns[k + 1].append(carry)


def _are_apart(a: Sum, b: Sum) -> bool:
    return a.never_carries and b.never_carries and not a.bound & b.bound
