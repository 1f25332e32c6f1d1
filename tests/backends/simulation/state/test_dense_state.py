"""The dense state against the reference, and the reference against Qiskit."""

import math

import numpy as np
import pytest
from qiskit.circuit.library import SwapGate
from qiskit.quantum_info import Operator, Pauli, Statevector

from qdsl_backends.simulation.state.dense import tiled
from qdsl_backends.simulation.state.dense.state import QUEUE_LIMIT, DenseState
from qdsl_backends.simulation.state.protocol import PauliRotation, Phase, Swap, Unitary
from qdsl_backends.simulation.state.reference import ReferenceState
from qdsl_compiler.support.errors import SimulationError
from tests.backends.simulation.state.random_instructions import (
    H,
    X,
    evolve,
    random_instructions,
    random_matrix,
    random_vector,
)

TOLERANCE = {"double": 1e-12, "single": 2e-5}

both_precisions = pytest.mark.parametrize("precision", ["double", "single"])
both_paths = pytest.mark.parametrize("compiled", [False, True])


@pytest.fixture
def small_tiles(monkeypatch):
    """Tiles of 7 or 8 bits, so that a small state has many."""
    monkeypatch.setattr(tiled, "TILE_BYTES", 1 << 11)
    monkeypatch.setattr(tiled, "RUN_BYTES", 1 << 7)


def assert_matches_reference(state, instructions, width, initial=None, precision="double"):
    expected = evolve(ReferenceState(), instructions, initial).amplitudes(range(width))
    actual = evolve(state, instructions, initial).amplitudes(range(width))
    assert actual.dtype == (np.complex128 if precision == "double" else np.complex64)
    assert np.linalg.norm(actual - expected) < TOLERANCE[precision]


def qiskit_evolve(vector, instruction):
    match instruction:
        case Unitary(matrix, target):
            gate, targets = np.reshape(matrix, (2, 2)), [target]
        case Swap(targets):
            gate = SwapGate().to_matrix()
        case Phase(angle):
            gate, targets = np.exp([[1j * angle]]), []
        case PauliRotation(paulis, angle, targets):
            gate = math.cos(angle / 2) * np.eye(2 ** len(paulis))
            gate = gate - 1j * math.sin(angle / 2) * Pauli(paulis[::-1]).to_matrix()
    qubits = [*targets, *instruction.ones, *instruction.zeros]
    if not qubits:
        return vector * gate[0, 0]
    controlled = np.eye(2 ** len(qubits), dtype=complex)
    start = (2 ** len(instruction.ones) - 1) * len(gate)
    controlled[start : start + len(gate), start : start + len(gate)] = gate
    return vector.evolve(Operator(controlled), qubits)


@pytest.mark.parametrize("seed", range(2))
def test_every_state_agrees_with_qiskit(seed, small_tiles):
    rng = np.random.default_rng(seed)
    instructions, initial = random_instructions(rng, range(9), 120), random_vector(rng, 9)
    expected = Statevector(initial)
    for instruction in instructions:
        expected = qiskit_evolve(expected, instruction)
    for state in ReferenceState(), DenseState(compiled=False), DenseState(compiled=True):
        actual = evolve(state, instructions, initial).amplitudes(range(9))
        assert np.linalg.norm(actual - expected.data) < 1e-10


@both_precisions
@both_paths
@pytest.mark.parametrize("width", [1, 2, 4, 6, 11])
def test_random_programs(width, compiled, precision, small_tiles):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        instructions = random_instructions(rng, range(width), 120 if seed < 4 else 12)
        initial = random_vector(rng, width) if seed % 2 else None
        state = DenseState(precision, compiled=compiled)
        assert_matches_reference(state, instructions, width, initial, precision)


@both_precisions
def test_every_qubit_as_target_and_control_across_full_size_tiles(precision):
    rng, width = np.random.default_rng(0), 17
    instructions = random_instructions(rng, range(width), 40)
    instructions.append(PauliRotation("XY" * 8 + "Z", 0.7, tuple(range(width))))
    for target in range(width):
        for step in (1, 7, 13):
            control = ((target + step) % width,)
            instructions.append(Unitary(random_matrix(rng), target, control))
        instructions.append(Unitary(H, target, (), control))
    initial = random_vector(rng, width)
    assert_matches_reference(DenseState(precision), instructions, width, initial, precision)


@both_precisions
def test_long_diagonal_runs_between_plain_gates(precision):
    rng, width = np.random.default_rng(1), 16
    instructions = []
    for q in range(width):
        others = [k for k in range(width) if k != q]
        instructions += [Unitary(random_matrix(rng), int(k)) for k in rng.choice(width, 4)]
        controls = ((q,), ()) if q % 2 else ((), (q,))
        for k in others[:: 1 + q % 3]:
            if q % 4 == 3:
                instructions.append(PauliRotation("ZZ", rng.normal(), (k, q)))
            else:
                instructions.append(Phase(rng.normal(), (k, *controls[0]), controls[1]))
    initial = random_vector(rng, width)
    assert_matches_reference(DenseState(precision), instructions, width, initial, precision)


