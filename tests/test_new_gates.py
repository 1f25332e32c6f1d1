"""Two rows are added to the gate table, as the manual says, and nothing else is changed."""

import cmath
import math

import numpy as np
import pytest
from scipy.linalg import block_diag

import qdsl
from qdsl.language.gates import record_gate
from qdsl_compiler.ir.gates import KINDS, Definition, GateKind, H, S, T, X, add_gate
from qdsl_compiler.settings import BASES
from tests.support import peers
from tests.support.circuits import on
from tests.support.oracle import unitary
from tests.support.tallies import tally_fields

_UP, _DOWN = (1 + cmath.exp(0.25j * math.pi)) / 2, (1 - cmath.exp(0.25j * math.pi)) / 2
ROWS = [
    GateKind("hth", lambda: ((_UP, _DOWN), (_DOWN, _UP)), lambda: Definition([T(0)], [H(0)])),
    GateKind(
        "iswap",
        lambda: ((1, 0, 0, 0), (0, 0, 1j, 0), (0, 1j, 0, 0), (0, 0, 0, 1)),
        lambda: Definition([S(0), S(1), H(0), X(0, 1), X(1, 0), H(1)]),
        width=2,
    ),
]


@pytest.fixture(params=ROWS, ids=repr)
def kind(request):
    before = KINDS.copy()
    yield add_gate(request.param)
    KINDS.clear()
    KINDS.update(before)


@pytest.fixture(params=[(0, False), (0, True), (1, False), (2, True), (3, False)], ids=str)
def use(request, kind):
    """A program with the gate under some controls, perhaps inverted, and its matrix."""
    controls, inverted = request.param

    def gate(r):
        record_gate(kind.name, kind, r)

    op = qdsl.controlled(qdsl.adjoint(gate) if inverted else gate)
    program = on(kind.width + controls, lambda r: op(r[kind.width :], r[: kind.width]))
    matrix = np.array(kind.matrix())
    idle = np.eye(2**program.inputs - len(matrix))
    return program, block_diag(idle, matrix.conj().T if inverted else matrix)


def test_counts(kind):
    counts = qdsl.count(on(kind.width, lambda r: record_gate(kind.name, kind, r)))
    assert counts.gates == {kind.name: 1}
    expected = {"hth": (1, 2, 0, 3), "iswap": (0, 6, 2, 5)}[kind.name]
    assert (counts.t, counts.clifford, counts.cnot, counts.depth) == expected
    assert (counts.toffoli, counts.rotations, counts.inexact) == (0, 0, {})


def test_counts_under_functors(use):
    program, _ = use
    counts, expected = qdsl.count(program), tally_fields(qdsl.compile(program, basis="toffoli"))
    assert {name: getattr(counts, name) for name in expected} == expected


@pytest.mark.parametrize("optimize", [0, 2])
@pytest.mark.parametrize("basis", BASES)
def test_lowering(kind, use, basis, optimize):
    program, expected = use
    lowered = qdsl.compile(program, basis=basis, optimize=optimize, error=1e-4)
    assert np.linalg.norm(qdsl.matrix(lowered) - expected, 2) <= lowered.error + 1e-9
    stays = basis == "native" or (basis == "cx" and program.inputs == 1)
    assert any(kind.name in gate.name for gate in qdsl.ir.walk(lowered)) == stays


def test_a_gate_cancels_its_inverse_and_not_itself(kind):
    def gate(r):
        record_gate(kind.name, kind, r)

    for second, left in ((qdsl.adjoint(gate), {}), (gate, {kind.name: 2})):
        program = on(kind.width, lambda r, second=second: gate(r) or second(r))
        assert qdsl.count(program).gates == left


@pytest.mark.parametrize("backend", ["auto", "dense", "sparse"])
def test_simulation(use, backend):
    program, expected = use
    start = np.random.default_rng(1).normal(size=len(expected))
    start /= np.linalg.norm(start)
    assert np.allclose(qdsl.state(program, initial=start, backend=backend), expected @ start)


@pytest.mark.parametrize("version", [2, 3])
def test_openqasm(use, version):
    program, expected = use
    text = qdsl.to_qasm(program, version=version)
    for found in peers.unitary(peers.load(text), program.inputs), unitary(qdsl.from_qasm(text)):
        peers.assert_close(found, expected, up_to_phase=version == 2)


def test_qiskit(use):
    program, expected = use
    circuit = qdsl.to_qiskit(program)
    peers.assert_close(peers.unitary(circuit, program.inputs), expected)
    peers.assert_close(unitary(qdsl.from_qiskit(circuit)), expected)


def test_text_and_drawing(kind, use):
    program, _ = use
    assert qdsl.loads(str(program)) == program
    assert kind.name.upper() in str(qdsl.draw(program))
