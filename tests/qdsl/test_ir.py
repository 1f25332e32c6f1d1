import itertools

import numpy as np
import pytest

import qdsl
from qdsl import (
    CNOT,
    CZ,
    PI,
    H,
    Rx,
    Rz,
    T,
    Value,
    X,
    adjoint,
    allocate,
    control,
    measure,
    operation,
    power,
    when,
    within,
)
from tests.support.circuits import on
from tests.support.oracle import unitary
from tests.support.programs import random_program


def test_walk_shows_the_flattened_circuit():
    def body(r):
        with control(r[:2], 1):
            Rz(PI / 8, r[2])
        with when(measure(r[0])):
            adjoint(T)(r[1])

    first, second, third = qdsl.ir.walk(on(3, body))
    assert (first.name, first.base, first.angle) == ("ccrz", "rz", PI / 8)
    assert (first.controls, first.control_values, first.targets) == ((0, 1), (1, 0), (2,))
    assert (first.file, first.line) == (__file__, body.__code__.co_firstlineno + 2)
    assert [(g.name, g.conditional) for g in (second, third)] == [("measure", False), ("tdg", True)]


def test_walk_is_lazy():
    assert len(list(itertools.islice(qdsl.ir.walk(on(1, power(H, 2**200))), 5))) == 5


def cnot_by_cz(control_qubit, target):
    with allocate() as copy, within(CNOT, control_qubit, copy), within(H, target):
        CZ(copy, target)


def rule(gate):
    if gate.name == "rx":
        return lambda q: (H(q), Rz(gate.angle, q), H(q))
    return cnot_by_cz if gate.name == "cx" else None


@pytest.mark.parametrize("seed", range(12))
def test_an_exact_rule_keeps_the_matrix(seed):
    program = random_program(seed, width=3)
    rewritten = qdsl.ir.rewrite(program, rule)
    assert qdsl.loads(str(rewritten)) == rewritten
    assert np.allclose(unitary(rewritten), unitary(program))


def test_rewriting_keeps_the_hierarchy_run_time_angles_and_controls_on_zero():
    step = operation(lambda k, r: Rx(k / 3, r[0]))

    def body(r):
        power(step, 10**9)(Value(1), r)
        with control(r[0], 0):
            X(r[1])

    gates = qdsl.count(qdsl.compile(qdsl.ir.rewrite(on(2, body), rule), optimize=0)).gates
    assert gates == {"h": 2 * 10**9 + 2, "rz": 10**9, "x": 2, "cx": 2, "cz": 1}


def test_a_rule_that_cannot_stand_is_refused():
    with pytest.raises(qdsl.QdslError, match="measurement"):
        qdsl.ir.rewrite(on(1, H), lambda gate: measure)
    with pytest.raises(qdsl.QdslError, match="return None to keep"):
        qdsl.ir.rewrite(on(1, H), lambda gate: "h")
