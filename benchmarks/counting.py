"""Trace + compile + count, beside Q# and Qiskit in the same run.

python benchmarks/counting.py
"""

import argparse
import math
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import workloads

import qdsl

HERE = Path(__file__).parent
MODULUS = 4093 * 4091  # 24 bits.


def best_time(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def with_qdsl(op, *args, depth=False):
    counts = qdsl.count(qdsl.compile(qdsl.trace(op, *args)))
    depths = (counts.depth, counts.t_depth, counts.rotation_depth) if depth else ()
    return counts.gates, counts.rotations, depths


def with_qiskit(gates):
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(100)
    for kind, a, b, angle in gates:
        if kind == 0:
            circuit.h(a)
        elif kind == 1:
            circuit.t(a)
        elif kind == 2:
            circuit.cx(a, b)
        else:
            circuit.rz(angle, a)
    return circuit.count_ops()


def row(name, ours, peer, theirs):
    print(
        f"{name:<34}{ours:>9.3f} s  {peer:<7}{theirs:>8.3f} s  {theirs / ours:>8.1f}×", flush=True
    )


def against_qsharp(repeats):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import qsharp

    qsharp.eval((HERE / "workloads.qs").read_text())
    cases = [
        ("Beauregard, 24 bits", f"Beauregard(7, {MODULUS})", workloads.beauregard, (7, MODULUS)),
        ("Ising, 10,000 steps, with depths", "Ising(100, 10000)", workloads.ising, (100, 10_000)),
        ("QFT, 1,000 qubits", "WideFourier(1000)", workloads.wide_fourier, (1000,)),
    ]
    for name, entry, op, args in cases:
        depth = op is workloads.ising
        ours = theirs = math.inf
        # Taking turns keeps a slow spell of the machine from falling on one side only.
        for _ in range(repeats):
            ours = min(ours, best_time(partial(with_qdsl, op, *args, depth=depth), 2)[0])
            theirs = min(theirs, best_time(partial(qsharp.logical_counts, entry), 1)[0])
        row(name, ours, "Q#", theirs)
    ours, _ = best_time(lambda: with_qdsl(workloads.ising, 100, 10**12, depth=True), repeats)
    print(f"{'Ising, 10^12 steps, with depths':<34}{ours:>9.3f} s")


def unstructured_alone(count, repeats):
    """Seconds, and the peak megabytes of this process before and after."""

    def peak():
        usage = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        status = Path("/proc/self/status")
        if status.exists():  # On Linux, ru_maxrss remembers the parent process.
            return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
        return usage / 1e6

    gates = workloads.random_gates(count)
    with_qdsl(workloads.unstructured, gates[:100])
    before = peak()
    seconds, _ = best_time(lambda: with_qdsl(workloads.unstructured, gates), repeats)
    return seconds, before, peak()


def against_qiskit(repeats):
    runs = []
    for count in (10**5, 10**6):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(unstructured_alone, count, repeats).result())
    (small, small_before, small_peak), (large, before, peak) = runs
    gates = workloads.random_gates(10**6)
    row("10^6 random gates", large, "Qiskit", best_time(lambda: with_qiskit(gates), repeats)[0])
    growth = (peak - before) / (small_peak - small_before)
    print(f"  peak {peak:.0f} MB, of which {before:.0f} MB is Python and the list of gates")
    print(f"  ten times the gates: {large / small:.1f}× the time, {growth:.1f}× the memory")


def start_up(repeats):
    def timed(*arguments):
        command = [sys.executable, *arguments]
        run = subprocess.run
        return best_time(lambda: run(command, check=True, capture_output=True), 3 * repeats)[0]

    example = str(HERE.parent / "examples" / "phase_estimation.py")
    ours = timed("-m", "qdsl", "count", example)
    row("`qdsl count` against its import", ours, "Qiskit", timed("-c", "import qiskit"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many is shown")
    options = parser.parse_args()
    for part in (against_qsharp, against_qiskit, start_up):
        part(options.repeats)
