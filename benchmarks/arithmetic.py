"""Toffoli counts of arithmetic beside Qualtran's, and the time to count them.

    python benchmarks/arithmetic.py
    python benchmarks/arithmetic.py --qualtran path/to/venv/bin/python
    python benchmarks/arithmetic.py --check

Qualtran 0.7.0 runs in an environment of its own, and four of its T gates count as a Toffoli.
Everything is at 256 bits, modulo the prime of secp256k1. `--check` also runs each routine's truth
table there, on extreme and random inputs, as it is, inverted and controlled.
"""

from __future__ import annotations

import argparse
import json
import random
import resource
import runpy
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

N = 256
P = 2**N - 2**32 - 977
K = 3**161
TABLE = random.Random(1).choices(range(2**16), k=1024)


class Routine(NamedTuple):
    op: Callable[..., object]
    widths: list[int]
    inputs: list[tuple[int, ...]]
    function: Callable[..., tuple[int, ...]]


def numbers(limit: int, least: int = 0) -> list[int]:
    rng = random.Random(limit)
    edges = [least, 1, 2, 2 ** (N - 1) - 1, 2 ** (N - 1), limit // 2, limit // 2 + 1, limit - 1]
    return edges + [rng.randrange(least, limit) for _ in range(4)]


def routines(example: dict[str, Any]) -> dict[str, Routine]:
    from qdsl import CNOT, lib

    def copying(block: Callable[..., Any]) -> Callable[..., None]:
        def op(*registers: Any) -> None:
            with block(*registers[:-1]) as result:
                for pair in zip(result + registers[-1][:0], registers[-1], strict=True):
                    CNOT(*pair)

        return op

    curve, G, size = example["SECP256K1"], example["G"], 2**N
    one, residue = [(x,) for x in numbers(size)], [(x,) for x in numbers(P)]
    one_to_zero = [(x, 0) for x in numbers(size)]
    two_to_zero = [(x, y, 0) for x in numbers(size) for y in numbers(size)]
    residues = [(x, y) for x in numbers(P) for y in numbers(P)]
    points = [curve.multiply(k, G) for k in (-2, -1, *numbers(curve.order))]
    return {
        "increment": Routine(lib.increment, [N], one, lambda x: ((x + 1) % size,)),
        "negate": Routine(lib.negate, [N], one, lambda x: (-x % size,)),
        "add_constant": Routine(
            lib.add_constant.partial(K, method="ripple"), [N], one, lambda x: ((x + K) % size,)
        ),
        "less_than": Routine(
            copying(lib.less_than), [N, N, 1], two_to_zero, lambda a, b, _: (a, b, a < b)
        ),
        "equal": Routine(
            copying(lib.equal), [N, N, 1], two_to_zero, lambda a, b, _: (a, b, a == b)
        ),
        "hamming_weight": Routine(
            copying(lib.hamming_weight), [N, 9], one_to_zero, lambda x, _: (x, x.bit_count())
        ),
        "multiply": Routine(
            lib.multiply, [N, N, 2 * N], two_to_zero, lambda x, y, _: (x, y, x * y)
        ),
        "square": Routine(lib.square, [N, 2 * N], one_to_zero, lambda x, _: (x, x * x)),
        "multiply_add": Routine(
            lib.multiply_add.partial(K, method="ripple"),
            [N, N],
            residues,
            lambda x, b: (x, (b + K * x) % size),
        ),
        "add_mod": Routine(
            lib.add_mod.partial(K, P, method="ripple"), [N], residue, lambda x: ((x + K) % P,)
        ),
        "multiply_mod": Routine(
            lib.multiply_mod.partial(K, P, method="ripple"), [N], residue, lambda x: (K * x % P,)
        ),
        "add_register_mod": Routine(
            lib.add_register_mod.partial(P), [N, N], residues, lambda a, b: (a, (a + b) % P)
        ),
        "negate_mod": Routine(lib.negate_mod.partial(P), [N], residue, lambda x: (-x % P,)),
        "double_mod": Routine(lib.double_mod.partial(P), [N], residue, lambda x: (2 * x % P,)),
        "multiply_register_mod": Routine(
            lib.multiply_register_mod.partial(P),
            [N, N],
            [(x, y) for x, y in residues if x],
            lambda x, y: (x, x * y % P),
        ),
        "lookup": Routine(
            lib.lookup.partial(TABLE, blocks="auto"),
            [10, 16],
            [(a, 0) for a in range(len(TABLE))],
            lambda a, _: (a, TABLE[a]),
        ),
        "add_point": Routine(
            lib.add_point.partial(curve, G), [N, N], points, lambda *R: curve.add(R, G)
        ),
    }


def check(routine: Routine) -> None:
    import qdsl

    op, widths, inputs, function = routine
    outputs = [function(*given) for given in inputs]
    off = [(0, *(2**width - 1 for width in widths)), (0, *(0 for _ in widths))]
    before, after = ([(1, *each) for each in side] + off for side in (inputs, outputs))
    for form, sizes, start, end in [
        (op, widths, inputs, outputs),
        (qdsl.adjoint(op), widths, outputs, inputs),
        (qdsl.controlled(op), [1, *widths], before, after),
    ]:
        if qdsl.truth_table(qdsl.trace(form, *map(qdsl.register, sizes)), start) != end:
            sys.exit(f"{form} gave a wrong output")


def with_qualtran() -> dict[str, tuple[int, float, str]]:
    """For each routine that it has: the Toffolis, the seconds, and how it differs."""
    import sympy
    from qualtran import QInt, QUInt
    from qualtran.bloqs import arithmetic, mod_arithmetic
    from qualtran.bloqs.cryptography.ecc import ECAdd
    from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    n, p = sympy.symbols("n p")
    inverse = mod_arithmetic.KaliskiModInverse(N, P)
    product = mod_arithmetic.DirtyOutOfPlaceMontgomeryModMul(n, 4, p)
    bloqs = {
        "increment": ([arithmetic.AddK(QUInt(N), 1)], ""),
        "negate": ([arithmetic.Negate(QInt(N))], ""),
        "add_constant": ([arithmetic.AddK(QUInt(N), K)], ""),
        "less_than": ([arithmetic.LinearDepthHalfLessThan(QUInt(N))], ""),
        "equal": ([arithmetic.Equals(QUInt(N))], ""),
        "hamming_weight": ([arithmetic.HammingWeightCompute(N)], ""),
        "multiply": ([arithmetic.Product(N, N)], "no circuit"),
        "square": ([arithmetic.Square(N)], "no circuit"),
        "add_register_mod": ([mod_arithmetic.ModAdd(N, P)], ""),
        "negate_mod": ([mod_arithmetic.ModNeg(QUInt(N), P)], ""),
        "double_mod": ([mod_arithmetic.ModDbl(QUInt(N), P)], ""),
        "multiply_register_mod": ([inverse, product] * 2, "to divide, partly by formula"),
        "lookup": ([QROAMClean.build_from_data(TABLE, target_bitsizes=(16,))], "leaves junk"),
        "add_point": ([ECAdd(n, p, 4)], "by formula"),
    }
    found = {}
    for name, (parts, note) in bloqs.items():
        start, toffolis = time.process_time(), 0
        for bloq in parts:
            cost = get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count(ts_per_rotation=0)
            toffolis += int(sympy.sympify(cost["n_ccz"] + cost["n_t"] / 4).subs(n, N))
        found[name] = toffolis, time.process_time() - start, note
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--qualtran", help="a Python that has Qualtran")
    parser.add_argument("--check", action="store_true", help="run the truth tables too")
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        print(json.dumps(with_qualtran()))
        return
    import qdsl

    peer = {}
    if options.qualtran:
        peer = json.loads(subprocess.check_output([options.qualtran, __file__, "--as-peer"]))
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "secp256k1.py"))

    def report(name: str, op: Callable[..., object], widths: list[int]) -> None:
        start = time.process_time()
        counts = qdsl.count(qdsl.trace(op, *map(qdsl.register, widths)))
        row = (
            f"{name:22}{counts.toffoli:>12,}{counts.qubits:>8,}{time.process_time() - start:>9.2f}"
        )
        if name in peer:
            toffolis, seconds, note = peer[name]
            row += f"{toffolis:>12,}{seconds:>9.2f}{counts.toffoli / toffolis:>7.2f}  {note}"
        print(row.rstrip(), flush=True)

    heading = f"{'':22}{'Toffolis':>12}{'qubits':>8}{'seconds':>9}"
    print(heading + (f"{'Qualtran':>12}{'seconds':>9}{'ratio':>7}" if peer else ""))
    report("discrete_log", example["main"], [])
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    for name, routine in routines(example).items():
        report(name, routine.op, routine.widths)
        if options.check:
            check(routine)
    print(f"\nCounting discrete_log took {megabytes:.0f} MB. The ratio is of Toffolis.")


if __name__ == "__main__":
    main()
