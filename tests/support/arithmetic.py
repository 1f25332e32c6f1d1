"""Checks of reversible arithmetic against a function on Python's integers."""

from itertools import accumulate, product

import numpy as np

import qdsl
from qdsl import adjoint, allocate, controlled, measure, xor_constant


def assert_computes(op, widths, function, domain=None):
    """`op` takes each tuple of `domain` to `function(*tuple)`, with no phase and no dirty ancilla.

    So does its controlled form, which otherwise does nothing, and the adjoints go back.
    """
    domain = domain or [range(2**width) for width in widths]
    shifts = list(accumulate(widths, initial=0))

    def index(numbers):
        return sum(number << shift for number, shift in zip(numbers, shifts[:-1], strict=True))

    on = {index(numbers): index(function(*numbers)) for numbers in product(*domain)}
    gated = {2 * i: 2 * i for i in on} | {2 * i + 1: 2 * j + 1 for i, j in on.items()}
    for form, sizes, mapping in (op, widths, on), (controlled(op), [1, *widths], gated):
        _assert_permutes(form, sizes, mapping)
        _assert_permutes(adjoint(form), sizes, {j: i for i, j in mapping.items()})


def _assert_permutes(op, widths, mapping):
    # Every input gets an amplitude of its own, so one run tells where each of them went.
    rng = np.random.default_rng(len(mapping))
    amplitudes = (1 + rng.random(len(mapping))) * np.exp(2j * np.pi * rng.random(len(mapping)))
    before, after = np.zeros((2, 2 ** sum(widths)), complex)
    before[list(mapping)] = after[list(mapping.values())] = amplitudes / np.linalg.norm(amplitudes)
    program = qdsl.trace(op, *map(qdsl.register, widths))
    np.testing.assert_allclose(qdsl.state(program, initial=before), after, atol=1e-9)


def run_on(op, widths, numbers, backend="sparse"):
    """What the registers hold after `op`, where they start with these numbers."""
    starts = list(accumulate(widths, initial=0))

    def main():
        with allocate(starts[-1]) as qubits:
            registers = [qubits[i : i + width] for i, width in zip(starts, widths, strict=False)]
            for number, register in zip(numbers, registers, strict=True):
                xor_constant(number, register)
            op(*registers)
            return tuple(map(measure, registers))

    return qdsl.run(main, seed=1, backend=backend).mode


def count_on(op, *widths):
    return qdsl.count(qdsl.trace(op, *map(qdsl.register, widths)))
