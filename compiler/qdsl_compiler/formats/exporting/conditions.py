"""A branch as the tests that Qiskit has: of one bit, or of a whole register against a number."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qdsl_compiler.formats.exporting.bit_registers import Storage
from qdsl_compiler.formats.exporting.boolean_functions import TRUE, Flag
from qdsl_compiler.formats.exporting.circuit import Branch, Statement

_WIDEST_COMPARISON = 63  # Q# reads a register into a signed 64-bit integer.


class Test(NamedTuple):
    register: int
    place: int | None  # None for the whole register.
    value: int
    statements: Sequence[Statement | Test]
    otherwise: Sequence[Statement | Test]


def decide(branch: Branch, storage: Storage) -> Sequence[Statement | Test]:
    flag, first, second, _ = branch
    for outcome, sides in ((True, (first, second)), (False, (second, first))):
        if flag.paths[outcome] == 1 and 1 < flag.depth <= _WIDEST_COMPARISON:
            (cube,) = flag.cubes(outcome)
            register, *others = {storage.places[bit][0] for bit in cube}
            if not others and storage.registers[register].width == len(cube):
                value = sum(on << storage.places[bit][1] for bit, on in cube.items())
                # Q# compares a register from its other end.
                if value == storage.mirrored(register, value):
                    return [Test(register, None, value, *sides)]

    def tree(flag: Flag) -> Sequence[Statement | Test]:
        if not flag.depth:
            return first if flag is TRUE else second
        low, high = tree(flag.low), tree(flag.high)
        sides = (1, high, low) if high else (0, low, high)
        register, place = storage.places[flag.bit]
        return [Test(register, place, *sides)]

    return tree(flag)