def test_a_program_longer_than_the_queue(small_tiles):
    instructions = random_instructions(np.random.default_rng(2), range(8), 2 * QUEUE_LIMIT)
    progress = []
    state = evolve(DenseState(on_progress=progress.append, compiled=True), instructions)
    assert progress == sorted(progress) and progress[-1] == 1  # it ran without being asked
    expected = evolve(ReferenceState(), instructions).amplitudes(range(8))
    assert np.linalg.norm(state.amplitudes(range(8)) - expected) < 1e-11


@both_paths
@pytest.mark.parametrize(("width", "rounds"), [(3, 40), (8, 40), (18, 4)])
def test_measurements_in_the_middle(width, rounds, compiled):
    rng = np.random.default_rng(width)
    qubits = rng.choice(1000, width, replace=False).tolist()
    state, reference = DenseState(compiled=compiled), ReferenceState()
    for either in state, reference:
        either.load(qubits, random_vector(np.random.default_rng(0), width))
    for _ in range(rounds):
        instructions = random_instructions(rng, qubits, 5)
        evolve(state, instructions)
        evolve(reference, instructions)
        a, b, c = rng.choice(qubits, 3, replace=False).tolist()
        assert state.weight([a, b], [c]) == pytest.approx(reference.weight([a, b], [c]), abs=1e-12)
        actual, expected = state.distribution([a, c, b]), reference.distribution([a, c, b])
        for value in range(8):
            assert actual.get(value, 0) == pytest.approx(expected.get(value, 0), abs=1e-12)
        outcome = int(rng.random() < reference.weight([a]))
        original, state = state, state.copy()
        evolve(original, instructions).weight([a])
        state.collapse(a, outcome)
        reference.collapse(a, outcome)
    assert np.linalg.norm(state.amplitudes(qubits) - reference.amplitudes(qubits)) < 1e-11


def test_amplitudes_puts_the_other_qubits_at_zero():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        instructions = random_instructions(rng, range(6), 10)
        kept = rng.permutation(7)[:4].tolist()
        expected = evolve(ReferenceState(), instructions).amplitudes(kept)
        assert np.allclose(
            evolve(DenseState(), instructions).amplitudes(kept), expected, atol=1e-13
        )


@pytest.mark.parametrize("shots", [3000, 10**9])
@pytest.mark.parametrize("width", [5, 18])
def test_samples_follow_the_distribution(width, shots):
    rotations = [PauliRotation("Y", 0.3 + 0.1 * q, (q,)) for q in range(width)]
    state = evolve(DenseState(), [*rotations, Unitary(X, 99)])
    state.weight(range(width))
    qubits = [width - 1, 99, 0, 50, 3]
    counts, exact = (
        state.sample(qubits, shots, np.random.default_rng(0)),
        state.distribution(qubits),
    )
    assert sum(counts.values()) == shots and counts.keys() <= exact.keys()
    for value, p in exact.items():
        assert abs(counts.get(value, 0) - shots * p) < 5 * math.sqrt(shots * p) + 1


def test_results_are_identical_at_any_thread_count():
    instructions = random_instructions(np.random.default_rng(3), range(18), 200)

    def results(threads):
        state = evolve(DenseState(threads=threads), instructions)
        sample = state.sample(range(18), 100, np.random.default_rng(0))
        return state.weight([2]), sample, state.amplitudes(range(18)).tobytes()

    assert results(1) == results(2) == results(5)


def test_classical_qubits_take_no_memory():
    state = evolve(DenseState(), [Unitary(H, 500), Unitary(X, 501, (500,)), Unitary(X, 0)])
    for q in range(199):
        state.apply(Unitary(X, q + 1, (q,)))
        state.apply(Phase(0.1, (q, 500)))
        state.apply(PauliRotation("ZZ", 0.2, (q, 501)))
        state.apply(Swap((q, q + 1), (500,)))
    state.apply(Swap((0, 200)))
    assert state.width == 2
    assert state.distribution([*range(201), 500]) == pytest.approx(
        {2**201 - 2: 0.5, 2**202 - 2: 0.5}
    )
    state.collapse(500, 1)
    assert state.width == 1 and state.weight([500, 501]) == pytest.approx(1)


def test_a_small_weight_keeps_its_digits():
    state = evolve(DenseState(), [PauliRotation("Y", 2e-12, (0,))])
    assert state.weight([0]) == pytest.approx(1e-24, rel=1e-12, abs=0)


def test_an_impossible_outcome_is_refused():
    with pytest.raises(SimulationError, match="probability 0"):
        DenseState().collapse(0, 1)


def test_an_interrupted_state_refuses_to_answer():
    def interrupt(fraction):
        raise KeyboardInterrupt

    rng = np.random.default_rng(4)
    state = DenseState(on_progress=interrupt, compiled=True)
    evolve(state, random_instructions(rng, range(17), 50), random_vector(rng, 17))
    with pytest.raises(KeyboardInterrupt):
        state.weight([0])
    with pytest.raises(SimulationError, match="interrupted"):
        state.weight([0])
