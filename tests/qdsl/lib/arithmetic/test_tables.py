import random

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, H, QdslError, Value, adjoint, allocate, controlled, measure, within
from qdsl.lib import lookup
from tests.support.arithmetic import assert_computes, count_on, run_on
from tests.support.reversible import assert_maps


def random_table(size, width):
    rng = random.Random(size)
    return [rng.getrandbits(width) for _ in range(size)]


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize(
    ("size", "w"), [(0, 1), (1, 0), (1, 2), (2, 1), (3, 2), (4, 2), (5, 3), (8, 3), (9, 5), (16, 4)]
)
def test_lookup(kind, size, w):
    table = random_table(size, 3)
    padded = table + [0] * (2**w - size)
    op = lookup.partial([kind(entry) for entry in table])
    assert_computes(op, [w, 3], lambda a, _: (a, padded[a]), [range(2**w), [0]])


@pytest.mark.parametrize(("size", "w"), [(1, 0), (2, 1), (4, 2), (7, 3), (16, 4), (21, 5)])
def test_erasure_is_right_on_every_measurement_branch(size, w):
    table = random_table(size, 3)
    qdsl.check(lookup, table, qdsl.register(w), qdsl.register(3), inputs=range(2**w))


def test_erasing_a_wide_entry_keeps_the_address_coherent_and_the_state_sparse():
    table = random_table(16, 100)

    def main():
        with allocate(4) as address, allocate(100) as target:
            with within(H, address):
                lookup(table, address, target)
                qdsl.barrier(address)
                adjoint(lookup)(table, address, target)
            return measure(address)

    program = qdsl.trace(main)
    assert qdsl.count(program).measurements > 100
    assert qdsl.run(program, shots=3, seed=1, backend="sparse").counts == {0: 3}


def test_a_control_on_within_reaches_only_the_block():
    table = random_table(8, 2)

    def op(address, out):
        with allocate(2) as entry, within(lookup, table, address, entry):
            CNOT(entry[1], out[0])

    assert_computes(op, [3, 1], lambda a, out: (a, out ^ table[a] >> 1))
    assert count_on(controlled(op), 1, 3, 1).toffoli == count_on(op, 3, 1).toffoli + 1


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize("w", [1, 2, 5, 8])
def test_costs(kind, w):
    op = lookup.partial([kind(entry) for entry in random_table(2**w, 30)])
    assert count_on(op, w, 30).toffoli == 2**w - w - 1
    assert count_on(controlled(op), 1, w, 30).toffoli == 2**w - 1
    assert count_on(adjoint(op), w, 30).toffoli == 2 ** (w // 2) + 2 ** (w - w // 2) - w - 2


def test_zeros_cost_nothing():
    assert count_on(lookup.partial([5] + [0] * 255), 8, 3).toffoli == 7
    assert count_on(lookup.partial(range(1, 130)), 8, 8).toffoli <= 129 + 8


@pytest.mark.parametrize("table", [(3, 1, 2), np.array([3, 1, 2], np.uint8), range(4, 1, -1)])
def test_any_sequence_is_a_table(table):
    assert run_on(lookup.partial(table), [2, 70], [2, 0]) == (2, 2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([1] * 5, "2 qubits is too narrow for the address of 5"),
        ([1, 8], r"table\[1\] is 8, which does not fit in 3"),
        ([-1], r"table\[0\] is -1"),
        ([0.5], "entry cannot be 0.5"),
        ({0: 1, 1: 0}, "not of type dict"),
        (iter([1, 2]), "must be a sequence"),
        (np.int64(3), "must be a sequence"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(QdslError, match=message):
        count_on(lookup.partial(table), 2, 3)


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize(
    ("size", "w", "blocks"),
    [
        (0, 1, 2),
        (1, 0, 4),
        (2, 1, 2),
        (5, 3, 2),
        (5, 5, 4),
        (16, 4, 4),
        (13, 4, 64),
        (70, 7, "auto"),
    ],
)
def test_blocks(kind, size, w, blocks):
    table = random_table(size, 3)
    padded = table + [0] * (2**w - size)
    op = lookup.partial([kind(entry) for entry in table], blocks=blocks)
    assert_maps(op, [w, 3], lambda a, _: (a, padded[a]), [(a, 0) for a in range(2**w)])


def test_blocks_use_only_the_bits_of_a_value_that_fit():
    op = lookup.partial([Value(13), Value(-2), 1, Value(8)], blocks=2)
    assert_maps(op, [2, 2], lambda a, _: (a, [1, 2, 1, 0][a]), [(a, 0) for a in range(4)])


def test_the_cost_of_blocks():
    op = lookup.partial(random_table(1024, 16), blocks="auto")
    counts = count_on(op, 10, 16)
    assert counts.toffoli == (128 - 7 - 1) + 16 * 7 + (2 * 32 - 10 - 2) == 284
    assert count_on(adjoint(op), 10, 16).toffoli == 52


@pytest.mark.parametrize(
    ("table", "w", "width"),
    [
        (random_table(37, 3), 8, 3),
        (random_table(16, 9), 4, 9),
        ([0] * 90 + [1, 2, 3] * 10, 7, 2),
        ([1, 0] * 32, 6, 1),
    ],
)
def test_auto_takes_the_fewest_toffolis(table, w, width):
    for form, controls in (lambda op: op, []), (controlled, [1]):
        auto, *fixed = (
            count_on(form(lookup.partial(table, blocks=blocks)), *controls, w, width).toffoli
            for blocks in ["auto", 1, 2, 4, 8, 16]
        )
        assert auto == min(fixed)


@pytest.mark.parametrize("blocks", [0, 3, -2, 2.0, "best", None, Value(2)])
def test_bad_blocks(blocks):
    with pytest.raises(QdslError, match="blocks cannot be"):
        count_on(lookup.partial([1, 2], blocks=blocks), 2, 3)


@pytest.mark.parametrize("form", [lambda op: op, qdsl.adjoint, qdsl.controlled])
def test_a_long_table_counts_as_its_lowered_circuit_does(form):
    table = [(a * 2654435761 >> 7) % 2**9 for a in range(300)]
    widths = [1] * (form is qdsl.controlled) + [9, 9]
    program = qdsl.trace(form(qdsl.lib.lookup.partial(table)), *map(qdsl.register, widths))
    found, lowered = qdsl.count(program), qdsl.count(qdsl.compile(program, basis="toffoli"))
    assert (found.toffoli, found.cnot, found.depth) == (
        lowered.toffoli,
        lowered.cnot,
        lowered.depth,
    )
    assert found.toffoli < 310
