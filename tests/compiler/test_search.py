"""What `optimize=3` promises of whole programs: its counts, its error and one result."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import CCNOT, PI, R1, H, Rz, X, allocate, lib, measure
from qdsl_compiler.passes.functors import plain
from tests.support.branches import columns
from tests.support.circuits import counts, on, textbook_qft
from tests.support.oracle import unitary
from tests.support.sampling import assert_same_distribution

CORPUS = Path(os.environ.get("QDSL_CORPUS", ""))
needs_corpus = pytest.mark.skipif("QDSL_CORPUS" not in os.environ, reason="QDSL_CORPUS is not set")
DISCRETE = {"basis": "clifford+t", "optimize": 3}


def test_a_qft_by_plain_loops():
    assert counts(64, textbook_qft, error=1e-3, **DISCRETE).t <= 7500


def test_a_qft_that_was_printed_to_ten_digits():
    exact = qdsl.compile(on(16, textbook_qft), basis="cx")
    text = re.sub(
        r"pi/(\d+)", lambda m: f"{np.pi / int(m[1]):.10f}", qdsl.to_qasm(exact, version=2)
    )
    assert "0.3926990817" in text
    found, expected = (
        qdsl.count(qdsl.compile(program, basis="toffoli", optimize=3, error=1e-3)).total_t()
        for program in (qdsl.from_qasm(text), exact)
    )
    assert found <= 1.02 * expected


def test_an_ising_chain():
    terms = [f"- Z{j} Z{j + 1}" for j in range(99)] + [f"- 0.7 X{j}" for j in range(100)]
    evolve = lib.evolve.partial(lib.Hamiltonian.parse(" ".join(terms)), 10.0, steps=1000)
    assert counts(100, evolve, error=1e-3, **DISCRETE).t <= 1.69e7 / 6


def test_ten_controls_as_a_ladder_of_toffolis():
    def main(r):
        with allocate(8) as a:
            steps = [(r[0], r[1], a[0]), *((a[k], r[k + 2], a[k + 1]) for k in range(7))]
            for step in [*steps, (a[7], r[9], r[10]), *reversed(steps)]:
                CCNOT(*step)

    assert counts(11, main, optimize=3).toffoli == 9


@needs_corpus
@pytest.mark.parametrize(
    ("name", "limit", "most"),
    [("mod5_4", 0, 7), ("barenco_tof_5", 0, 32), ("gf2^4_mult", 0, 51), ("tof_4", None, 12)],
)
def test_t_counts_of_public_circuits(name, limit, most):
    program = qdsl.load(CORPUS / "t-count" / f"{name}.qasm")
    compiled = qdsl.compile(program, max_ancillas=limit, **DISCRETE)
    assert qdsl.count(compiled).t <= most
    inputs = [0, 11, 2**program.inputs - 1]
    assert np.allclose(qdsl.matrix(compiled, inputs=inputs), qdsl.matrix(program, inputs=inputs))


@needs_corpus
@pytest.mark.parametrize("name", ["qaoa_n6", "hhl_n7"])
def test_cx_counts_of_public_circuits(name):
    peers = json.loads((CORPUS / "qasmbench" / "peers.json").read_text())[name]
    text = (CORPUS / "qasmbench" / f"{name}.qasm").read_text()
    program = qdsl.from_qasm(re.sub(r"(?m)^\s*(measure|barrier)[^;]*;", "", text))
    compiled = qdsl.compile(program, basis="cx", optimize=3, max_ancillas=0)
    assert qdsl.count(compiled).cnot <= min(peers["qiskit"], peers["pytket"])
    assert np.allclose(unitary(compiled), unitary(program))


@needs_corpus
def test_a_trotter_step_takes_fewer_cx_than_pytket():
    evolve = lib.evolve.partial(lib.Hamiltonian.load(CORPUS / "molecules" / "lih.txt"), 1.0)
    assert counts(12, evolve, basis="cx", optimize=3).cnot < 1355


@pytest.mark.parametrize("basis", ["toffoli", "clifford+t"])
def test_one_error_covers_truncation_a_gradient_and_synthesis(basis):
    def main(r):
        with qdsl.repeat(12):
            for qubit, angle in zip(r, [PI / 8, PI / 16, PI / 4 + PI / 2**13], strict=True):
                R1(angle, qubit)
            H(r)

    program = on(3, main)
    compiled = qdsl.compile(program, basis=basis, optimize=3, error=0.02)
    assert "gradient.add" in str(compiled)
    found = columns(qdsl.Program(plain(compiled._main, measuring=False)), 8, compiled.error)
    assert 1e-4 < np.linalg.norm(found - unitary(program), 2) <= compiled.error <= 0.02


def test_synthesis_gets_only_what_truncation_leaves():
    def main(r):
        for angle in [0.4, 0.5, 0.6, *[0.001] * 30]:
            Rz(angle, r[0])
            H(r[0])

    compiled = qdsl.compile(on(1, main), error=0.05, max_ancillas=0, **DISCRETE)
    assert np.linalg.norm(unitary(compiled) - unitary(on(1, main)), 2) <= compiled.error <= 0.05


def test_an_and_for_each_rotation_keeps_within_the_limit():
    def main(r):
        for angle in 0.3, 0.5, 0.7:
            qdsl.controlled(R1)(r[:3], angle, r[3])
            H(r)

    for limit in 1, 2, 3:
        assert counts(4, main, basis="toffoli", optimize=3, max_ancillas=limit).qubits <= 4 + limit


def test_level_2_wins_a_tie():
    program = on(2, lambda r: qdsl.SWAP(*r) or H(r[0]))
    assert qdsl.count(qdsl.compile(program, optimize=3)).gates == {"swap": 1, "h": 1}


def turned_by_a_measurement(r):
    H(r)
    angle = 0.8 * measure(r[0]) + 0.3
    for qubit in r[1:]:
        Rz(angle, qubit)
    H(r[1:])
    return measure(r)


def test_run_time_angles_in_a_batch():
    program = on(4, turned_by_a_measurement)
    compiled = qdsl.compile(program, basis="toffoli", optimize=3)
    assert qdsl.count(compiled).rotations == 2
    assert_same_distribution(qdsl.probabilities(compiled), qdsl.probabilities(program), 1e-9)


def test_a_batch_leaves_room_for_run_time_angles():
    found = counts(101, turned_by_a_measurement, error=0.1, max_ancillas=50, **DISCRETE)
    assert found.qubits <= 151
    assert not found.rotations
    with pytest.raises(qdsl.CompileError, match="room for ancillas"):
        counts(101, turned_by_a_measurement, error=0.1, max_ancillas=5, **DISCRETE)


def test_a_main_keeps_a_custom_adjoint_that_measures():
    @qdsl.operation
    def main(r):
        with qdsl.repeat(30):
            R1(PI / 8, r[0])
            H(r[0])
        qdsl.AND(*r)

    @main.define_adjoint
    def _(r):
        H(r[2])
        with qdsl.when(measure(r[2])):
            qdsl.CZ(r[0], r[1])
            X(r[2])
        with qdsl.repeat(30):
            H(r[0])
            R1(-PI / 8, r[0])

    compiled = qdsl.compile(qdsl.trace(main, qdsl.register(3)), optimize=3)
    assert "gradient.add" in str(compiled)
    op = qdsl.as_operation(compiled)
    state = qdsl.state(on(3, lambda r: X(r[1]) or op(r) or qdsl.adjoint(op)(r)))
    assert np.isclose(abs(state[2]), 1)


def test_the_result_does_not_depend_on_the_hash_seed():
    code = """if True:
        import qdsl
        from tests.support.textbook import textbook_program
        for seed, basis in enumerate(["toffoli"] * 6 + ["cx"]):
            print(qdsl.compile(textbook_program(seed), basis=basis, optimize=3))
    """
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "12"
    )
    assert first == second
