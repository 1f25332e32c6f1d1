"""What an expression in measurement outcomes comes to, as a sum over their bits."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from typing import Any, NamedTuple

from qdsl_compiler.formats.exporting.boolean_functions import (
    MAX_STEPS,
    Flag,
    Logic,
    TooIntricate,
    support,
)
from qdsl_compiler.formats.exporting.circuit import Packing
from qdsl_compiler.formats.exporting.linear_forms import Arithmetic, Sum
from qdsl_compiler.ir.expressions import Bindings, Expr, apply, as_expr, evaluate, subexpressions
from qdsl_compiler.ir.nodes import map_result
from qdsl_compiler.support.errors import FormatError, QdslError

# An operator with no rule for sums is tabulated, if its operands read no more bits than this.
MAX_TABLE_BITS = 10
FEEDBACK_REMEDY = (
    f"steer gates by any function of up to {MAX_TABLE_BITS} measured bits, by comparisons with a "
    "constant, or by angles that are sums over bits; or apply quantum control before measuring"
)
_LONGEST_CHAIN = 32  # operators of one kind that are followed as they are written


class _Opaque(NamedTuple):
    """An expression that is no sum, because of this operator on this many bits."""

    op: str
    bits: int


class Outcomes:
    """Numbers the measured bits from 0, and follows expressions in them."""

    def __init__(self) -> None:
        self.logic = Logic()
        self._measurements: dict[Expr, range] = {}
        self._bits = 0
        self._arithmetic = Arithmetic(self.logic)
        self._sums: dict[Expr, Sum | _Opaque] = {}
        self._rows: dict[tuple[int, ...], Bindings] = {}

    def measure(self, result: Expr, width: int) -> range:
        bits = self._measurements[result] = range(self._bits, self._bits + width)
        self._bits = bits.stop
        return bits

    def sum(self, expr: Expr, use: str) -> Sum:
        self.logic.steps_left = MAX_STEPS
        found = self._follow(expr, tabulate=True)
        if isinstance(found, _Opaque):
            raise FormatError(
                f"cannot export {use} that computes `{found.op}` on {found.bits} measured bits",
                FEEDBACK_REMEDY,
            )
        return found

    def condition(self, expr: Expr) -> Flag:
        truth = self.sum(apply("ne", expr, 0), "a condition")
        return self._arithmetic.nonzero(truth)

    def returned(self, result: Any) -> tuple[list[Packing], bool]:
        """The measured integers in a result, and whether it computes anything from them."""
        self.logic.steps_left = MAX_STEPS
        returned: list[Expr] = []
        map_result(result, lambda leaf: returned.append(as_expr(leaf)))
        packings: list[Packing] = []
        placed: set[int] = set()
        seen: set[Expr] = set()
        is_postprocessed = False
        for leaf in returned:
            places = self._packing(leaf)
            if places is not None and placed.isdisjoint(places.values()):
                packings.append(places)
                placed.update(places.values())
                continue
            is_postprocessed = True
            stack = [leaf]
            while stack:
                if (expr := stack.pop()) in seen:
                    continue
                seen.add(expr)
                places = self._packing(expr) or {}
                bits = [places[k] for k in sorted(places) if places[k] not in placed]
                if not places or max(places) >= len(places):
                    stack += reversed(expr.args)
                elif bits:
                    packings.append(dict(enumerate(bits)))
                    placed.update(bits)
        return packings, is_postprocessed

    def _packing(self, expr: Expr) -> Packing | None:
        """The bit at each place, if an expression only lays measured bits out in an integer."""
        found = self._follow(expr, tabulate=False)
        if isinstance(found, _Opaque) or found.constant or not found.is_integer:
            return None
        places = {
            weight.bit_length() - 1: flag.bit
            for flag, weight in found.terms.items()
            if flag.is_bit and weight > 0 and weight.bit_count() == 1
        }
        return places if len(places) == len(found.terms) else None

    def _follow(self, root: Expr, *, tabulate: bool) -> Sum | _Opaque:
        sums, stack = self._sums, [(root, _balanced(root, self._sums))]
        while stack:
            expr, equal = stack[-1]
            if expr in sums:
                stack.pop()
            elif missing := next((arg for arg in equal.args if arg not in sums), None):
                stack.append((missing, _balanced(missing, sums)))
            else:
                sums[expr] = self._step(equal, tabulate)
        return sums[root]

    def _step(self, expr: Expr, tabulate: bool) -> Sum | _Opaque:
        if expr.op == "const":
            return Sum(expr.leaf)
        if expr.op == "var":
            return Sum.of_digits([self.logic.bit(bit) for bit in self._measurements[expr]])
        args = []
        for arg in map(self._sums.__getitem__, expr.args):
            if isinstance(arg, _Opaque):
                return arg
            args.append(arg)
        with suppress(TooIntricate, ArithmeticError):
            if found := self._arithmetic.apply(expr.op, *args):
                return found
        bits = sorted(support(flag for arg in args for flag in arg.terms))
        if tabulate and len(bits) <= MAX_TABLE_BITS:
            return self._tabulate(expr, bits)
        return _Opaque(expr.op, len(bits))

    def _tabulate(self, expr: Expr, bits: list[int]) -> Sum:
        rows: list[tuple[int, ...]] = [()]
        for bit in bits:
            rows += [(*ones, bit) for ones in rows]
        values = [self._value(expr, ones) for ones in rows]
        if set(map(type, values)) == {int}:
            width = max(map(int.bit_length, values))
            *digits, sign = (
                self.logic.from_table(bits, [value >> k & 1 for value in values])
                for k in range(width + 1)
            )
            return Sum.of_digits(digits, sign)
        return Sum.of(
            (self.logic.from_table(bits, [other == value for other in values]), value)
            for value in dict.fromkeys(values)
        )

    def _value(self, expr: Expr, ones: tuple[int, ...]) -> Any:
        """`expr` where these bits are 1 and all others are 0."""
        known = self._rows.setdefault(ones, {})
        for part in subexpressions([expr], known):
            if part.op == "var":
                bits = self._measurements[part]
                known[part] = sum(1 << bit - bits.start for bit in ones if bit in bits)
        try:
            return evaluate(expr, known)
        except QdslError:
            return 0  # As 1/m at m = 0, which a program that runs has guarded against.


def _balanced(expr: Expr, known: Container[Expr]) -> Expr:
    """A long chain such as a | b | c | … as a tree. Each of its links would copy the sum so far."""
    if expr.op not in ("add", "or", "xor"):
        return expr
    link, operands = expr, []
    while link.op == expr.op and link not in known:
        link, last = link.args
        operands.append(last)
    if len(operands) < _LONGEST_CHAIN:
        return expr
    level = [link, *reversed(operands)]
    while len(level) > 1:
        pairs = [level[k : k + 2] for k in range(0, len(level), 2)]
        level = [as_expr(apply(expr.op, *pair)) if pair[1:] else pair[0] for pair in pairs]
    return level[0]
