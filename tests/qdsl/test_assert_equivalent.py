import re

import numpy as np
import pytest

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    CZ,
    PI,
    R1,
    H,
    QdslError,
    Rz,
    S,
    X,
    assert_equivalent,
    control,
    qubit,
    register,
    trace,
)
from qdsl.lib import add, qft
from tests.support.programs import random_program


def difference(a, b, **options):
    with pytest.raises(AssertionError) as caught:
        assert_equivalent(a, b, **options)
    assert isinstance(caught.value, QdslError) and caught.value.caller.file == __file__
    return caught.value


def on_pair(function):
    return trace(lambda a, b: function(a, b), qubit(), qubit())


def test_an_input_and_both_outputs():
    error = difference(on_pair(CNOT), on_pair(lambda a, b: qdsl.controlled(H)(a, b)))
    assert error.cause.splitlines() == [
        "the programs differ by up to 0.71 in an amplitude",
        "  input:  |a=1, b=0⟩",
        "  first:  |a=1, b=1⟩",
        "  second: 0.7071|a=1, b=0⟩ + 0.7071|a=1, b=1⟩",
    ]


@pytest.mark.parametrize("up_to_phase", [False, True])
def test_a_relative_phase_shows_two_inputs(up_to_phase):
    error = difference(on_pair(CZ), on_pair(qdsl.controlled(S)), up_to_phase=up_to_phase)
    assert error.cause.splitlines() == [
        "the programs differ by a phase of -0.5π between two inputs",
        "  input:  |a=1, b=1⟩",
        "  first:  -|a=1, b=1⟩",
        "  second: i|a=1, b=1⟩",
        "  input:  |a=0, b=0⟩",
        "  first:  |a=0, b=0⟩",
        "  second: |a=0, b=0⟩",
    ]


def test_a_global_phase():
    a, b = (trace(gate, PI / 2, qubit()) for gate in (R1, Rz))
    assert_equivalent(a, b, up_to_phase=True)
    error = difference(a, b)
    assert "global phase of -0.25π" in error.cause and "up_to_phase=True" in error.remedy


def test_the_one_input_in_a_thousand():
    def planted(a, b):
        with control(a + b[1:]):
            X(b[0])
        add(a, b)

    a, b = register(5), register(5)
    error = difference(trace(add, a, b, "cuccaro"), trace(planted, a, b))
    assert "input:  |a=31, b=30⟩\n  first:  |a=31, b=29⟩\n  second: |a=31, b=30⟩" in str(error)


def test_wide_programs_on_listed_inputs():
    def planted(a, b):
        add(a, b)
        CCNOT(a[99], b[0], b[50])

    right, wrong = (trace(op, register(100), register(100)) for op in (add, planted))
    assert_equivalent(right, wrong, inputs=[(1, 2), (2**99, 2)])
    error = difference(right, wrong, inputs=[(1, 2), (2**99, 2), (2**99, 3)])
    assert "input:  |a=2**99, b=3⟩" in error.cause


@pytest.mark.parametrize("seed", range(15))
def test_the_named_inputs_show_the_difference_in_the_matrices(seed):
    a = random_program(seed)
    assert_equivalent(a, qdsl.compile(a, basis="cx"))

    def changed(r):
        with control(r[1:]):
            (X, S, H)[seed % 3](r[0])
        qdsl.as_operation(a)(r)

    b = trace(changed, register(4))
    cause = difference(a, b, up_to_phase=True).cause
    named = [int(k) for k in re.findall(r"input:  \|r=(\d+)⟩", cause)]
    first, second = (qdsl.matrix(program)[:, named] for program in (a, b))
    assert abs(np.vdot(first, second)) < len(named) - 0.1


def test_an_approximation_is_named_as_a_cause():
    exact = trace(qft, register(8))
    error = difference(exact, qdsl.compile(exact, error=0.1))
    assert "approximation" in error.remedy and " more" in error.cause


def test_what_cannot_be_compared_is_no_failed_assertion():
    measuring = trace(qdsl.measure, qubit())
    for a, b in [(measuring, measuring), (trace(X, qubit()), on_pair(CNOT))]:
        with pytest.raises(QdslError) as caught:
            assert_equivalent(a, b)
        assert not isinstance(caught.value, AssertionError)
