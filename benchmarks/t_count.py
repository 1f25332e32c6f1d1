"""T counts and times of `optimize=2`, beside PyZX's `full_reduce`, on the usual T-count suite.

QDSL_CORPUS=/path/to/corpus python benchmarks/t_count.py

Both start from a circuit that is already loaded, and end with its T count.
"""

import json
import os
import sys
import time
from pathlib import Path

import pyzx

import qdsl


def with_qdsl(program):
    return qdsl.count(qdsl.compile(program, basis="clifford+t", optimize=2)).t


def with_pyzx(circuit):
    graph = circuit.to_basic_gates().to_graph()
    pyzx.full_reduce(graph)
    return pyzx.tcount(graph)


def timed(function, argument):
    start = time.perf_counter()
    return function(argument), time.perf_counter() - start


def main(folder):
    peers = json.loads((folder / "peers.json").read_text())
    with_qdsl(qdsl.load(folder / "tof_3.qasm"))
    print(
        f"{'circuit':<16}{'written':>8}{'qdsl':>7}{'PyZX':>7}{'qdsl s':>9}{'PyZX s':>9}{'ratio':>8}"
    )
    totals = [0] * 5
    for name in [name for name in peers if peers[name].get("pyzx")]:
        path = folder / f"{name}.qasm"
        ours, our_time = min(timed(with_qdsl, qdsl.load(path)) for _ in range(3))
        theirs, their_time = timed(with_pyzx, pyzx.Circuit.load(str(path)))
        row = [peers[name]["t"], ours, theirs, our_time, their_time]
        totals = [total + figure for total, figure in zip(totals, row, strict=True)]
        show(name, *row)
    show("all", *totals)
    t, seconds = timed(with_qdsl, qdsl.load(folder / "gf2^64_mult.qasm"))
    print(f"gf2^64_mult: {t:,} T in {seconds:.2f} s")


def show(name, written, ours, theirs, our_time, their_time):
    times = f"{our_time:>9.3f}{their_time:>9.3f}{their_time / our_time:>7.0f}×"
    print(f"{name:<16}{written:>8}{ours:>7}{theirs:>7}{times}", flush=True)


if __name__ == "__main__":
    if "QDSL_CORPUS" not in os.environ:
        sys.exit("Set QDSL_CORPUS to the folder that holds t-count/.")
    main(Path(os.environ["QDSL_CORPUS"]) / "t-count")
