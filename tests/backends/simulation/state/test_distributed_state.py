"""The state over MPI ranks. What each rank runs is in `on_ranks.py`."""

import importlib.util
import math
import os
import shutil
import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from qdsl_backends.simulation.distributed.traffic import Traffic, plan_traffic
from qdsl_backends.simulation.state.dense.lowering import Lowering
from qdsl_backends.simulation.state.distributed.layout import Layout
from qdsl_backends.simulation.state.protocol import PauliRotation, Phase, Swap, Unitary
from tests.backends.simulation.state.random_instructions import H, X, random_instruction

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")

needs_mpi = pytest.mark.skipif(
    not (MPIEXEC and importlib.util.find_spec("mpi4py")), reason="needs mpi4py and mpiexec"
)


def on_ranks(ranks, function):
    program = [sys.executable, "-m", "tests.backends.simulation.state.on_ranks", function]
    return subprocess.run(
        [MPIEXEC, "-n", str(ranks), *program],
        cwd=Path(__file__).parents[4],
        env=os.environ | {"MPIEXEC_TIMEOUT": "300"},
        capture_output=True,
        text=True,
    )


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 4])
def test_ranks_agree_with_one_process(ranks):
    done = on_ranks(ranks, "agree")
    assert (done.returncode, done.stdout) == (0, "agreed\n"), done.stderr


@needs_mpi
def test_an_error_on_some_ranks_ends_all_with_one_message():
    done = on_ranks(4, "some_fail")
    assert done.returncode != 0
    assert done.stderr.count(": the disk is on fire") == 1


@needs_mpi
def test_three_ranks_are_refused_once():
    done = on_ranks(3, "start")
    assert done.returncode != 0
    assert done.stderr.count("a power of two of MPI ranks, not 3") == 1


def test_diagonal_gates_controls_and_swaps_on_global_qubits_send_nothing():
    instructions = [
        Phase(0.1, (19, 18)),
        PauliRotation("ZZX", 0.2, (19, 18, 0)),
        Unitary(X, 1, (19,), (18,)),
        Unitary((1j, 0, 0, -1j), 19, (2,)),
        Swap((19, 3)),
    ]
    assert plan_traffic(instructions, 4, range(20)).exchanges == 0
    assert plan_traffic([*instructions, Unitary(H, 3)], 4, range(20)).exchanges == 1


def test_a_40_qubit_qft_on_1024_ranks():
    qft = []
    for q in reversed(range(40)):
        qft += [Unitary(H, q), *(Phase(math.pi / 2 ** (q - c), (c, q)) for c in range(q))]
    qft += [Swap((q, 39 - q)) for q in range(20)]
    part = 16 << 30
    sent = 2 * (part - part // 1024)
    assert plan_traffic(qft, 1024, range(40)) == Traffic(2, sent, 1024 * sent, part)


@pytest.mark.parametrize("rank_bits", [1, 3])
def test_every_exchange_lets_more_gates_run(rank_bits):
    for seed in range(40):
        rng, lowering = np.random.default_rng(seed), Lowering()
        width = rng.integers(6, 16)
        for _ in range(150):
            lowering.apply(random_instruction(rng, rng.choice(width, 2, replace=False)))
        steps = Layout(rank_bits, min_local=2).schedule(lowering.queue, len(lowering.position))
        after_exchanges = islice(steps, 2, None, 2)
        assert all(compute.ops for compute in after_exchanges)
