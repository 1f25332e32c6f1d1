"""How time and memory grow from size n to 4n. Linear work gives 4, and quadratic work 16.

python benchmarks/scaling.py [part of a name]
"""

import random
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    H,
    Ry,
    Rz,
    S,
    T,
    adjoint,
    allocate,
    controlled,
    lib,
    operation,
    qubit,
    register,
    repeat,
    trace,
    within,
)

REPEATS = 3


@operation
def entangle(a, b):
    H(a)
    CNOT(a, b)


@operation
def brick_layer(shift, angle, r):
    def basis():
        for i in range(shift, len(r) + shift, 2):
            entangle(r[i], r[(i + 1) % len(r)])

    with within(basis):
        for q in r:
            Rz(angle, q)


def neighbouring_withins(n):
    def main(r):
        brick_layer(0, 0.1, r)
        brick_layer(1, 0.2, r)

    return trace(main, register(n))


def withins_in_a_row(n):
    def main(r):
        for k in range(n):
            with within(entangle, *r):
                (T, H)[k % 2](r[1])

    return trace(main, register(2))


def withins_and_their_adjoint(n):
    def forward(r):
        for k in range(n):
            with within(Ry, 1 / (k + 1), r[0]):
                T(r[0])

    return trace(lambda r: forward(r) or adjoint(forward)(r), register(1))


def layers_of_withins(n):
    def main(a, b):
        for gate in (T, H, T):
            for x, y in zip(a, b, strict=True):
                with within(CNOT, x, y):
                    gate(y)

    return trace(main, register(n), register(n))


def narrow_withins_after_a_wide_one(n):
    def main(r):
        with within(H, r):
            T(r)
        for q in r:
            with within(S, q):
                H(q)

    return trace(main, register(n))


def library_adder(n):
    return trace(controlled(lib.add), qubit(), register(n), register(n), "cuccaro")


def ripple_adder(n):
    def add(a, b, carry):
        columns = list(zip(carry + a, b, a, strict=False))
        for c, y, x in columns:
            CNOT(x, y), CNOT(x, c), CCNOT(c, y, x)
        for c, y, x in reversed(columns):
            CCNOT(c, y, x), CNOT(x, c), CNOT(c, y)

    return trace(controlled(add), qubit(), register(n), register(n), qubit())


def nested_pairs(n):
    def body(q):
        for k in range(n):
            Ry(1 / (k + 1), q), T(q)
        for k in reversed(range(n)):
            Ry(-1 / (k + 1), q), S(q)

    return trace(controlled(body), qubit(), qubit())


def pairs_side_by_side(n):
    def body(r):
        H(r)
        for i in range(1, n):
            CNOT(r[i - 1], r[i])
        H(r)

    return trace(controlled(body), qubit(), register(n))


def like_bodies(n):
    @operation
    def step(k, q):
        for bit in f"{k:b}":
            (T if bit == "1" else S)(q), H(q)
        with repeat(k + 2):
            T(q), H(q)

    return trace(lambda q: [step(k, q) for k in range(n)] and None, qubit())


def recursive_operations(n):
    def recursive(name):
        def step(levels, q):
            T(q), H(q)
            if levels:
                op(levels - 1, q)

        step.__name__ = name
        op = operation(step)
        return op

    steps = [recursive(f"step{k}") for k in range(n)]
    return trace(lambda q: [step(1, q) for step in steps] and None, qubit())


def short_repeats(n):
    def main():
        with allocate(n) as r:
            for i in range(n):
                with repeat(10):
                    CNOT(r[i - 1], r[i]), T(r[i]), Ry(0.1, r[i])

    return trace(main)


def permuted_slices(n):
    def main(r):
        shuffled = r[random.Random(0).sample(range(n), n)]
        for i in range(n - 1):
            entangle(*shuffled[i : i + 2])

    return trace(main, register(n))


def depths(program):
    return str(qdsl.count(program))


def profile(program):
    return qdsl.profile(program).to_dict()


def text_and_back(program):
    return qdsl.loads(str(qdsl.compile(program)))


def simulate(program):
    return qdsl.state(qdsl.compile(program))


class Shape(NamedTuple):
    name: str
    n: int
    work: Callable
    make: Callable = int  # What the work is given. Making it is not measured.


SHAPES = [
    Shape("Neighbouring withins of calls: count", 500, qdsl.count, neighbouring_withins),
    Shape("Withins in a row: count", 2000, qdsl.count, withins_in_a_row),
    Shape("Withins, then their adjoint: count", 250, qdsl.count, withins_and_their_adjoint),
    Shape("Layers of withins: count", 500, qdsl.count, layers_of_withins),
    Shape(
        "Narrow withins after a wide one: count", 400, qdsl.count, narrow_withins_after_a_wide_one
    ),
    Shape("Adder with a custom controlled form: count", 256, qdsl.count, library_adder),
    Shape("Controlled ripple adder: count", 500, qdsl.count, ripple_adder),
    Shape("Controlled ripple adder: depths", 500, depths, ripple_adder),
    Shape("Nested pairs: depths", 1000, depths, nested_pairs),
    Shape("Nested pairs: text and back", 1000, text_and_back, nested_pairs),
    Shape("Nested pairs: simulation", 1000, simulate, nested_pairs),
    Shape("Pairs side by side: count", 400, qdsl.count, pairs_side_by_side),
    Shape("Like bodies: profile", 1500, profile, like_bodies),
    Shape("Recursive operations: profile", 200, profile, recursive_operations),
    Shape("Short repeats: depths", 400, depths, short_repeats),
    Shape("Slices of a permuted register: trace", 1000, permuted_slices),
]


def seconds(shape, n):
    given = shape.make(n)
    start = time.process_time()
    shape.work(given)
    return time.process_time() - start


def megabytes(shape, n):
    given = shape.make(n)
    tracemalloc.start()
    shape.work(given)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main(wanted=""):
    print(f"{'shape':<44}{'n':>6}{'s at 4n':>9}{'growth':>8}{'MB at 4n':>10}{'growth':>8}")
    for shape in SHAPES:
        if wanted.lower() in shape.name.lower():
            seconds(shape, 8)  # Loads the modules.
            sizes = shape.n, 4 * shape.n
            short, long = (min(seconds(shape, n) for _ in range(REPEATS)) for n in sizes)
            small, large = (megabytes(shape, n) for n in sizes)
            figures = f"{long:>9.2f}{long / short:>8.1f}{large:>10.1f}{large / small:>8.1f}"
            print(f"{shape.name:<44}{shape.n:>6}{figures}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
