"""Putting statements in loops and branches, and keeping count of what that will take to write."""

from __future__ import annotations

from dataclasses import dataclass, field

from qdsl_compiler.analysis.commutation import Roles, joined, roles
from qdsl_compiler.formats.exporting.boolean_functions import TRUE, Flag, Logic
from qdsl_compiler.formats.exporting.circuit import Branch, Loop, Statement
from qdsl_compiler.formats.exporting.outcomes import FEEDBACK_REMEDY
from qdsl_compiler.formats.exporting.outline import MAX_STATEMENTS
from qdsl_compiler.ir.nodes import MAX_NESTING, Gate
from qdsl_compiler.ir.wires import wire_of
from qdsl_compiler.support.errors import FormatError, LimitError, Site

MAX_CASES = 1024  # The copies of a block that one condition may need.
_LONGEST_LOOP = 1 << 62  # Other tools count in signed 64-bit integers.


@dataclass(slots=True)
class _Parities:
    """Tests of single bits that came from parities, and whose gates all commute."""

    end: int  # The number of statements in the block, up to the last of these.
    gates: dict[Flag, list[Statement]] = field(default_factory=dict)
    roles: Roles = field(default=Roles(0, 0))

    def commutes_with(self, other: Roles) -> bool:
        x, z = self.roles
        return not (x & other.against_z or z & other.against_x)


@dataclass(slots=True)
class Block:
    statements: list[Statement] = field(default_factory=list)
    size: int = 0
    depth: int = 0
    _parities: _Parities | None = None

    def add(self, statement: Statement, size: int = 1, depth: int = 0) -> None:
        if depth > MAX_NESTING:
            raise LimitError(
                f"the export would nest loops and tests of bits more than {MAX_NESTING} deep",
                "nest fewer blocks, or test fewer bits at once",
            )
        self.statements.append(statement)
        self.size += size
        self.depth = max(self.depth, depth)

    def unroll(self, times: int, inside: Block) -> None:
        self.size += times * inside.size
        self.depth = max(self.depth, inside.depth)
        if inside.statements and self.size <= MAX_STATEMENTS:  # Past that, the builder refuses.
            self.statements += inside.statements * times

    def loop(self, times: int, inside: Block) -> None:
        """One loop, or for a very long one, a nest of loops for each of its digits."""
        while inside.statements:
            times, digit = divmod(times, _LONGEST_LOOP)
            if digit > 1:
                self.add(Loop(digit, inside.statements), inside.size + 1, inside.depth + 1)
            else:
                self.unroll(digit, inside)
            if not times:
                return
            longer = Block()
            longer.add(Loop(_LONGEST_LOOP, inside.statements), inside.size + 1, inside.depth + 1)
            inside = longer

    def branch(
        self,
        logic: Logic,
        flag: Flag,
        first: Block,
        second: Block,
        site: Site | None,
        longest_parity: int = 1,
    ) -> None:
        """A parity of up to `longest_parity` bits stays one condition."""
        if flag.depth > longest_parity and not second.statements and _is_involution(first):
            # Under b ⊕ f it is the same block under b and then under f, so a parity stays short.
            bits = []
            while flag.depth > 1 and logic.opposite(flag.low, flag.high):
                bits.append(logic.bit(flag.bit))
                flag = flag.low
            if bits and flag.depth == 1:
                self._under_each([*bits, flag], first, site)
                return
            self._under_each(bits, first, site)
        if flag is TRUE:
            self.unroll(1, first)
        elif first.statements or second.statements:
            misses, hits = flag.paths
            if hits * bool(first.size) + misses * bool(second.size) > MAX_CASES:
                raise FormatError(
                    f"cannot export a condition that splits into more than {MAX_CASES:,} cases",
                    FEEDBACK_REMEDY,
                )
            size = flag.depth + hits * first.size + misses * second.size
            depth = flag.depth + max(first.depth, second.depth)
            self.add(Branch(flag, first.statements, second.statements, site), size, depth)

    def _under_each(self, flags: list[Flag], gates: Block, site: Site | None) -> None:
        """Parities in a row share one `if` for each bit, where their gates commute."""
        own = joined(roles(gate) for gate in gates.statements if type(gate) is Gate)
        run = self._parities
        if not run or run.end < len(self.statements) or not run.commutes_with(own):
            run = self._parities = _Parities(len(self.statements))
        for flag in flags:
            if flag not in run.gates:
                run.gates[flag] = []
                self.add(Branch(flag, run.gates[flag], (), site), 1, 1)
            run.gates[flag] += gates.statements
        self.size += len(flags) * gates.size
        run.end, run.roles = len(self.statements), joined([run.roles, own])


def _is_involution(block: Block) -> bool:
    """Whether it is gates that are their own inverses, and that keep off each other's targets."""
    found = [step for step in block.statements if type(step) is Gate]
    if len(found) < len(block.statements):
        return False
    if any(gate.angles or gate.kind.inverse_name for gate in found):
        return False
    targets = [wire for gate in found for wire in gate.targets]
    controls = {wire_of(control) for gate in found for control in gate.controls}
    return len(set(targets)) == len(targets) and controls.isdisjoint(targets)
