"""`evolve(error=…)`: the true distance ≤ `program.error` ≤ `error`."""

import math
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from qdsl import PI, QdslError, Value, adjoint, controlled
from qdsl.lib import (
    BlockEncoding,
    EvolutionGenerator,
    GeneratorSystem,
    Hamiltonian,
    encode_hubbard,
    encode_paulis,
    evolve,
    pauli_evolution_set,
    prepare_state,
    select,
)
from qdsl.lib.evolution import commutators, qubitized
from qdsl.lib.evolution.trotter_error import steps_within
from tests.support.paulis import dense, random_terms

METHODS = ["trotter", "qsp", "taylor"]
SPINS = Hamiltonian.parse("0.7 X0 Y1 - 0.4 Z0 + 0.3 X1 + 0.9")


def distance(program, exact):
    """The matrix is only the part with clean ancillas. What it lacks was left in them."""
    found = qdsl.matrix(program)
    left_behind = np.eye(len(found)) - found.conj().T @ found
    if np.linalg.norm(left_behind, 2) < 1e-11:  # Rounding hides anything less.
        return np.linalg.norm(found - exact, 2)
    return math.sqrt(np.linalg.norm((found - exact).conj().T @ (found - exact) + left_behind, 2))


def assert_within(h, matrix, time, error, **options):
    op, exact = evolve.partial(h, time, error=error, **options), expm(-1j * time * matrix)
    r = qdsl.register(len(matrix).bit_length() - 1)
    backward = np.kron(np.eye(len(exact)), np.diag([1, 0]))
    backward = backward + np.kron(exact.conj().T, np.diag([0, 1]))
    for program, expected in [
        (qdsl.trace(op, r), exact),
        (qdsl.trace(controlled(adjoint(op)), qdsl.qubit(), r), backward),
    ]:
        assert distance(program, expected) <= program.error + 1e-14
        assert program.error <= error


def heisenberg(n, seed=None):
    bonds = [(p * 2, 1.0, [j, j + 1]) for j in range(n - 1) for p in "XYZ"]
    fields = [] if seed is None else np.random.default_rng(seed).uniform(-1, 1, n)
    return Hamiltonian(bonds + [("Z", field, [j]) for j, field in enumerate(fields)])


@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize("seed", range(4))
def test_trotter_on_random_sums(seed, order):
    terms = [*random_terms(3 + 2 * seed, 3, seed), ("", 1.3, [])]
    time, error = [0.1, -0.5, 0.4, 0.3][seed], [1e-4, 0.3, 0.03, 0.01][seed]
    assert_within(Hamiltonian(terms), dense(terms, 3), time, error, order=order)


@pytest.mark.parametrize("method", ["qsp", "taylor"])
@pytest.mark.parametrize(
    ("count", "time", "error"), [(1, 2.0, 1e-11), (2, -1.5, 1e-8), (3, 0.4, 1e-3), (4, -0.8, 0.5)]
)
def test_walks_on_random_sums(count, time, error, method):
    terms = [*random_terms(count, 2, seed=count + 10), ("", -2.1, [])]
    assert_within(Hamiltonian(terms), dense(terms, 2), time, error, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("text", "time"), [("0", 1), ("2.5", 1), ("X0", 0), ("X0 + Z0", 1e-200)])
