import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import qdsl
from qdsl import PI, R1, H, Value, X, adjoint, defer, measure, operation, where, xor_constant
from tests.support.circuits import on
from tests.support.oracle import unitary

BINARY = [
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "and_",
    "or_",
    "xor",
    "lshift",
    "rshift",
    "pow",
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
]


def at_run_time(function, *numbers):
    """`function` on Values that are measured, after a round trip through IR text."""

    def body(r):
        parts = [r[4 * k : 4 * k + 4] for k in range(len(numbers))]
        for number, part in zip(numbers, parts, strict=True):
            xor_constant(number, part)
        return function(*map(measure, parts))

    return qdsl.run(qdsl.loads(qdsl.dumps(on(4 * len(numbers), body)))).values[0]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(BINARY), st.sampled_from(BINARY[:3]), st.integers(0, 15), st.integers(1, 15))
def test_operators_are_pythons(outer, inner, a, b):
    f, g = getattr(operator, outer), getattr(operator, inner)

    def formula(x, y):
        return [f(x, y), f(g(x, -7), y), g(2**70, f(x, 3)), f(5, y), -(f(x, y) ** 2)]

    assert at_run_time(formula, a, b) == formula(a, b)


def test_methods():
    def formula(x, y):
        return [pow(x, y, 7), pow(x, -1, 7), x[1], x.bit_count(), abs(-x), divmod(x, y)]

    assert at_run_time(formula, 11, 3) == [pow(11, 3, 7), pow(11, -1, 7), 1, 3, 11, (3, 2)]
    found = at_run_time(lambda x, y: [x.sin(), x.cos(), x.sqrt(), y.atan2(x), PI * x], 11, 3)
    assert found == [math.sin(11), math.cos(11), math.sqrt(11), math.atan2(3, 11), 11 * math.pi]


def test_invert_is_logical_only_on_bits():
    negate = operation(lambda v: ~v)
    found = at_run_time(lambda x: [~x, ~x[0], ~(x > 9), ~(x[0] & x[1]), negate(x), negate(x[0])], 5)
    assert found == [-6, 0, 1, 1, -6, 0]


def test_a_bit_is_still_a_bit_after_as_operation():
    read = operation(lambda r: (measure(r[0]) ^ measure(r[1]), measure(r)))
    op = qdsl.as_operation(on(2, lambda r: (X(r[0]), read(r))[1]))
    assert qdsl.run(on(2, lambda r: [~value for value in op(r)])).values == [[0, -2]]


def test_where_computes_only_the_side_that_it_takes():
    assert at_run_time(lambda x: where(x, 12 // x, -1), 0) == -1
    assert at_run_time(lambda x: where(x, 12 // Value(0), where(0, 1 // Value(0), -1)), 0) == -1


def test_defer_runs_python_on_each_result():
    inner = operation(lambda r: defer(lambda n: f"{n}!", 2 * measure(r)))
    assert qdsl.run(on(2, lambda r: (X(r), inner(r))[1])).values == ["6!"]


def test_one_body_serves_every_value():
    rotate = operation(lambda k, q: R1(PI * k / 8, q))
    program = on(1, lambda r: [(rotate(Value(k), r[0]), H(r)) for k in range(8)] and None)
    assert len(qdsl.call_graph(program)) == 2
    counts = qdsl.count(program)
    assert (counts.rotations, counts.t, counts.inexact) == (4, 2, {})


def test_a_value_can_be_given_to_trace():
    program = qdsl.trace(lambda k, q: R1(PI * k / 4, q), Value(2), qdsl.qubit())
    assert np.allclose(unitary(program), np.diag([1, 1j]))


def test_an_operation_that_returns_a_formula_can_be_inverted():
    @operation
    def doubled(k, q):
        H(q)
        return 2 * k

    def body(r):
        R1(PI * doubled(Value(1), r[0]) / 8, r[0])

    assert np.allclose(unitary(on(1, adjoint(body))), unitary(on(1, body)).conj().T)


@pytest.mark.parametrize(
    "use", [bool, int, float, range, list, lambda v: not v, lambda v: v and 1, lambda v: [0, 1][v]]
)
def test_python_cannot_look_at_a_value(use):
    with pytest.raises(qdsl.QdslError, match=r"(?s)when.*Simulator"):
        on(1, lambda r: use(measure(r[0]) == 1))
