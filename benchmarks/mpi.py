"""Compare MPI ranks with threads, and measure each rank's memory, on one machine.

    python benchmarks/mpi.py

It starts `mpiexec` itself. A run is one of the circuits of `dense.py`, then 1,000 shots.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from dense import CIRCUITS, as_program, peak_memory

import qdsl


def simulate(circuit: str, n: int, comm: Any) -> None:
    program = as_program(CIRCUITS[circuit](n), n)
    qdsl.run(program, shots=1000, seed=0, backend="dense", comm=comm if comm.size > 1 else None)


def on_each_rank(circuit: str, n: int, repeats: int) -> None:
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    simulate(circuit, 12, comm)
    idle = peak_memory()
    simulate("random", 21, comm)
    with_kernel = peak_memory()
    times = []
    for _ in range(repeats):
        comm.Barrier()
        start = time.perf_counter()
        simulate(circuit, n, comm)
        times.append(time.perf_counter() - start)
    peak, share = peak_memory(), (16 << n) // comm.size
    total, data = (max(comm.allgather(peak - base)) / share for base in (idle, with_kernel))
    if comm.rank == 0:
        print(json.dumps({"seconds": min(times), "total": total, "data": data}))


def launch(circuit: str, n: int, ranks: int, threads: int, repeats: int) -> dict[str, float]:
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    command = [mpiexec, "-n", ranks, sys.executable, __file__, "--rank", circuit, n, repeats]
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    figures: dict[str, float] = json.loads(
        subprocess.check_output([str(word) for word in command], env=environment)
    )
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--time-qubits", type=int, default=26)
    parser.add_argument("--memory-qubits", type=int, default=27)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rank", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.rank:
        circuit, n, repeats = options.rank
        on_each_rank(circuit, int(n), int(repeats))
        return
    for circuit in CIRCUITS:
        n = options.time_qubits
        ranks = launch(circuit, n, 2, 1, options.repeats)["seconds"]
        threads = launch(circuit, n, 1, 2, options.repeats)["seconds"]
        print(
            f"{circuit}, {n} qubits: 2 ranks {ranks:.2f} s, 2 threads {threads:.2f} s, "
            f"ratio {ranks / threads:.2f}"
        )
        n = options.memory_qubits
        memory = launch(circuit, n, 4, 1, 1)
        print(
            f"{circuit}, {n} qubits: above idle, a rank of 4 peaks at {memory['total']:.3f} × its "
            f"share, or {memory['data']:.3f} × apart from loading Numba",
            flush=True,
        )


if __name__ == "__main__":
    main()
