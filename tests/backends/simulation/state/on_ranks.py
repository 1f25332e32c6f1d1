"""What the MPI tests run on each rank: `mpiexec -n 4 python -m` this module, and a function."""

import sys
from itertools import combinations

import numpy as np
import pytest
from mpi4py import MPI

from qdsl_backends.simulation.distributed.traffic import plan_traffic
from qdsl_backends.simulation.state import memory
from qdsl_backends.simulation.state.dense.state import DenseState
from qdsl_backends.simulation.state.distributed.failure import fail_together
from qdsl_backends.simulation.state.distributed.state import DistributedState
from qdsl_backends.simulation.state.protocol import PauliRotation, Unitary
from qdsl_compiler.support.errors import LimitError, SimulationError
from tests.backends.simulation.state.random_instructions import (
    H,
    evolve,
    random_instructions,
    random_vector,
)

comm = MPI.COMM_WORLD


def same_everywhere(answer):
    assert comm.allgather(answer) == [answer] * comm.size
    return answer


def compare(width, seed, rounds, **options):
    rng, qubits = np.random.default_rng(seed), range(width)
    initial = random_vector(rng, width) if seed % 2 else None
    spread = evolve(DistributedState(comm, **options), [], initial)
    single = evolve(DenseState(), [], initial)
    for _ in range(rounds):
        instructions = random_instructions(rng, qubits, 25)
        evolve(spread, instructions)
        evolve(single, instructions)
        measured = rng.permutation(width)[:3].tolist()
        actual, expected = spread.distribution(measured), single.distribution(measured)
        same_everywhere(actual)
        counts = same_everywhere(spread.sample(measured, 10**6, np.random.default_rng(comm.rank)))
        for value in range(8):
            assert abs(actual.get(value, 0) - expected.get(value, 0)) < 1e-12
            assert abs(counts.get(value, 0) / 10**6 - expected.get(value, 0)) < 3e-3
        spread = spread.copy()
        for qubit in measured:
            weight = same_everywhere(spread.weight([qubit]))
            assert abs(weight - single.weight([qubit])) < 1e-12
            outcome = int(rng.random() < weight)
            spread.collapse(qubit, outcome)
            single.collapse(qubit, outcome)
    instructions = random_instructions(rng, qubits, 40)
    # Wherever the global qubits are, some of these act on them alone.
    instructions += [PauliRotation("ZZ", rng.normal(), pair) for pair in combinations(qubits, 2)]
    actual, expected = (evolve(s, instructions).amplitudes(qubits) for s in (spread, single))
    assert np.linalg.norm(actual - expected) < 1e-12


class Metered(MPI.Intracomm):
    sent = 0

    def Sendrecv(self, outgoing, *args, **kwargs):
        assert outgoing.nbytes <= 1 << 20
        self.sent += outgoing.nbytes
        super().Sendrecv(outgoing, *args, **kwargs)


def check_traffic():
    rng, metered = np.random.default_rng(0), Metered(comm)
    instructions = random_instructions(rng, range(19), 60)
    evolve(DistributedState(metered), instructions, random_vector(rng, 19)).sample(
        range(19), 1, rng
    )
    assert metered.sent == plan_traffic(instructions, comm.size, range(19)).bytes_per_rank > 0


def check_refusal():
    """One rank sees room for its own part, but not for those of all the ranks on its node."""
    with pytest.MonkeyPatch.context() as patch:
        if comm.rank == 1:
            patch.setattr(memory, "available_memory", lambda: 3 << 29)
        with pytest.raises(LimitError, match="needs 1 GiB"):
            DistributedState(comm).require_width(25 + comm.size.bit_length())


def check_late_failure():
    with pytest.raises(KeyError if comm.rank == 1 else SimulationError, match="lost"):
        with fail_together(comm):
            if comm.rank == 1:
                raise KeyError("lost")


def agree():
    with fail_together(comm, patience=1):
        for width in (1, 2, 3, 5, 8):
            for seed in range(2):
                compare(width, seed, rounds=3, min_local=2)
        compare(19, seed=0, rounds=1)
        compare(13, seed=1, rounds=2, compiled=True)
        check_traffic()
        check_refusal()
    check_late_failure()
    if comm.rank == 0:
        print("agreed")


def some_fail():
    with fail_together(comm, patience=0.1):
        state = evolve(DistributedState(comm), [Unitary(H, 0)])
        if comm.rank % 2:
            raise SimulationError("the disk is on fire")
        state.weight([0])


def start():
    with fail_together(comm):
        DistributedState(comm)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
