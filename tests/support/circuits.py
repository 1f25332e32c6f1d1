"""Short ways to make programs in tests."""

import math

import qdsl
from qdsl import R1, SWAP, H, control


def on(width, function):
    return qdsl.trace(function, qdsl.register(width))


def counts(width, function, **options):
    return qdsl.count(qdsl.compile(on(width, function), **options))


def lines(program):
    """The main operation's IR, without its header or indentation."""
    text = str(program)
    start = text.index("{\n", text.rindex("\noperation "))
    return [line.strip() for line in text[start + 2 : text.rindex("}")].splitlines()]


def textbook_qft(r, swaps=True):
    n = len(r)
    for i in reversed(range(n)):
        H(r[i])
        for j in reversed(range(i)):
            with control(r[j]):
                R1(2 * math.pi / 2 ** (i - j + 1), r[i])
    for i in range(n // 2 if swaps else 0):
        SWAP(r[i], r[n - 1 - i])
