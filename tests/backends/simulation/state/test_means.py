import math

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, H, Ry, X, register, trace
from qdsl.lib import Hamiltonian
from qdsl_backends.simulation.execution.backends import AdaptiveState
from qdsl_backends.simulation.state.dense import means
from qdsl_backends.simulation.state.pauli_sums import PauliTerm
from qdsl_backends.simulation.state.sparse.state import SparseState
from qdsl_backends.simulation.state.tracked.state import TrackedState
from tests.backends.simulation.state.random_instructions import random_instructions, random_vector

PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
STATES = {
    "numpy": lambda: TrackedState(compiled=False),
    "sparse": SparseState,
    "auto": lambda: AdaptiveState("double", 13),
}


def random_terms(rng, width, count):
    terms = []
    for _ in range(count):
        qubits = rng.permutation(width)[: rng.integers(width + 1)].tolist()
        paulis = rng.choice(list(rng.choice(["Z", "XY", "XYZ"])), len(qubits))
        terms.append(PauliTerm(rng.normal(), "".join(paulis), qubits))
        # One that flips the same qubits, and so joins the same group.
        terms.append(PauliTerm(rng.normal(), "".join(paulis).replace("X", "Y", 1), qubits))
    return terms


def by_matrices(vector, terms):
    width, total = len(vector).bit_length() - 1, 0
    for coefficient, paulis, qubits in terms:
        image = vector
        for pauli, qubit in zip(paulis, qubits, strict=True):
            image = (PAULIS[pauli] @ image.reshape(1 << width - qubit - 1, 2, -1)).ravel()
        total += coefficient * np.vdot(vector, image).real
    return total


@pytest.mark.parametrize("kind", STATES)
@pytest.mark.parametrize("seed", range(12))
def test_entangled_lone_and_classical_qubits(kind, seed):
    rng, state = np.random.default_rng(seed), STATES[kind]()
    for instruction in random_instructions(rng, range(8), 4 * seed):
        state.apply(instruction)
    terms, before = random_terms(rng, 8, 30), state.copy().amplitudes(range(8))
    assert state.mean(terms) == pytest.approx(by_matrices(before, terms), abs=1e-11)
    assert np.allclose(state.amplitudes(range(8)), before, atol=1e-12)


@pytest.mark.parametrize("width", [5, 9, 13])
def test_the_kernel_at_any_number_of_threads(width, monkeypatch):
    monkeypatch.setattr(means, "_TASK_WORK", 1 << 17)
    rng, found = np.random.default_rng(width), set()
    vector, terms = random_vector(rng, width), random_terms(rng, width, 40)
    terms += [PauliTerm(1.0, pauli, [qubit]) for pauli in "XYZ" for qubit in range(width)]
    for threads in (1, 3):
        state = TrackedState(threads=threads, compiled=True)
        state.load(range(width), vector)
        found.add(state.mean(terms))
    assert list(found) == [pytest.approx(by_matrices(vector, terms), abs=1e-12)]


@pytest.mark.parametrize("backend", ["auto", "dense", "sparse"])
def test_a_wide_product_state_is_never_spread_out(backend):
    program = trace(lambda r: [Ry(0.3, q) for q in r] and X(r[0]), register(100))
    hamiltonian = Hamiltonian([("Z" * 100, 1, range(100)), ("XX", 2, (5, 99))])
    wanted = 2 * math.sin(0.3) ** 2 - math.cos(0.3) ** 100
    assert qdsl.expectation(program, hamiltonian, backend=backend) == pytest.approx(wanted)


def test_a_wide_cat_state_with_gates_that_still_wait():
    def cat(r):
        H(r[0])
        for qubit in r[1:]:
            CNOT(r[0], qubit)

    flips = Hamiltonian([("X" * 90, 1, range(90)), ("YY" + "X" * 88, 2, range(90)), ("X", 4, [3])])
    assert qdsl.expectation(trace(cat, register(90)), flips) == pytest.approx(-1)
    chain = Hamiltonian([("XX", 1, (k, k + 1)) for k in range(89)])
    assert qdsl.expectation(trace(lambda r: cat(r) or H(r), register(90)), chain) == pytest.approx(
        89
    )
