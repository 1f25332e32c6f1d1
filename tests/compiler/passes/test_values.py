"""The `values` pass, and dropping probes, on nodes that no matrix shows."""

import pytest

import qdsl
from qdsl import S, T, Value, X, assert_value, dump, operation, otherwise, when, within
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.passes.values import fold_values
from tests.support.circuits import lines, on
from tests.support.passes import after


@pytest.mark.parametrize(("condition", "gates"), [(1, ["t"]), (0, ["s"])])
def test_a_known_condition_leaves_its_own_branch(condition, gates):
    @operation
    def either(value, r):
        with when(value):
            T(r)
        with otherwise():
            S(r)

    folded = after(fold_values, on(1, lambda r: either(Value(condition), r)))
    assert [gate.name for gate in qdsl.ir.walk(folded)] == gates


def test_an_assertion_gets_the_known_value():
    check = operation(lambda value, r: assert_value(r, value + 1))
    assert "assert_value(3) r" in str(after(fold_values, on(2, lambda r: check(Value(2), r))))


def test_a_block_within_a_probe_keeps_its_gates():
    def main(r):
        with within(dump, r):
            X(r[0])

    assert lines(after(drop_probes, on(1, main))) == ["x r[0]"]
