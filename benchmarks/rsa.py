"""Count the circuits that factor an RSA number, beside Q#'s windowed sample.

    python benchmarks/rsa.py
    python benchmarks/rsa.py --qsharp EkeraHastadFactoring.qs

The sample is samples/estimation/EkeraHastadFactoring.qs of github.com/microsoft/qdk. It has Ekerå
and Håstad's exponent of 1.5n bits, and Shor's own has 2n. Each row runs in a fresh process, and its
CPU time goes from source code to logical counts.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import random
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

BASE = 7


class Row(NamedTuple):
    seconds: float
    toffoli: int
    rotations: int
    qubits: int
    error: float = 0.0


def with_qdsl(N: int, method: str, exponent_bits: int, error: float = 0.0) -> Row:
    import qdsl
    from qdsl.lib import period_finding

    start = time.process_time()
    program = qdsl.trace(period_finding, BASE, N, method, exponent_bits)
    counts = qdsl.count(qdsl.compile(program, error=error))
    seconds = time.process_time() - start
    return Row(seconds, counts.toffoli, counts.rotations, counts.qubits, counts.error)


def with_qsharp(N: int, sample: str) -> Row:
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import qsharp

    start = time.process_time()
    qsharp.eval(sample)
    counts = qsharp.logical_counts(f"EkeraHastad({N.bit_length()}, {N}L, {BASE}L)")
    toffoli = counts["cczCount"] + counts["ccixCount"]
    return Row(time.process_time() - start, toffoli, counts["rotationCount"], counts["numQubits"])


def with_peak_megabytes(count: Callable[[], Row]) -> tuple[Row, float]:
    row = count()
    unit = 1 if sys.platform == "darwin" else 1024
    return row, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def modulus(bits: int) -> int:
    """Any odd number will do, since the counts depend only on its length."""
    N = random.Random(1).getrandbits(bits) | 1 << bits - 1
    return next(M for M in range(N, N + 2 * BASE) if math.gcd(M, 2 * BASE) == 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--bits", type=int, default=2048)
    parser.add_argument("--qsharp", type=Path, help="the path of Q#'s sample")
    options = parser.parse_args()
    n, N = options.bits, modulus(options.bits)
    workloads = {
        "windowed, 1.5n": partial(with_qdsl, N, "windowed", 3 * n // 2),
        "windowed, 2n": partial(with_qdsl, N, "windowed", 2 * n),
        "Beauregard, 2n": partial(with_qdsl, N, "beauregard", 2 * n),
        "  pruned to 1e-3": partial(with_qdsl, N, "beauregard", 2 * n, 1e-3),
    }
    if options.qsharp:
        workloads["Q#, 1.5n"] = partial(with_qsharp, N, options.qsharp.read_text("utf-8"))

    print(f"{'':17}{'seconds':>8}{'MB':>7}{'Toffolis':>15}{'rotations':>11}{'qubits':>8}  error")
    seconds = {}
    for name, count in workloads.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            row, megabytes = process.submit(with_peak_megabytes, count).result()
        seconds[name] = row.seconds
        print(
            f"{name:17}{row.seconds:8.2f}{megabytes:7.0f}{row.toffoli:15,}{row.rotations:11.3g}"
            f"{row.qubits:8,}  {row.error:.3g}",
            flush=True,
        )
    if options.qsharp:
        print(f"\nQ# takes {seconds['Q#, 1.5n'] / seconds['windowed, 1.5n']:.0f} times as long.")


if __name__ == "__main__":
    main()
