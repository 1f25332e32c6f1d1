"""The counting workloads, written as a user would: plain loops and plain integers."""

import math
import random

from qdsl import (
    CNOT,
    R1,
    SWAP,
    Exp,
    H,
    R1Frac,
    Rx,
    Rz,
    T,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    lib,
    measure,
    operation,
    repeat,
    reset,
    within,
)


@operation
def fourier(r):
    for i in reversed(range(len(r))):
        H(r[i])
        for j in reversed(range(i)):
            with control(r[j]):
                R1(math.pi / 2 ** (i - j), r[i])


def wide_fourier(n):
    with allocate(n) as r:
        fourier(r)
        reset(r)


@operation
def phase_add(a, b):
    for j, qubit in enumerate(b):
        R1Frac(a, j, qubit)


@operation
def add_mod(a, modulus, controls, b, flag):
    controlled(phase_add)(controls, a, b)
    adjoint(phase_add)(modulus, b)
    with within(adjoint(fourier), b):
        CNOT(b[-1], flag)
    controlled(phase_add)(flag, modulus, b)
    controlled(adjoint(phase_add))(controls, a, b)
    with within(adjoint(fourier), b):
        X(b[-1])
        CNOT(b[-1], flag)
        X(b[-1])
    controlled(phase_add)(controls, a, b)


@operation
def add_mod_in_blocks(a, modulus, controls, b, flag):
    with control(controls):
        phase_add(a, b)
    phase_add(-modulus, b)
    adjoint(fourier)(b)
    CNOT(b[-1], flag)
    fourier(b)
    with control(flag):
        phase_add(modulus, b)
    with control(controls):
        phase_add(-a, b)
    adjoint(fourier)(b)
    with control(b[-1], 0):
        X(flag)
    fourier(b)
    with control(controls):
        phase_add(a, b)


@operation
def multiply_add(add, a, modulus, c, x, b):
    with allocate() as flag, within(fourier, b):
        for i, qubit in enumerate(x):
            add((a << i) % modulus, modulus, [c, qubit], b, flag)


def beauregard(a, modulus, add=add_mod, number=int):
    """`add` is either spelling of a modular addition, and `number` is `int` or `Value`."""
    n = modulus.bit_length()
    with allocate(n) as x, allocate(n + 1) as b, allocate(2 * n) as counting:
        X(x[0])
        H(counting)
        for k, c in enumerate(counting):
            factor = pow(a, 2**k, modulus)
            multiply_add(add, number(factor), modulus, c, x, b)
            for i in range(n):
                controlled(SWAP)(c, x[i], b[i])
            adjoint(multiply_add)(add, number(pow(factor, -1, modulus)), modulus, c, x, b)
        adjoint(fourier)(counting)
        reset(x)
        return measure(counting)


def ising(n, steps):
    with allocate(n) as r:
        with repeat(steps):
            for qubit in r:
                Rx(0.03, qubit)
            for i in range(n - 1):
                Exp("ZZ", 0.02, r[i : i + 2])
        reset(r)


def random_gates(count, n=100, seed=0):
    rng = random.Random(seed)
    return [(rng.randrange(4), *rng.sample(range(n), 2), rng.random()) for _ in range(count)]


def unstructured(gates, n=100):
    with allocate(n) as r:
        for kind, a, b, angle in gates:
            if kind == 0:
                H(r[a])
            elif kind == 1:
                T(r[a])
            elif kind == 2:
                CNOT(r[a], r[b])
            else:
                Rz(angle, r[a])
        reset(r)


def random_table(count, bits=32, seed=0):
    rng = random.Random(seed)
    return [rng.getrandbits(bits) for _ in range(count)]


def looked_up(table, address, out):
    with allocate(len(out)) as entry, within(lib.lookup, table, address, entry):
        for source, target in zip(entry, out, strict=True):
            CNOT(source, target)
