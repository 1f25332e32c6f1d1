import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import qdsl
from qdsl import CNOT, H, Register, X, allocate, operation
from tests.support.circuits import lines, on

bounds = st.none() | st.integers(-14, 14)
slices = st.builds(slice, bounds, bounds, st.none() | st.integers(-3, 3).filter(bool))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(slices, slices)
def test_a_register_slices_as_a_list_does(first, second):
    a, b = qdsl.register(5), qdsl.register(6)
    register, listed = a[::-1] + b[2] + b[3:] + a[:0], [*reversed(list(a)), b[2], *list(b)[3:]]
    assert list(register[first][second]) == listed[first][second]
    assert len(register[first]) == len(listed[first])
    assert [register[k] for k in range(-9, 9)] == listed + listed


def test_indexing_and_joining():
    r, q = qdsl.register(6), qdsl.qubit()
    assert r[[2, 5]] == [r[2], r[5]] == r[np.array([2, 5])]
    assert r[np.int64(-1)] is r[5]
    assert list(q + r[:1] + [r[3]]) == list([q] + r[[0, 3]]) == [q, r[0], r[3]]
    assert r[2] in r and q not in r and r.index(r[4]) == 4
    with pytest.raises(IndexError):
        r[6]


def test_a_list_is_accepted_as_a_register():
    @operation
    def ends(r: Register):
        H(r[[0, -1]])

    assert [g.targets for g in qdsl.ir.walk(on(4, lambda r: ends([r[3], r[0], r[1]])))] == [
        (3,),
        (1,),
    ]


def test_inputs_are_numbered_in_the_order_of_the_arguments():
    a, b = qdsl.register(2), qdsl.qubit()
    program = qdsl.trace(lambda first, pair: CNOT(first, pair[1][0]), b, pair=(3, a))
    assert [gate.qubits for gate in qdsl.ir.walk(program)] == [(0, 1)]


def test_registers_keep_the_users_names():
    def body(data):
        with allocate(2) as work, allocate() as flag, allocate(1, name="my spare") as r:
            X(data + work + flag + r)

    assert lines(on(2, body))[:7] == [
        "allocate work[2] {", "allocate flag {", "allocate my_spare[1] {",
        "x data", "x work", "x flag", "x my_spare[0]",
    ]  # fmt: skip


def test_a_call_passes_ranges():
    op = operation(lambda a, b: CNOT(a[0], b[-1]))
    program = on(1_000_000, lambda r: op(r[:400_000], r[:399_999:-1]))
    assert lines(program) == ["call lambda@2 r[0:400000], r[999999:399999:-1]"]
    assert qdsl.count(program).cnot == 1
