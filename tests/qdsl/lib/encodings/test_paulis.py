import numpy as np
import pytest

import qdsl
from qdsl import QdslError
from qdsl.lib import Hamiltonian, encode_paulis, walk
from qdsl.lib.encodings.alias import Bins
from tests.support.encodings import assert_encodes, traced
from tests.support.paulis import dense, random_terms


@pytest.mark.parametrize("seed", range(20))
def test_bins_give_the_weights_that_they_state(seed):
    rng = np.random.default_rng(seed)
    count, bits = int(rng.integers(1, 60)), int(rng.integers(1, 20))
    weights = rng.random(count) ** 8 * (rng.random(count) < 0.8) + (np.arange(count) == 0)
    bins = Bins.of(weights.tolist(), bits)
    kept = np.array(bins.keep) / 2**bins.coins
    given = (kept + np.bincount(bins.alias, 1 - kept, count)) / count * weights.sum()
    np.testing.assert_allclose(given, bins.rounded, atol=1e-14)
    assert abs(given - weights).sum() <= weights.sum() / 2 ** (bits + 1)
    assert not given[weights == 0].any()


@pytest.mark.parametrize(
    ("count", "width", "bits"),
    [(1, 1, 16), (2, 2, 12), (3, 3, 8), (9, 2, 8), (21, 3, 1), (60, 3, 6)],
)
def test_the_block_is_the_hamiltonian(count, width, bits):
    terms = [("", -0.7, []), ("Y", -0.3, [width - 1]), *random_terms(count - 1, width, count)]
    e, h = encode_paulis(Hamiltonian(terms), bits), dense(terms, width)
    assert_encodes(e, h)
    assert e.offset == pytest.approx(np.trace(h).real / 2**width)
    assert e.error <= e.one_norm / 2 ** (bits + 1)


@pytest.mark.parametrize(
    ("count", "width", "way"), [(5, 3, "select_term"), (40, 3, "apply_factors")]
)
def test_both_ways_to_select_are_their_own_inverses(count, width, way):
    e = encode_paulis(Hamiltonian(random_terms(count, width, 1)), 2, blocks=2)
    assert way in str(traced(e, e))
    inputs = list(np.ndindex(2**e.index_qubits, 8))
    assert qdsl.truth_table(traced(qdsl.power(e._select, 2), e), inputs) == inputs
    u = qdsl.matrix(traced(e, e), inputs=[(0, 5)])
    gated = traced(qdsl.controlled(e).partial(qdsl.qubit()), e)
    off, on = qdsl.matrix(gated, inputs=[(0, 5, 0), (0, 5, 1)]).T
    assert off[5 << e.index_qubits] == pytest.approx(1)
    np.testing.assert_allclose(on[len(u) :], u[:, 0], atol=1e-12)


def test_equal_weights_need_no_table():
    h = Hamiltonian([("XX", (-1) ** j, [j, j + 1]) for j in range(32)])
    e = encode_paulis(h)
    counts = qdsl.count(traced(e, e))
    assert (e.index_qubits, e.error, counts.toffoli, counts.rotations) == (5, 0, 30, 0)


@pytest.mark.parametrize(("count", "width", "most"), [(100, 8, 180), (1000, 12, 600)])
def test_a_step_takes_fewer_toffolis_than_two_passes_over_the_terms(count, width, most):
    e = encode_paulis(Hamiltonian(random_terms(count, width, 0)), 10)
    counts = qdsl.count(traced(walk.partial(e), e))
    assert counts.toffoli <= most
    assert counts.rotations == 4


@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        ("X0", {}, "expected a Hamiltonian"),
        (Hamiltonian.parse("3"), {}, "multiple of the identity"),
        (Hamiltonian.parse("X0 + 1j Z0"), {}, "not Hermitian"),
        (Hamiltonian.parse("X0"), {"bits": 0}, "bits cannot be 0"),
        (Hamiltonian.parse("X0"), {"bits": 10**9}, "a float has no more"),
        (Hamiltonian.parse("X0"), {"blocks": 3}, "blocks cannot be 3"),
    ],
)
def test_mistakes(h, options, message):
    with pytest.raises(QdslError, match=message):
        encode_paulis(h, **options)
