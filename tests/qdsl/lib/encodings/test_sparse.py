import numpy as np
import pytest
from scipy import sparse

import qdsl
from qdsl import QdslError
from qdsl.lib import encode_sparse
from tests.support.encodings import assert_encodes, block, traced
from tests.support.functor_checks import assert_acts_as


def random_matrix(size, seed, imaginary=0):
    rng = np.random.default_rng(seed)
    a = rng.normal(size=(size, size)) + imaginary * rng.normal(size=(size, size))
    a = a * (rng.random((size, size)) < 0.25) + np.eye(size, k=1)
    return a + a.conj().T


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("size", "bits"), [(2, 12), (4, 1), (4, 10), (8, 7)])
def test_the_block_is_the_matrix(size, bits, imaginary):
    h = random_matrix(size, size + bits, imaginary)
    assert_encodes(e := encode_sparse(h, bits), h)
    assert e.error <= e.one_norm / 2**bits * (1 + np.pi * abs(imaginary))
    assert np.linalg.eigvalsh(h)[0] <= e.offset


def test_functors():
    e = encode_sparse(random_matrix(4, 0, 1j), 3)
    u = qdsl.matrix(traced(e, e))
    np.testing.assert_allclose(u, u.conj().T, atol=1e-12)
    assert_acts_as(e, [e.index_qubits, 2], u)


@pytest.mark.parametrize("blocks", [1, 4])
def test_a_measured_erasure_at_the_far_end_leaves_no_sign(blocks):
    e = encode_sparse(random_matrix(16, 0, 1j), 4, blocks=blocks)
    inputs = list(np.ndindex(2**e.index_qubits, 16))
    assert qdsl.truth_table(traced(qdsl.power(e._select, 2), e), inputs) == inputs


@pytest.mark.parametrize(
    ("h", "one_norm", "offset", "index_qubits"),
    [
        (2 * np.eye(8) - np.roll(np.eye(8), 1, 0) - np.roll(np.eye(8), -1, 0), 2, 2, 1),
        (np.array([[0, -3j], [3j, 0]]), 3, 0, 0),
        (np.diag([1.0, 2, 3, 5]), 2, 3, 2),
        (-2 * np.eye(2), 2, -2, 1),
    ],
    ids=["ring", "Y", "diagonal", "identity"],
)
def test_simple_entries_are_exact_and_take_few_coins(h, one_norm, offset, index_qubits):
    assert_encodes(e := encode_sparse(h), h)
    assert (e.one_norm, e.offset, e.error, e.index_qubits) == (one_norm, offset, 0, index_qubits)
    assert qdsl.count(traced(e, e)).rotations == 0


def test_added_rows_have_the_energy_of_the_offset():
    h = random_matrix(3, 0)
    e = encode_sparse(h, 10)
    expected = np.pad(h - e.offset * np.eye(3), (0, 1))
    assert np.linalg.norm(e.one_norm * block(e) - expected, 2) <= e.error + 1e-12


def test_every_form_of_a_matrix_gives_one_circuit():
    h = np.array([[0, 3, 0], [3, 1, -2], [0, -2, 0]])
    twice = sparse.coo_array(
        ([1, 2, 3, 1, -2, -2, 0], ([0, 0, 1, 1, 1, 2, 2], [1, 1, 0, 1, 2, 1, 2]))
    )
    forms = h, h.tolist(), h + 1e-14j, sparse.csr_matrix(h), sparse.dia_array(h), twice
    assert len({str(traced(e, e)) for e in map(encode_sparse, forms)}) == 1


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, 1], [2, 0]], r"not Hermitian: it has 1 at \[0, 1\], and 2 at \[1, 0\]"),
        ([[1j, 0], [0, 1]], "not Hermitian"),
        (np.zeros((2, 2)), "zero operator"),
        (np.ones((2, 3)), r"the shape \(2, 3\)"),
        (sparse.eye_array(2, 3), r"the shape \(2, 3\)"),
        ([[1, 2], [3]], "must be a matrix of numbers"),
        ([["1"]], "must be a matrix of numbers"),
        ([[np.nan]], "not finite"),
        (sparse.coo_array(([1], ([0], [0])), shape=(10**9, 10**9)), "1,048,576 slots"),
    ],
)
def test_mistakes(matrix, message):
    with pytest.raises(QdslError, match=message):
        encode_sparse(matrix)
