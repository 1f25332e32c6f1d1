"""Turning a circuit with mutable classical variables, as other tools have them, into nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf, prod
from typing import Any, TypeAlias

from qdsl_compiler.formats.importing.budget import Budget
from qdsl_compiler.ir.expressions import Expr, apply, as_expr, variable
from qdsl_compiler.ir.nodes import Measure, Node, Repeat, When
from qdsl_compiler.ir.wires import Wires, members, size
from qdsl_compiler.support.errors import LimitError, Site

# Run-time variables in one body. Their masks take memory that grows with the square of this.
MAX_VARIABLES = 50_000

# A number, or an expression if it is known only at run time.
Classical: TypeAlias = Any


def compute(op: str, *operands: Classical) -> Classical:
    """`apply`, but a plain number where the result is known."""
    expr = apply(op, *operands)
    return expr.leaf if expr.op == "const" else expr


@dataclass(slots=True)
class _Contents:
    """The last value assigned whole, and the single bits assigned since."""

    whole: Classical
    bits: dict[int, Classical] = field(default_factory=dict)
    packed: Classical = None

    def bit(self, index: int) -> Classical:
        return self.bits[index] if index in self.bits else compute("bit", self.whole, index)


@dataclass(eq=False, slots=True)
class Cell:
    """A mutable variable. One that holds bits has a width, and its bits can be set one by one."""

    contents: _Contents
    width: int | None
    depth: int  # Of the blocks that were open when it was made.

    @property
    def mask(self) -> int:
        return (1 << (self.width or 1)) - 1


@dataclass(slots=True)
class _Block:
    """What a branch or an iteration did to cells from outside it. The masks are of their bits."""

    nodes: list[Node] = field(default_factory=list)
    before: dict[Cell, _Contents] = field(default_factory=dict)
    written: dict[Cell, int] = field(default_factory=dict)
    inherited: dict[Cell, int] = field(default_factory=dict)  # Read before they were written.

    def undo(self) -> dict[Cell, _Contents]:
        after = {cell: cell.contents for cell in self.before}
        for cell, contents in self.before.items():
            cell.contents = contents
        return after


class Recorder:
    """The nodes of one body so far, and what its classical variables hold after them."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.nodes: list[Node] = []
        self._blocks: list[_Block] = []
        self._variables = 0
        # The loops, each with its count, whose first round has led here through no `if`.
        self._first_rounds: list[tuple[Cell, int]] = []
        self._widths: dict[Expr, int] = {}  # Of each measured value.

    def variable(self) -> Expr:
        if self._variables == MAX_VARIABLES:
            raise LimitError(
                f"the circuit has more than {MAX_VARIABLES:,} separate measurements",
                "measure whole registers, or put the repeated part in a loop or a subroutine",
            )
        self._variables += 1
        return variable(self._variables - 1)

    def measure(self, wires: Wires, site: Site | None) -> Classical:
        if not wires:
            return 0
        result = self.variable()
        self._widths[result] = size(wires)
        self.nodes.append(Measure(wires, result, site))
        return result

    def cell(self, value: Classical, width: int | None = None) -> Cell:
        return Cell(_Contents(value), width, len(self._blocks))

    def read(self, cell: Cell) -> Classical:
        self._note_read(cell, cell.mask)
        return self._packed(cell, cell.contents)

    def read_bit(self, cell: Cell, index: int) -> Classical:
        self._note_read(cell, 1 << index)
        if cell.width == 1 and not cell.contents.bits:
            return cell.contents.whole
        return cell.contents.bit(index)

    def write(self, cell: Cell, value: Classical) -> None:
        self._note_write(cell, cell.mask)
        cell.contents = _Contents(value)

    def write_bit(self, cell: Cell, index: int, value: Classical) -> None:
        self._note_write(cell, 1 << index)
        cell.contents.bits[index] = value
        cell.contents.packed = None

    def pack(self, bits: Sequence[tuple[int, Classical]]) -> Classical:
        """The integer that has these bits at these places, as a balanced tree of `or`s."""
        self.budget.spend(len(bits))
        terms, known, k = [], 0, 0
        while k < len(bits):
            place, term = bits[k]
            if not isinstance(term, Expr):
                known |= term << place
            else:
                if whole := self._whole_measurement(bits, k):
                    term, k = whole, k + self._widths[whole] - 1
                terms.append(apply("lshift", term, place) if place else term)
            k += 1
        if known:
            terms.append(as_expr(known))
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            terms = [apply("or", a, b) for a, b in pairs] + terms[len(terms) & ~1 :]
        return terms[0] if terms and terms[0].variables else known

    def branch(
        self,
        condition: Classical,
        then: Callable[[], None],
        otherwise: Callable[[], None],
        site: Site | None,
    ) -> None:
        """Record an `if`. Only the chosen side runs when the condition is known."""
        first_rounds, self._first_rounds = self._first_rounds, []
        try:
            if isinstance(condition, Expr):
                self._when(condition, then, otherwise, site)
            else:
                (then if condition else otherwise)()
        finally:
            self._first_rounds = first_rounds

    def _when(
        self,
        condition: Expr,
        then: Callable[[], None],
        otherwise: Callable[[], None],
        site: Site | None,
    ) -> None:
        outer_variables = self._variables
        first = self._run(then, _Block())
        after_first = first.undo()
        second = self._run(otherwise, _Block())
        after_second = second.undo()
        results = []

        def merge(a: Classical, b: Classical) -> Classical:
            sides = as_expr(a), as_expr(b)
            if sides[0] is sides[1]:
                return a
            if not (sides[0].variables | sides[1].variables) >> outer_variables:
                return apply("where", condition, *sides)
            results.append((self.variable(), *sides))
            return results[-1][0]

        for block in (first, second):
            # A bit that one side leaves alone keeps its old value, which is a read.
            for cell, mask in (*block.inherited.items(), *block.written.items()):
                self._note_read(cell, mask)
        for cell in after_first | after_second:
            a, b = (after.get(cell, cell.contents) for after in (after_first, after_second))
            changed = first.written.get(cell, 0) | second.written.get(cell, 0)
            if changed != cell.mask:
                for index in members(changed):
                    self.write_bit(cell, index, merge(a.bit(index), b.bit(index)))
            else:
                self.write(cell, merge(self._packed(cell, a), self._packed(cell, b)))
        if first.nodes or second.nodes:
            sides = tuple(first.nodes), tuple(second.nodes)
            self.nodes.append(When(condition, *sides, tuple(results), site))

    def discard(self, run: Callable[[], None]) -> None:
        """Run something only for its errors."""
        self._run(run, _Block()).undo()

    def loop(
        self,
        count: int,
        counter_at: Callable[[int], Cell],
        run: Callable[[Cell], None],
        site: Site | None,
    ) -> None:
        """Record `run(counter)` for each round: as a repeat if the first shows that all are
        alike, and otherwise unrolled."""
        if not count:
            return
        counter, first = counter_at(0), _Block()
        self._first_rounds.append((counter, count))
        try:
            self._run(lambda: run(counter), first)
        except Exception:  # As when a `return` leaves the loop.
            self._keep(first)
            raise
        finally:
            self._first_rounds.pop()
        first.written.pop(counter, None)
        is_carried = any(mask & first.inherited.get(c, 0) for c, mask in first.written.items())
        if count == 1 or is_carried or counter in first.inherited:
            self._keep(first)
            self._unroll(count, lambda k: run(counter_at(k)))
            return
        # Nothing leaves a repeat, so a last round outside it makes the assignments.
        first.undo()
        for cell, mask in first.inherited.items():
            self._note_read(cell, mask)
        if first.nodes:
            self.nodes.append(Repeat(count - bool(first.written), tuple(first.nodes), site))
        if first.written:
            run(counter_at(count - 1))

    def _whole_measurement(self, bits: Sequence[tuple[int, Classical]], start: int) -> Expr | None:
        """The measured value whose bits all lie here, in order, if there is one."""
        place, first = bits[start]
        source: Expr | None = first.args[0] if first.op == "bit" else None
        if source not in self._widths or start + self._widths[source] > len(bits):
            return None
        found = range(self._widths[source])
        is_whole = all(bits[start + k] == (place + k, apply("bit", source, k)) for k in found)
        return source if is_whole else None

    def _unroll(self, count: int, run: Callable[[int], None]) -> None:
        budget, cheapest = self.budget, inf
        budget.expect(count)
        # Loops around this one that have used their counters will run it again and again.
        used = (n for c, n in self._first_rounds if any(c in b.inherited for b in self._blocks))
        budget.expect(count * prod(used) // 100)
        for k in range(1, count):
            left = budget.left
            budget.spend(0.1)
            run(k)
            cheapest = min(cheapest, left - budget.left)
            # Refuse early what is sure to be too long, with room for rounds that get shorter.
            if k > 2:
                budget.expect(cheapest * (count - 1 - k) / 3)

    def _run(self, run: Callable[[], None], block: _Block) -> _Block:
        outer = self.nodes
        self._blocks.append(block)
        self.nodes = block.nodes
        try:
            run()
        finally:
            self.nodes = outer
            self._blocks.pop()
        return block

    def _keep(self, block: _Block) -> None:
        """Make what a block did part of the one around it."""
        after = block.undo()
        for cell, mask in block.inherited.items():
            self._note_read(cell, mask)
        for cell, mask in block.written.items():
            self._note_write(cell, mask)
            cell.contents = after[cell]
        self.nodes += block.nodes

    def _note_read(self, cell: Cell, mask: int) -> None:
        if cell.depth < len(self._blocks):
            block = self._blocks[-1]
            if mask := mask & ~block.written.get(cell, 0):
                block.inherited[cell] = block.inherited.get(cell, 0) | mask

    def _note_write(self, cell: Cell, mask: int) -> None:
        if cell.depth < len(self._blocks):
            block = self._blocks[-1]
            if cell not in block.before:
                block.before[cell] = old = cell.contents
                self.budget.spend(len(old.bits) / 100)
                cell.contents = _Contents(old.whole, dict(old.bits))
            block.written[cell] = block.written.get(cell, 0) | mask

    def _packed(self, cell: Cell, contents: _Contents) -> Classical:
        if not contents.bits:
            return contents.whole
        if contents.packed is None:
            value = self.pack(sorted(contents.bits.items()))
            if len(contents.bits) != cell.width:
                kept = cell.mask ^ sum(1 << index for index in contents.bits)
                if rest := compute("and", contents.whole, kept):
                    value = compute("or", rest, value)
            contents.packed = value
        return contents.packed
