"""Shapes of program for scaling.py. Each function traces one whose size is in proportion to n."""

import math
import random
from functools import cache
from pathlib import Path

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    Exp,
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

MOLECULES = Path(__file__).parent.parent / "examples" / "molecules"


def angle(k):
    """One of a few, so that synthesis, which is done once for each angle, hides nothing."""
    return 1 / (k % 7 + 1)


@operation
def entangle(a, b):
    H(a)
    CNOT(a, b)


@operation
def brick_layer(shift, turn, r):
    def basis():
        for i in range(shift, len(r) + shift, 2):
            entangle(r[i], r[(i + 1) % len(r)])

    with within(basis):
        for q in r:
            Rz(turn, q)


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
            with within(Ry, angle(k), r[0]):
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
            Ry(angle(k), q), T(q)
        for k in reversed(range(n)):
            Ry(-angle(k), q), S(q)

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
        for bit in f"{k:012b}":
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


def flat_body(n):
    def main(r):
        rng = random.Random(0)
        for _ in range(n):
            gate, width = rng.choice([(H, 1), (T, 1), (S, 1), (CNOT, 2), (CCNOT, 3)])
            gate(*r[rng.sample(range(len(r)), width)])

    return trace(main, register(50))


def measured_rounds(n):
    def main(r):
        for k in range(n):
            with allocate() as flag:
                CNOT(r[k % 8], flag)
                with qdsl.when(qdsl.measure(flag)):
                    H(r[(k + 1) % 8])

    return trace(main, register(8))


def outcomes_in_one_integer(n):
    def main(r):
        outcome = qdsl.Value(0)
        for k, q in enumerate(r):
            H(q)
            outcome |= qdsl.measure(q) << k
        return outcome

    return trace(main, register(n))


def wide_pauli_strings(n):
    def main(r):
        rng = random.Random(0)
        for k in range(4):
            Exp("".join(rng.choices("XYZ", k=n)), angle(k), r)

    return trace(main, register(n))


def lookup_and_erasure(n):
    def main(address, out):
        rng = random.Random(0)
        table = [rng.getrandbits(16) for _ in range(n)]
        with allocate(16) as entry, within(lib.lookup, table, address, entry):
            lib.add(entry, out)

    return trace(main, register((n - 1).bit_length()), register(16))


def lookup_in_blocks(n):
    rng = random.Random(0)
    table = [rng.getrandbits(8) for _ in range(n)]
    return trace(lib.lookup, table, register((n - 1).bit_length()), register(8), "auto")


def constant_adder(n):
    return trace(lib.add_constant, random.Random(0).getrandbits(n), register(n), method="ripple")


def modular_adder(n):
    modulus = random.Random(0).getrandbits(n) | 1 << n - 1 | 1
    return trace(lib.add_register_mod, modulus, register(n), register(n))


def multiplier(n):
    """It has about n gates, on registers of √n bits."""
    bits = math.isqrt(n)
    return trace(lib.multiply, register(bits), register(bits), register(2 * bits))


def modular_multiplier(n):
    bits = math.isqrt(n)
    return trace(lib.multiply_register_mod, 2**bits - 1, register(bits), register(bits))


@cache
def water():
    return lib.Hamiltonian.load(MOLECULES / "h2o-631g.fcidump")


def molecule(n):
    """Some terms of water, with a few sizes of coefficient, for the reason that `angle` gives."""
    terms = random.Random(0).sample(water().terms, n)
    listed = [(term.paulis, angle(k), term.qubits) for k, term in enumerate(terms)]
    return lib.Hamiltonian(listed, width=water().width)


def trotter_step(n):
    return trace(lib.evolve, molecule(n), 0.1, register(water().width))


def block_encoding(n):
    index = register((n - 1).bit_length())
    return trace(lib.block_encode, molecule(n), index, register(water().width))


def qubitised_walk(n):
    encoding = lib.encode_paulis(molecule(n))
    return trace(lib.walk, encoding, register(encoding.index_qubits), register(water().width))
