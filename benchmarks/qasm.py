"""Read OpenQASM, beside Qiskit.

    QDSL_CORPUS=folder python benchmarks/qasm.py

The corpus gives `qasmbench/bwt_n21.qasm`, whose 113,000 lines repeat about a hundred statements.
The made-up files are the hard case, where few lines are alike. Times are the best of three, in
CPU time, so they leave out building our grammar, which happens once in a process.
"""

from __future__ import annotations

import os
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from qiskit import qasm2, qasm3

import qdsl

RANDOM = random.Random(1)


def made_up(lines: int, width: int = 200) -> str:
    def line() -> str:
        a, b = RANDOM.sample(range(width), 2)
        rotation = f"rz({RANDOM.uniform(-3, 3)}) q[{a}];"
        return RANDOM.choice([rotation, f"cx q[{a}],q[{b}];", f"h q[{a}];"])

    return f"qreg q[{width}];\n" + "\n".join(line() for _ in range(lines))


def cases() -> Iterator[tuple[str, str, Callable[[str], object]]]:
    version_2 = partial(qasm2.loads, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    if corpus := os.environ.get("QDSL_CORPUS"):
        for name in ("qasmbench/bwt_n21.qasm", "t-count/gf2^64_mult.qasm"):
            yield name, Path(corpus, name).read_text(encoding="utf-8"), version_2
    yield "random, version 2", f'OPENQASM 2.0; include "qelib1.inc"; {made_up(100_000)}', version_2
    yield "random, version 3", f'OPENQASM 3; include "stdgates.inc"; {made_up(500)}', qasm3.loads


def seconds(read: Callable[[str], object], text: str) -> float:
    def once() -> float:
        start = time.process_time()
        read(text)
        return time.process_time() - start

    return min(once() for _ in range(3))


if __name__ == "__main__":
    print(f"{'file':26}{'lines':>9}{'qdsl':>9}{'Qiskit':>9}{'ratio':>8}")
    for name, text, peer in cases():
        ours, theirs = seconds(qdsl.from_qasm, text), seconds(peer, text)
        lines = len(text.splitlines())
        print(f"{name:26}{lines:9,}{ours:8.3f}s{theirs:8.3f}s{ours / theirs:8.3f}")
