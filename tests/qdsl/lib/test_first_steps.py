"""What a newcomer meets on the way from a matrix, a molecule or an oracle to its cost."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, QdslError, Z, allocate, lib, register, trace, within

ENCODING = lib.encode_paulis(lib.Hamiltonian.parse("3 Z0 + X0"))


def flip_where_five(r, flag):
    with lib.equal(r, 5) as found:
        CNOT(found, flag)


@pytest.mark.parametrize(
    ("slip", "remedy"),
    [
        (lambda: lib.Hamiltonian("lih.fcidump"), "Hamiltonian.load"),
        (lambda: lib.Hamiltonian(Path("lih.fcidump")), "Hamiltonian.load"),
        (lambda: lib.encode_paulis("lih.fcidump"), "Hamiltonian.load"),
        (lambda: lib.Hamiltonian(np.eye(2)), "encode_sparse"),
        (lambda: lib.encode_paulis(np.eye(2)), "encode_sparse"),
        (lambda: lib.polynomial_of(ENCODING, np.cos), "chebinterpolate"),
        (lambda: trace(lib.grover_search, flip_where_five, register(3)), "Z(flag)"),
    ],
)
def test_a_slip_points_at_the_right_routine(slip, remedy):
    with pytest.raises(QdslError) as caught:
        slip()
    assert remedy in caught.value.remedy


def test_the_remedy_for_an_oracle_with_a_flag_works():
    def mark(r):
        with allocate() as flag, within(flip_where_five, r, flag):
            Z(flag)

    assert qdsl.probabilities(trace(lib.grover_search, mark, register(3)))[5] > 0.94


@pytest.mark.parametrize("series", [[0, 0.5, 0, 0.2], [0.1, 0.5]])
def test_a_polynomial_can_be_pickled(series):
    f = lib.polynomial_of(ENCODING, series)
    registers = register(f.index_qubits), register(1)
    assert str(trace(pickle.loads(pickle.dumps(f)), *registers)) == str(trace(f, *registers))


def test_a_profile_has_the_calls_that_the_user_would_count():
    alone = qdsl.profile(trace(ENCODING, register(ENCODING.index_qubits), register(1)))
    assert alone.root.calls == 1
    found = qdsl.profile(trace(lib.estimate_ground_energy, ENCODING, qdsl.X, 0.1)).operations
    assert (found["walk_both_ways"].calls, found["encoding"].calls) == (1, 63)  # ⌈4π/0.2⌉.
