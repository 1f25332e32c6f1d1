"""How each stage's time and memory grow from size n to 10n. Linear work gives 10.

    python benchmarks/scaling.py [part of a shape's name] [--scale 1]

A cell is the growth in CPU time, then in peak memory, and `!` marks one over 12. A time is the best
of a few runs. Memory is what `tracemalloc` sees in a further run. A figure too small at 10n to
measure well, under 10 ms or 100 kB, is a dash. The stages run in order on one traced program.
"""

import argparse
import gc
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

import shapes

import qdsl

FACTOR, LIMIT = 10, 12
LEAST_SECONDS, LEAST_BYTES = 0.01, 100_000
SMALL_RUNS, MOST_ROUNDS = 2, 5
BASES = ("native", "toffoli", "cx", "clifford+t")
STAGES = ("trace", *BASES, "table", "profile", "save", "load", "to_qasm", "from_qasm")


class Shape(NamedTuple):
    make: Callable[[int], qdsl.Program]
    n: int
    skipped: tuple[str, ...] = ()


SHAPES = [
    Shape(shapes.flat_body, 300),
    Shape(shapes.measured_rounds, 60),
    Shape(shapes.outcomes_in_one_integer, 60),
    Shape(shapes.wide_pauli_strings, 60),
    Shape(shapes.lookup_and_erasure, 30),
    Shape(shapes.lookup_in_blocks, 40),
    Shape(shapes.trotter_step, 20),
    # Its angles all differ, and the first run's synthesis would serve the later ones.
    Shape(shapes.block_encoding, 25, skipped=("clifford+t",)),
    Shape(shapes.qubitised_walk, 10),
    Shape(shapes.library_adder, 60),
    Shape(shapes.constant_adder, 60),
    Shape(shapes.modular_adder, 40),
    Shape(shapes.multiplier, 1000),
    Shape(shapes.modular_multiplier, 40),
    Shape(shapes.ripple_adder, 40),
    Shape(shapes.neighbouring_withins, 100),
    Shape(shapes.withins_in_a_row, 200),
    Shape(shapes.withins_and_their_adjoint, 60),
    Shape(shapes.layers_of_withins, 40),
    Shape(shapes.narrow_withins_after_a_wide_one, 60),
    Shape(shapes.nested_pairs, 40),
    Shape(shapes.pairs_side_by_side, 60),
    Shape(shapes.like_bodies, 15),
    Shape(shapes.recursive_operations, 20),
    Shape(shapes.short_repeats, 30),
    Shape(shapes.permuted_slices, 150),
]


def run(shape, n, measure):
    """The figure of each stage. `measure(work)` gives the result of the work and its figure."""
    figures = {}

    def stage(name, work):
        if name in shape.skipped:
            return None
        result, figures[name] = measure(work)
        return result

    def compiled(basis):
        # Each rotation gets the same share of the error at both sizes.
        error = 1e-5 * n if basis == "clifford+t" else 0
        return qdsl.compile(program, basis=basis, error=error)._main  # Passes wait for a reader.

    gc.collect()
    program = stage("trace", lambda: shape.make(n))
    for basis in BASES:
        stage(basis, lambda basis=basis: compiled(basis))
    stage("table", lambda: str(qdsl.count(program)))
    stage("profile", lambda: str(qdsl.profile(program)))
    text = stage("save", lambda: qdsl.dumps(program))
    stage("load", lambda: qdsl.loads(text))
    qasm = stage("to_qasm", lambda: qdsl.to_qasm(program))
    stage("from_qasm", lambda: qdsl.from_qasm(qasm))
    return figures


def seconds(work):
    start = time.process_time()
    return work(), time.process_time() - start


def peak_bytes(work):
    gc.collect()  # It empties Python's free lists, from which a small run would take unseen.
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growths(smalls, larges, least):
    """By stage, from the best run at each size."""
    found = {}
    for stage in smalls[0]:
        small, large = (min(figures[stage] for figures in runs) for runs in (smalls, larges))
        if large >= least:
            found[stage] = large / small
    return found


def time_growths(shape, n):
    """The sizes take turns, and run again only while one seems too slow, as noise can make it."""
    smalls, larges = [], []
    for _ in range(MOST_ROUNDS):
        smalls += [run(shape, n, seconds) for _ in range(SMALL_RUNS)]
        larges.append(run(shape, FACTOR * n, seconds))
        found = growths(smalls, larges, LEAST_SECONDS)
        if max(found.values(), default=0) <= LIMIT:
            break
    return found


def memory_growths(shape, n):
    return growths([run(shape, n, peak_bytes)], [run(shape, FACTOR * n, peak_bytes)], LEAST_BYTES)


def shown(growth):
    if growth is None:
        return "-"
    return f"{growth:.1f}!" if growth > LIMIT else f"{growth:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="")
    parser.add_argument("--scale", type=int, default=1, help="multiplies every n")
    args, measured = parser.parse_args(), []
    print(f"{'shape':<32}{'n':>5}" + "".join(f"{stage:>12}" for stage in STAGES))
    for shape in SHAPES:
        if args.name in shape.make.__name__:
            n = args.scale * shape.n
            both = time_growths(shape, n), memory_growths(shape, n)
            measured += [growth for found in both for growth in found.values()]
            cells = ["/".join(shown(found.get(stage)) for found in both) for stage in STAGES]
            row = "".join(f"{cell:>12}" for cell in cells)
            print(f"{shape.make.__name__:<32}{n:>5}{row}", flush=True)
    print(f"{sum(growth > LIMIT for growth in measured)} of {len(measured)} are over {LIMIT}")


if __name__ == "__main__":
    main()
