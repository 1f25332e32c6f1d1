"""Truth tables of modular multiplications, on one input and on a thousand.

python benchmarks/truth_tables.py [--bits 256]
"""

import argparse
import random
import time

import qdsl
from qdsl import AND, allocate, operation, register, within
from qdsl.lib import power_mod
from qdsl.lib.arithmetic.windowed import add_residue


@operation
def mask(bit, source, masked):
    for old, new in zip(source, masked, strict=True):
        AND(bit, old, new)


@operation
def multiply_add(N, x, y, out):
    """out += x·y mod N, by a modular addition of 2ᵏy mod N for each bit of x."""
    for bit in x:
        with allocate(len(y)) as term, within(mask, bit, y, term):
            add_residue(N, term, out)
        double(N, y)


@operation
def double(N, y):
    """y = 2y mod N, for an odd N."""
    with allocate() as fits, allocate(len(y)) as modulus:
        for k in reversed(range(len(y))):
            qdsl.SWAP((y + fits)[k], (y + fits)[k + 1])
        with within(qdsl.xor_constant, N, modulus):
            qdsl.adjoint(qdsl.lib.add)(modulus, y + fits)
        with within(qdsl.controlled(qdsl.xor_constant), fits, N, modulus):
            qdsl.lib.add(modulus, y)
        qdsl.CNOT(y[0], fits)
        qdsl.X(fits)


def report(name, program, make_input, expected):
    gates = sum(qdsl.count(qdsl.compile(program, optimize=0)).gates.values())
    for count in (1, 1000):
        inputs, times = [make_input() for _ in range(count)], []
        for _ in range(3):
            start = time.process_time()
            outputs = qdsl.truth_table(program, inputs)
            times.append(time.process_time() - start)
        assert outputs == [expected(*given) for given in inputs]
        rate = gates / min(times) / 1e6
        print(f"{name}, {gates:,} gates, inputs={count:,}: {min(times):.2f} s, {rate:.1f}M gates/s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=256)
    n, rng = parser.parse_args().bits, random.Random(0)
    N = rng.getrandbits(n) | 1 << n - 1 | 1
    report(
        "ripple",
        qdsl.trace(multiply_add, N, register(n), register(n), register(n)),
        lambda: (rng.randrange(N), rng.randrange(N), 0),
        lambda x, y, _: (x, (y << n) % N, x * y % N),
    )
    report(
        "windowed",
        qdsl.trace(power_mod, 2, N, register(2), register(n), method="windowed"),
        lambda: (rng.randrange(4), rng.randrange(N)),
        lambda e, x: (e, (x << e) % N),
    )


if __name__ == "__main__":
    main()
