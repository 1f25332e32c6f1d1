"""Truth tables of the library's modular multiplications, on one input and on a thousand.

    python benchmarks/truth_tables.py [--bits 256]

A time is CPU time, the best of three. The gates are those that `count` finds with `optimize=0`.
"""

import argparse
import random
import time

from sympy import prevprime

import qdsl
from qdsl import lib, register, trace


def seconds(program, inputs, expected):
    start = time.process_time()
    outputs = qdsl.truth_table(program, inputs)
    elapsed = time.process_time() - start
    assert outputs == [expected(*given) for given in inputs]
    return elapsed


def report(name, program, make_input, expected):
    gates = sum(qdsl.count(qdsl.compile(program, optimize=0)).gates.values())
    batches = [[make_input() for _ in range(count)] for count in (1, 1000)]
    turns = [[seconds(program, inputs, expected) for inputs in batches] for _ in range(3)]
    one, many = map(min, zip(*turns, strict=True))
    figures = f"{one:>9.2f}{many:>9.2f}{many / one:>7.2f}{gates / many / 1e6:>11.1f}"
    print(f"{name:<26}{gates:>11,}{figures}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=256)
    n, rng = parser.parse_args().bits, random.Random(0)
    N = prevprime(rng.getrandbits(n) | 1 << n - 1)

    def residue():
        return rng.randrange(1, N)

    k = residue()
    print(f"{'routine':<26}{'gates':>11}{'1, s':>9}{'1,000, s':>9}{'ratio':>7}{'M gates/s':>11}")
    report(
        "multiply_mod, ripple",
        trace(lib.multiply_mod, k, N, register(n), method="ripple"),
        lambda: (residue(),),
        lambda x: (k * x % N,),
    )
    report(
        "multiply_add_mod, ripple",
        trace(lib.multiply_add_mod, k, N, register(n), register(n), method="ripple"),
        lambda: (residue(), residue()),
        lambda x, y: (x, (y + k * x) % N),
    )
    report(
        "multiply_register_mod",
        trace(lib.multiply_register_mod, N, register(n), register(n)),
        lambda: (residue(), residue()),
        lambda x, y: (x, x * y % N),
    )
    report(
        "power_mod, windowed",
        trace(lib.power_mod, k, N, register(2), register(n), method="windowed"),
        lambda: (rng.randrange(4), residue()),
        lambda e, x: (e, x * k**e % N),
    )


if __name__ == "__main__":
    main()
