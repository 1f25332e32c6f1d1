"""Random programs that nest every block and functor, through every pass."""

import numpy as np
import pytest

import qdsl
from qdsl_compiler.ir.verifier import verify
from tests.support.oracle import unitary
from tests.support.programs import random_program
from tests.support.tallies import tally_fields, tally_names


@pytest.mark.parametrize("seed", range(90))
def test_every_pass_keeps_the_matrix(seed):
    program = random_program(seed)
    expected = unitary(program)
    seen = []

    def after_pass(name, step):
        seen.append(name)
        verify(step._main)
        assert np.allclose(unitary(step), expected, atol=1e-9), name

    basis = ["native", "toffoli", "cx"][seed % 3]
    qdsl.compile(program, basis=basis, optimize=seed // 3 % 3, after_pass=after_pass)
    assert "functors" in seen


@pytest.mark.parametrize("seed", range(100, 160))
def test_counts_are_the_tally_of_the_flattened_circuit(seed):
    program, optimize = random_program(seed), seed % 2
    native = qdsl.compile(program, optimize=optimize)
    lowered = qdsl.compile(program, basis="toffoli", optimize=optimize)
    in_cx = qdsl.compile(program, basis="cx", optimize=optimize)
    for counted, flattened in ((native, lowered), (lowered, lowered), (in_cx, in_cx)):
        counts, expected = qdsl.count(counted), tally_fields(flattened)
        has_feedback = any(gate.conditional for gate in qdsl.ir.walk(flattened))
        if has_feedback or "barrier" in str(flattened):
            expected = {name: n for name, n in expected.items() if "depth" not in name}
        assert {name: getattr(counts, name) for name in expected} == expected
        assert bool(counts.inexact) == has_feedback
    assert qdsl.count(lowered).gates == tally_names(lowered)
    assert qdsl.count(qdsl.compile(program, optimize=0)).gates == tally_names(program)


@pytest.mark.parametrize("seed", range(200, 230))
def test_a_compiled_program_can_be_inverted_controlled_and_compiled_again(seed):
    program = random_program(seed, width=3)
    basis = ["native", "toffoli", "cx"][seed % 3]
    op = qdsl.as_operation(qdsl.compile(program, basis=basis, optimize=2))
    outer = qdsl.trace(
        lambda r, c: qdsl.controlled(qdsl.adjoint(op))(c, r), qdsl.register(3), qdsl.qubit()
    )
    expected = np.eye(16, dtype=complex)
    expected[8:, 8:] = unitary(program).conj().T
    assert np.allclose(unitary(qdsl.compile(outer)), expected, atol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"basis": "qasm"},
        {"optimize": 4},
        {"error": -1},
        *({"max_ancillas": k} for k in (-1, 1.5, "2")),
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(qdsl.QdslError, match=next(iter(options))):
        qdsl.compile(lambda: None, **options)
