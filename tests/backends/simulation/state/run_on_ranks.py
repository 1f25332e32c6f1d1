"""What each rank runs in `tests/qdsl/cli/test_simulate.py`."""

from contextlib import ExitStack

import numpy as np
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


def probed():
    with allocate(13) as r:
        with within(H, r), within(CZ, r[12], r[0]), within(H, r[12]):
            qdsl.dump(r[0] + r[12], "pair")
            qdsl.dump(r[12], "half")
        X(r[12])
        qdsl.assert_value(r, 4096)
        return measure(r)


def dirty():
    return wide(0.01)


def mirror(angles, offset):
    """Gives 5 and `offset` in every shot, unless the ranks disagree on the angles."""

    @qdsl.operation
    def ladder(r):
        for k, angle in enumerate(angles):
            Ry(angle, r[k]), CNOT(r[k], r[k + 1])

    def main():
        with allocate(len(angles) + 1) as r:
            ladder(r), qdsl.adjoint(ladder)(r), X(r[0]), X(r[2])
            five = measure(r)
            return five, qdsl.defer(lambda value: value + offset, five) - five

    return main


def failing():
    with allocate() as q:
        return qdsl.defer(lambda bit: 1 / bit, measure(q))


@qdsl.operation
def nested(calls, q):
    """An X, from deeper in calls, blocks and arithmetic than pickle can recurse."""
    if calls:
        return nested(calls - 1, q)
    with allocate() as zero:
        total = measure(zero)
    for _ in range(3000):
        total += 1
    with ExitStack() as blocks:
        for _ in range(240):
            blocks.enter_context(when(total == 3000))
        X(q)


def all_follow_rank_0(comm):
    rng = np.random.default_rng(comm.rank)
    program = mirror(rng.uniform(0.8, 2.3, 13 + comm.rank).tolist(), offset=7 + comm.rank)
    noise = qdsl.Noise(readout=0.5) if comm.rank else None
    assert qdsl.run(program, shots=500 + comm.rank, noise=noise, comm=comm).counts == {(5, 7): 500}
    assert qdsl.run(qdsl.trace(nested, 3000, qdsl.qubit()), comm=comm).mode == 1

    class Local:
        def __repr__(self):
            return "no pickle holds this"

    assert "no pickle" in str(qdsl.run(lambda: qdsl.defer(Local), comm=comm).mode)


if __name__ == "__main__":
    from tests.support.sampling import assert_sampled_from

    comm = MPI.COMM_WORLD
    exact = qdsl.probabilities(wide)
    assert_sampled_from(qdsl.run(wide, shots=20_000, seed=comm.rank, comm=comm).counts, exact)
    result = qdsl.run(wide, shots=6, noise=qdsl.Noise(0.01, 0.01, 0.1), comm=comm)
    assert all(values == result.values for values in comm.allgather(result.values))
    all_follow_rank_0(comm)
    if comm.rank == 0:
        print("agreed")