def test_next_to_nothing_to_do(text, time, method):
    h = Hamiltonian.parse(text)
    assert_within(h, h.matrix(1), time, 1e-6, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_generator_with_exact_angles(method):
    terms = [("X", PI / 8, [0]), ("Z", 0.5, [0]), ("X", -0.1, [0]), ("I", PI, [0])]
    generator = EvolutionGenerator(pauli_evolution_set, GeneratorSystem(4, terms.__getitem__))
    matrix = dense([(p, float(c), qubits) for p, c, qubits in terms], 1)
    program = qdsl.trace(evolve, generator, PI / 4, qdsl.register(1), error=0.01, method=method)
    assert distance(program, expm(-1j * math.pi / 4 * matrix)) <= program.error <= 0.01


@pytest.mark.parametrize("method", ["qsp", "taylor"])
def test_an_encoding_brings_its_offset_and_its_rounding(method):
    e = encode_paulis(SPINS, bits=2)
    assert e.error > 0.01
    assert_within(e, SPINS.matrix(), 0.2, 0.2 * e.error + 0.02, method=method)
    with pytest.raises(QdslError, match="more bits"):
        qdsl.trace(evolve, e, 0.2, qdsl.register(2), error=0.1 * e.error, method=method)


@pytest.mark.parametrize("method", ["qsp", "taylor"])
def test_a_sum_of_unitaries_that_are_not_their_own_inverses(method):
    def shift(r):
        qdsl.CNOT(r[0], r[1])
        qdsl.X(r[0])

    ops = select.partial([shift, adjoint(shift)])
    e = BlockEncoding(prepare_state.partial([1, 1]), ops, 1, 2, 2.0, self_inverse=False)
    ring = np.roll(np.eye(4), 1, 0)
    assert_within(e, ring + ring.T, 0.4, 1e-2, method=method)


def test_a_long_time_is_cut_into_segments(monkeypatch):
    monkeypatch.setattr(qubitized, "_LONGEST_SEGMENT", 1)
    assert_within(SPINS, SPINS.matrix(), 2.0, 1e-3, method="qsp")


@pytest.mark.parametrize("method", ["qsp", "taylor"])
def test_the_ancillas_pass_a_simulators_check(method):
    program = qdsl.trace(evolve, SPINS, 1.0, qdsl.register(2), error=1e-9, method=method)
    exact = expm(-1j * SPINS.matrix())[:, 0]
    assert np.linalg.norm(qdsl.state(program) - exact) <= program.error


def test_many_terms_are_sampled_and_not_rotated():
    h = Hamiltonian(random_terms(200, 8, seed=0))
    program = qdsl.trace(evolve, h, 0.1, qdsl.register(8), error=1e-6, method="qsp")
    counts = qdsl.count(program)
    assert 20 * counts.rotations < counts.toffoli
    assert 0 < program.error <= 1e-6


def test_signal_processing_takes_little_over_two_steps_for_each_unit_of_time():
    e = encode_hubbard(6, 1, 4)
    program = qdsl.trace(evolve, e, 1.0, qdsl.register(72), error=1e-6, method="qsp")
    assert qdsl.count(program).toffoli < 100_000  # Qualtran 0.7 takes 178,458.


@pytest.mark.parametrize("time", [1, 6])
@pytest.mark.parametrize("seed", [None, 1])
def test_a_heisenberg_chain_needs_more_than_a_fifth_of_the_steps(seed, time):
    h = heisenberg(6, seed)
    steps, _ = steps_within(1e-3, h.terms, time, 2)
    fewer = steps // 5
    halves = [expm(-0.5j * time / fewer * dense([term], 6)) for term in h.terms]
    formula = np.linalg.matrix_power(reduce(np.matmul, halves + halves[::-1]), fewer)
    assert np.linalg.norm(formula - expm(-1j * time * h.matrix()), 2) > 1e-3


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_bound_on_a_chain_follows_its_length(order):
    short, long = (steps_within(1e-9, heisenberg(n).terms, 1, order)[0] for n in (100, 1600))
    assert long / short == pytest.approx(16 ** (1 / order), rel=0.03)


def test_the_first_order_bound_is_reached():
    h = Hamiltonian.parse("X0 + Z0")
    program = qdsl.trace(evolve, h, 0.01, qdsl.register(1), error=1e-5)
    assert distance(program, expm(-0.01j * h.matrix())) > 0.9 * program.error


@pytest.mark.parametrize(("text", "method"), [("0.1 Z0", "trotter"), ("0.1", "qsp")])
def test_a_long_time_rounds_even_the_angles_of_commuting_terms(text, method):
    arguments = evolve, Hamiltonian.parse(text), 1e13, qdsl.register(1)
    # The float 0.1 is 5.55e-18 too large, and its product with the time is rounded to 1e12.
    assert qdsl.trace(*arguments, error=1e-3, method=method).error == pytest.approx(5.55e-5, 1e-2)
    with pytest.raises(QdslError, match="below about 6e-05"):
        qdsl.trace(*arguments, error=1e-9, method=method)


def test_commuting_terms_have_no_error():
    program = qdsl.trace(evolve, heisenberg(2), 1e6, qdsl.register(2), error=1e-9)
    assert (program.error, qdsl.count(program).rotations) == (0, 3)


@pytest.mark.parametrize("walk", [commutators._by_sets, commutators._by_bits])
def test_the_neighbours_are_the_terms_that_anticommute(walk):
    terms = Hamiltonian(random_terms(20, 3, seed=1)).terms
    m = [dense([term], 3) for term in terms]
    assert {a: sorted(later) for a, later in walk(terms)} == {
        a: [b for b in range(a + 1, len(m)) if not np.allclose(m[a] @ m[b], m[b] @ m[a])]
        for a in range(len(m))
    }


@pytest.mark.parametrize("seed", range(5))
def test_the_sums_bound_the_commutators(seed):
    def bracket(a, b):
        return a @ b - b @ a

    h = Hamiltonian(random_terms(3 + 2 * seed, 3, seed))
    m = [dense([term], 3) / h.one_norm for term in h.terms]
    pairs = [(m[a], sum(m[a + 1 :])) for a in range(len(m) - 1)]
    single, outer, inner = (
        sum(np.linalg.norm(nested(own, rest), 2) for own, rest in pairs) - 1e-12
        for nested in (
            bracket,
            lambda own, rest: bracket(rest, bracket(rest, own)),
            lambda own, rest: bracket(own, bracket(own, rest)),
        )
    )
    sums = commutators.commutators(h.terms)
    assert single <= sums.single
    assert outer <= sums.outer
    assert inner <= sums.inner


OWN_SET = EvolutionGenerator(lambda term: pauli_evolution_set(term), SPINS)


@pytest.mark.parametrize(
    ("h", "time", "options", "message"),
    [
        (SPINS, 1, {"method": "qsp"}, "needs an error"),
        (SPINS, 1, {"method": "qdrift", "error": 0.1}, "no method 'qdrift'"),
        (SPINS, 1, {"error": 0}, "above 0"),
        (SPINS, 1, {"error": math.nan}, "above 0"),
        (SPINS, 1, {"error": 0.1, "steps": 5}, "`steps` is given too"),
        (SPINS, Value(1), {"error": 0.1}, "cannot be a Value"),
        (OWN_SET, 1, {"error": 0.1}, "evolution set of your own"),
        (encode_paulis(SPINS), 1, {"error": 0.1}, 'method="qsp"'),
        (encode_hubbard(3, 1, 4), 1, {"error": 0.1, "method": "qsp"}, "too narrow"),
        (1j * SPINS, 1, {"error": 0.1, "method": "taylor"}, "not Hermitian"),
        *[(SPINS, 1, {"error": 1e-16, "method": m}, "floats") for m in METHODS],
        *[(SPINS, 1e300, {"error": 0.1, "method": m}, "floats") for m in METHODS],
    ],
)
def test_mistakes(h, time, options, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(lambda r: evolve(h, time, r, **options), qdsl.register(2))
