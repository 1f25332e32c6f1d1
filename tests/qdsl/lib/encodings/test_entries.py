import random

import pytest

import qdsl
from qdsl import adjoint, controlled
from qdsl.lib import add
from qdsl.lib.encodings import entries
from qdsl.lib.encodings.entries import Table, load_entry, with_entry
from tests.support.arithmetic import count_on


def random_table(length, width, blocks):
    rng = random.Random(length)
    numbers = [rng.getrandbits(width) * (a % 16 < 13) for a in range(length)]
    return numbers + [0] * (128 - length), Table.of(numbers, width, blocks)


def adding(table):
    return lambda address, total: with_entry(table, lambda entry: add(entry, total), address)


@pytest.mark.parametrize("as_values", [False, True])
@pytest.mark.parametrize(("length", "blocks"), [(9, 2), (17, 1), (50, 4), (100, 32)])
def test_every_address_is_left_with_no_sign(length, blocks, as_values, monkeypatch):
    if as_values:
        monkeypatch.setattr(entries, "_MOST_BITS_WRITTEN_OUT", 0)
    numbers, table = random_table(length, 5, blocks)
    registers = qdsl.register(7), qdsl.register(5)
    before, after = [(a, 0) for a in range(128)], list(enumerate(numbers))
    for op in adding(table), load_entry.partial(table):
        assert qdsl.truth_table(qdsl.trace(op, *registers), before) == after
        assert qdsl.truth_table(qdsl.trace(adjoint(op), *registers), after) == before
    gated = qdsl.trace(controlled(adjoint(adding(table))), qdsl.qubit(), *registers)
    inputs = [(on, *pair) for on in (0, 1) for pair in after]
    assert qdsl.truth_table(gated, inputs) == [(on, a, 0 if on else n) for on, a, n in inputs]


def test_one_repair_serves_the_entry_and_the_junk():
    rng = random.Random(1)
    table = Table.of([rng.randrange(1, 2**16) for _ in range(1024)], 16, "auto")

    def op(address):
        with_entry(table, qdsl.Z, address)

    reading, swapping, repairing = 128 - 8, 16 * 7, 2 * (32 - 6)
    assert table.blocks == 8
    assert count_on(op, 10).toffoli == reading + swapping + repairing
    assert count_on(adjoint(controlled(op)), 1, 10).toffoli == reading + swapping + repairing
