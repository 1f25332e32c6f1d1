"""Classical registers for the measured bits.

What a program returns comes first. Bits that only steer gates share scratch registers, or borrow
bits of the result that are measured later, so that the result is all that a reader finds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qdsl_compiler.formats.exporting.boolean_functions import support
from qdsl_compiler.formats.exporting.circuit import (
    Branch,
    Circuit,
    Loop,
    Packing,
    Read,
    Statements,
)

# Where a test reads a whole register, each bit that it does not care about doubles its cases.
_MOST_IDLE_BITS = 4


class BitRegister(NamedTuple):
    name: str
    width: int


@dataclass
class Storage:
    registers: list[BitRegister] = field(default_factory=list)
    places: dict[int, tuple[int, int]] = field(default_factory=dict)  # A register and an index.
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, packing: Packing) -> int:
        self.registers.append(BitRegister(name, max(packing, default=0) + 1))
        self.put(len(self.registers) - 1, packing)
        return len(self.registers) - 1

    def put(self, register: int, packing: Packing) -> None:
        self.places.update({bit: (register, index) for index, bit in packing.items()})

    def mirrored(self, register: int, value: int) -> int:
        """A number with its bits in the opposite order, over the width of a register."""
        return int(f"{value:0{self.registers[register].width}b}"[::-1], 2)


class _Lifetimes:
    """When each bit is measured and last needed, and which bits are tested together."""

    def __init__(self, statements: Statements) -> None:
        self.reads: dict[range, None] = {}
        self.born: dict[int, int] = {}
        self.needed: dict[int, int] = {}
        self.tests: set[frozenset[int]] = set()
        self._clock = 0
        self._scan(statements, frozenset())

    def end(self, bits: Iterable[int]) -> int:
        return max(max(self.born[bit], self.needed.get(bit, 0)) for bit in bits)

    def _scan(self, statements: Statements, enclosing: frozenset[int]) -> set[int]:
        tested: set[int] = set()
        for statement in statements:
            if type(statement) is Read:
                self._clock += 1
                self.reads[statement.bits] = None
                for bit in statement.bits:
                    self.born.setdefault(bit, self._clock)
                    self.needed[bit] = self._clock
            elif type(statement) is Loop:
                # A bit from before the loop is needed again in the next round.
                start, inside = self._clock, self._scan(statement.statements, enclosing)
                self.needed.update({bit: self._clock for bit in inside if self.born[bit] <= start})
                tested |= inside
            elif type(statement) is Branch:
                bits = support([statement.flag])
                self.tests.add(test := enclosing | bits)
                for side in (statement.statements, statement.otherwise):
                    tested |= self._scan(side, test)
                self.needed.update(dict.fromkeys(bits, self._clock))
                tested |= bits
        return tested


def store(circuit: Circuit, *, whole_tests: bool) -> Storage:
    """With `whole_tests`, the bits of a test must share a register, which it reads in full."""
    life = _Lifetimes(circuit.main.statements)
    storage = Storage()
    if circuit.is_postprocessed:
        storage.notes.append("Classical post-processing of the measured bits is left out.")
    joined = _joined(life.tests) if whole_tests else {}

    for k, packing in enumerate(circuit.results):
        name = "result" if len(circuit.results) == 1 else f"result_{k}"
        bits = set(packing.values())
        tests = {joined[bit] for bit in bits if bit in joined}
        if all(test <= bits and len(bits - test) <= _MOST_IDLE_BITS for test in tests):
            storage.add(name, packing)
            continue
        storage.notes.append(f"{name} is in parts, since a test must read a whole register.")
        for index, bit in sorted(packing.items()):
            if bit not in storage.places:
                storage.add(f"{name}_{index}", dict(enumerate(sorted(joined.get(bit, [bit])))))

    tested = frozenset[int]().union(*life.tests)
    groups = {tuple(sorted(test)) for test in joined.values()}
    groups |= {tuple(bit for bit in read if bit not in joined) for read in life.reads}
    scratch = []
    for group in sorted(groups):
        if left := [bit for bit in group if bit not in storage.places]:
            if circuit.results or not tested.isdisjoint(left):
                scratch.append(left)
            else:
                storage.add("m", dict(enumerate(left)))
    if scratch:
        _store_scratch(storage, _shared(scratch, life), life, whole_tests)
    if whole_tests:
        _pad(storage, {storage.places[bit][0] for bit in tested})
    return storage


def _pad(storage: Storage, tested: set[int]) -> None:
    """Q# compares a register from its other end, so each test is written for both ends.

    With zeros above the bits, no reader can meet the number that is meant for the other kind.
    """
    wide = [k for k in tested if storage.registers[k].width > 1]
    for k in wide:
        name, width = storage.registers[k]
        storage.registers[k] = BitRegister(name, 2 * width - 1)
    if wide:
        storage.notes.append("Tests come in mirrored pairs, of which a reader meets only one.")


def _joined(tests: Iterable[frozenset[int]]) -> dict[int, frozenset[int]]:
    """For each tested bit, those that some chain of tests ties it to."""
    joined: dict[int, frozenset[int]] = {}
    for test in tests:
        group = test.union(*{joined[bit] for bit in test if bit in joined})
        joined.update(dict.fromkeys(group, group))
    return joined


def _shared(groups: Sequence[list[int]], life: _Lifetimes) -> list[list[list[int]]]:
    """For each scratch register, the groups of bits that take turns in it."""
    registers: dict[int, list[list[list[int]]]] = defaultdict(list)
    free_after: dict[int, list[int]] = defaultdict(list)
    for group in groups:
        turns, ends = registers[len(group)], free_after[len(group)]
        k = next((k for k, end in enumerate(ends) if end < life.born[group[0]]), len(ends))
        if k == len(ends):
            turns.append([])
        turns[k].append(group)
        ends[k : k + 1] = [life.end(group)]
    return [turns for same_width in registers.values() for turns in same_width]


def _store_scratch(
    storage: Storage, registers: list[list[list[int]]], life: _Lifetimes, whole_tests: bool
) -> None:
    end = max(life.end(group) for turns in registers for group in turns)
    lenders = [place for bit, place in storage.places.items() if life.born[bit] > end]
    wanted = sum(len(turns[0]) for turns in registers)
    if whole_tests:
        lenders = [place for place in lenders if storage.registers[place[0]].width == 1][:1]
    if wanted <= len(lenders):
        storage.notes.append("Until the result is measured, its bits hold other outcomes.")
        spare = iter(lenders)
        for turns in registers:
            places = [next(spare) for _ in turns[0]]
            for group in turns:
                storage.places.update(zip(group, places, strict=True))
        return
    for turns in registers:
        register = storage.add("scratch", dict(enumerate(turns[0])))
        for group in turns:
            storage.put(register, dict(enumerate(group)))
