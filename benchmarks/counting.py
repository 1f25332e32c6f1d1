"""From source to the printed table, beside Q#, Qiskit and the first release in the same run.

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
from tempfile import TemporaryDirectory

import workloads

import qdsl

HERE = Path(__file__).parent
FIRST_RELEASE = "86ee33e"
MODULUS = 4093 * 4091  # 24 bits.


def best_time(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def with_qdsl(op, *args):
    return str(qdsl.count(qdsl.trace(op, *args)))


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
    return circuit.count_ops(), circuit.depth()


def row(name, ours, peer, theirs):
    print(
        f"{name:<34}{ours:>9.3f} s  {peer:<8}{theirs:>8.3f} s  {theirs / ours:>8.1f}×", flush=True
    )


def against_qsharp(repeats):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import qsharp

    qsharp.eval((HERE / "workloads.qs").read_text())
    shor = partial(workloads.beauregard, 7, MODULUS)
    cases = {
        f"Beauregard(7, {MODULUS})": {
            "Beauregard, 24 bits: functors": shor,
            "  in `with control` blocks": partial(shor, add=workloads.add_mod_in_blocks),
            "  with Values": partial(shor, number=qdsl.Value),
            "  the library's": partial(qdsl.lib.period_finding, 7, MODULUS),
        },
        "Ising(100, 10000)": {"Ising, 10,000 steps": partial(workloads.ising, 100, 10_000)},
        "WideFourier(1000)": {"QFT, 1,000 qubits": partial(workloads.wide_fourier, 1000)},
    }
    for entry, spellings in cases.items():
        ours, theirs = dict.fromkeys(spellings, math.inf), math.inf
        # Taking turns keeps a slow spell of the machine from falling on one side only.
        for _ in range(repeats):
            for name, op in spellings.items():
                ours[name] = min(ours[name], best_time(partial(with_qdsl, op), 2)[0])
            theirs = min(theirs, best_time(partial(qsharp.logical_counts, entry), 1)[0])
        for name, seconds in ours.items():
            row(name, seconds, "Q#", theirs)
    ours, _ = best_time(lambda: with_qdsl(workloads.ising, 100, 10**12), repeats)
    print(f"{'Ising, 10^12 steps':<34}{ours:>9.3f} s")


def on_real_data(name, terms_file):
    """Seconds for one workload, in whichever qdsl this process imports."""
    if name == "lookup":
        op, data, widths = workloads.looked_up, workloads.random_table(16_384), (14, 32)
    else:
        op, data, widths = qdsl.lib.block_encode, qdsl.lib.Hamiltonian.load(terms_file), (14, 26)
    return best_time(lambda: with_qdsl(op, data, *map(qdsl.register, widths)), 1)[0]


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
    ours = theirs = math.inf
    for _ in range(2 * repeats):
        ours = min(ours, best_time(partial(with_qdsl, workloads.unstructured, gates), 1)[0])
        theirs = min(theirs, best_time(partial(with_qiskit, gates), 1)[0])
    row("10^6 random gates", ours, "Qiskit", theirs)
    growth = (peak - before) / (small_peak - small_before)
    print(f"  peak {peak:.0f} MB, of which {before:.0f} MB is Python and the list of gates")
    print(f"  ten times the gates: {large / small:.1f}× the time, {growth:.1f}× the memory")


def python(root, cache, *arguments):
    """Run Python on the qdsl in `root`, with bytecode kept as it is for an installed package."""
    paths = os.pathsep.join(map(str, [root, root / "compiler", root / "backends", HERE]))
    environment = os.environ | {"PYTHONPATH": paths, "PYTHONPYCACHEPREFIX": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return subprocess.check_output([sys.executable, *arguments], cwd=root, env=environment)


def against_first_release(repeats):
    def inside(name, root):
        code = f"import counting; print(counting.on_real_data({name!r}, {str(terms_file)!r}))"
        return float(python(root, cache, "-c", code))

    def start_to_end(example, root):
        return best_time(lambda: python(root, cache, "-m", "qdsl", "count", example), 5)[0]

    water = qdsl.lib.Hamiltonian.load(HERE.parent / "examples" / "molecules" / "h2o-631g.fcidump")
    cases = {
        "Lookup of 16,384 in `within`": partial(inside, "lookup"),
        "`block_encode` of water": partial(inside, "encoding"),
        "`qdsl count` of RSA-2048": partial(start_to_end, "examples/rsa2048.py"),
        "`qdsl count` of a small program": partial(start_to_end, "examples/phase_estimation.py"),
    }
    with TemporaryDirectory() as folder:
        release, terms_file, cache = Path(folder), Path(folder, "water.txt"), Path(folder, "cache")
        terms_file.write_text(str(water), encoding="utf-8")
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=HERE.parent)
        subprocess.run(["tar", "x"], input=archive, cwd=release, check=True)
        for title, seconds in cases.items():
            turns = [[seconds(HERE.parent), seconds(release)] for _ in range(repeats)]
            ours, theirs = map(min, zip(*turns, strict=True))
            row(title, ours, FIRST_RELEASE, theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many is shown")
    options = parser.parse_args()
    for part in (against_qsharp, against_qiskit, against_first_release):
        part(options.repeats)
