"""What each rank runs in `tests/qdsl/cli/test_simulate.py`."""

from mpi4py import MPI

import qdsl
from qdsl import AND, CNOT, CZ, H, Ry, X, allocate, measure, reset, when, within


def wide(dirt=0.0):
    """Wide enough that the last qubits pick the rank."""
    with allocate(13) as r:
        for k, q in enumerate(r):
            Ry(0.3 + 0.2 * k, q), CNOT(q, r[k - 1])
        with allocate() as flag:
            with within(AND, r[12], r[3], flag):
                CZ(flag, r[11])
            Ry(dirt, flag)
        H(r[11])
        bit = measure(r[11])
        with when(bit):
            X(r[0])
        reset(r[12]), Ry(1 + bit, r[12]), CNOT(r[12], r[1])
        reset(r[2:12])
        return bit, measure(r[:2] + r[12])


def dirty():
    return wide(0.01)


if __name__ == "__main__":
    from tests.support.sampling import assert_sampled_from

    comm = MPI.COMM_WORLD
    exact = qdsl.probabilities(wide)
    assert_sampled_from(qdsl.run(wide, shots=20_000, seed=comm.rank, comm=comm).counts, exact)
    result = qdsl.run(wide, shots=6, noise=qdsl.Noise(0.01, 0.01, 0.1), comm=comm)
    assert all(values == result.values for values in comm.allgather(result.values))
    if comm.rank == 0:
        print("agreed")
