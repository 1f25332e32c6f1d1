"""The states that the machine drives, against the reference."""

import numpy as np
import pytest

from qdsl_backends.simulation.execution.backends import AdaptiveState
from qdsl_backends.simulation.state.dense.vector import LocalVector
from qdsl_backends.simulation.state.protocol import PauliRotation, Swap, Unitary
from qdsl_backends.simulation.state.reference import ReferenceState
from qdsl_backends.simulation.state.sparse.state import SparseLimitError, SparseState
from qdsl_backends.simulation.state.tracked.state import TrackedState
from tests.backends.simulation.state.random_instructions import (
    H,
    X,
    evolve,
    random_instruction,
    random_instructions,
    random_vector,
)
from tests.support.sampling import assert_same_distribution, assert_sampled_from

STATES = {"sparse": SparseState, "auto": lambda: AdaptiveState("double", 8), "dense": TrackedState}


@pytest.mark.parametrize("name", STATES)
def test_random_instructions_and_measurements(name):
    for seed in range(40):
        rng, qubits = np.random.default_rng(seed), list(range(8))
        state, reference = STATES[name](), ReferenceState()
        initial = random_vector(rng, 3) if seed % 2 else None
        for _ in range(3):
            instructions = random_instructions(rng, qubits, rng.integers(1, 25))
            evolve(state, instructions, initial), evolve(reference, instructions, initial)
            initial, (a, b, c, *_) = None, rng.permutation(8).tolist()
            assert state.weight([a], [b]) == pytest.approx(reference.weight([a], [b]), abs=1e-12)
            if (known := state.known(c)) is not None:
                assert reference.weight([c]) == pytest.approx(known, abs=1e-12)
            outcome = int(reference.weight([c]) > 0.3)
            state.collapse(c, outcome), reference.collapse(c, outcome)
        assert_same_distribution(state.distribution([a, b]), reference.distribution([a, b]))
        wanted = reference.amplitudes(qubits)
        assert np.abs(state.terms(qubits).vector() - wanted).max() < 1e-12
        assert np.abs(state.amplitudes(qubits) - wanted).max() < 1e-12


@pytest.mark.parametrize("shots", [3, 4000])
def test_sparse_samples_follow_the_state_and_leave_it_unchanged(shots):
    rng = np.random.default_rng(shots)
    instructions = random_instructions(rng, range(5), 30) + [Unitary(H, q) for q in range(2, 7)]
    state, counts = evolve(SparseState(), instructions), {}
    for _ in range(max(600 // shots, 1)):
        for value, count in state.sample([6, 4, 3, 2, 0], shots, rng).items():
            counts[value] = counts.get(value, 0) + count
    assert_sampled_from(
        counts, evolve(ReferenceState(), instructions).distribution([6, 4, 3, 2, 0])
    )


def test_terms_that_differ_only_past_a_machine_word_are_not_paired():
    """200 qubits hold 90 distinct functions of 7 bits, which then interfere and come back."""
    rng = np.random.default_rng(1)
    spread = [Unitary(H, q) for q in range(7)]
    spread += [Unitary(X, q, tuple(rng.permutation(q)[:2].tolist())) for q in range(7, 200)]
    spread += [Unitary(H, 0), Unitary(H, 199, (3,)), Unitary(X, 5, (0,))]
    state = evolve(SparseState(), spread + spread[::-1])
    assert_same_distribution(state.distribution(range(200)), {0: 1})


def test_cancelled_amplitudes_are_dropped():
    there = [PauliRotation("XYZ"[k % 3] + "X", 0.1 + k, (k % 6, (k + 1) % 6)) for k in range(40)]
    state = evolve(SparseState(), there + [r._replace(angle=-r.angle) for r in reversed(there)])
    assert len(state.terms(range(6)).indices) == 1


def test_tiny_rotations_add_up():
    state = evolve(SparseState(), [PauliRotation("Y", 1e-13, (0,))] * 1000)
    assert state.amplitudes([0])[1] == pytest.approx(0.5e-10, rel=1e-6, abs=0)


def test_a_refusal_leaves_the_sparse_state_as_it_was():
    for seed in range(40):
        rng, state, reference = np.random.default_rng(seed), SparseState(8), ReferenceState()
        with pytest.raises(SparseLimitError):
            while True:
                state.apply(instruction := random_instruction(rng, range(6)))
                reference.apply(instruction)
        state.limit = 128
        assert np.abs(state.amplitudes(range(6)) - reference.amplitudes(range(6))).max() < 1e-12


def test_an_uncomputed_ancilla_is_checked_without_a_sweep(monkeypatch):
    rng = np.random.default_rng(0)
    initial, state = random_vector(rng, 4), TrackedState()
    compute = [Unitary(X, 1, (0,)), Swap((1, 2), (3,)), Unitary(X, 4, (1,), (2,))]
    instructions = [*compute, PauliRotation("ZZ", 0.4, (4, 0)), *reversed(compute)]
    evolve(state, instructions, initial)
    with monkeypatch.context() as patch:
        for method in ("run", "weight", "project"):
            patch.delattr(LocalVector, method)
        assert state.weight([4]) == 0
        state.collapse(4, 0)
    idle = [PauliRotation("XX", 0.01, (0, 1))] * 200
    assert evolve(state, idle).width == 4
    wanted = evolve(ReferenceState(), instructions + idle, initial).amplitudes(range(4))
    assert np.abs(state.amplitudes(range(4)) - wanted).max() < 1e-12


def test_no_proof_survives_a_change_of_a_control():
    state = evolve(TrackedState(), [Unitary(H, 0), Unitary(X, 1, (0,))] * 2)
    assert state.weight([1]) == pytest.approx(0.5)
