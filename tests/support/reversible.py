"""Checks of reversible circuits by truth table, which also checks phases and ancillas."""

import random
from itertools import product

import qdsl
from qdsl import adjoint, controlled


def every(*widths):
    return list(product(*(range(2**width) for width in widths)))


def extremes(limit, seed=0):
    """Numbers below `limit`: those with the longest carries, and some random ones."""
    half, rng = 1 << (limit - 1).bit_length() - 1, random.Random(seed)
    edges = [0, 1, 2, half - 1, half, limit // 2, limit // 2 + 1, limit - 2, limit - 1]
    return [*edges, *(rng.randrange(limit) for _ in range(4))]


def table_of(op, widths, inputs):
    return qdsl.truth_table(qdsl.trace(op, *map(qdsl.register, widths)), inputs)


def assert_maps(op, widths, function, inputs=None):
    """`op` takes each of the inputs to `function(*input)`, and its adjoint takes that back.

    Under a control both do the same where it is on. Where it is off they keep any input at all.
    """
    inputs = every(*widths) if inputs is None else list(inputs)
    outputs = [tuple(function(*numbers)) for numbers in inputs]
    off = [(0, *numbers) for numbers in _anything(widths)]
    for form, before, after in (op, inputs, outputs), (adjoint(op), outputs, inputs):
        assert table_of(form, widths, before) == after
        before, after = ([(1, *numbers) for numbers in side] + off for side in (before, after))
        assert table_of(controlled(form), [1, *widths], before) == after


def _anything(widths):
    if sum(widths) <= 10:
        return every(*widths)
    rng = random.Random(1)
    return [[rng.choice([0, 2**w - 1, rng.getrandbits(w)]) for w in widths] for _ in range(200)]
