"""Shor's algorithm for the discrete logarithm on an elliptic curve."""

from __future__ import annotations

from functools import partial

import qdsl
from qdsl import H, LimitError, QdslError, Register, Value, allocate, operation, reset, within
from qdsl.lib.arguments import integer, shown
from qdsl.lib.arithmetic.computed_tables import lookup_formula
from qdsl.lib.arithmetic.residues import residue_bits
from qdsl.lib.cryptanalysis.curves import (
    IDENTITY,
    Curve,
    Point,
    PointLike,
    checked_curve,
    checked_point,
    multiply,
)
from qdsl.lib.cryptanalysis.factoring import generator
from qdsl.lib.cryptanalysis.point_addition import add_encoded_point, encoded
from qdsl.lib.fourier import read_window

# Erasing a lookup takes 2^(window/2) qubits.
_WIDEST_WINDOW = 32
# A simulation holds up to order·2^window amplitudes.
_SIMULATED_WINDOW = 5
_MOST_SIMULATED_BITS = 10
# Each run succeeds at least one time in ten, if there is a logarithm.
_MOST_RUNS = 100


@operation
def discrete_log(
    curve: Curve, G: PointLike, Q: PointLike, window: int = 16, *, exponent_bits: int | None = None
) -> tuple[Value, Value]:
    """Integers (u, v) with u/2ᵐ ≈ s/r and v/2ᵐ ≈ sd/r mod 1, where Q = d·G and s is random.

    r is the curve's order, and the `exponent_bits` m are as many as r has, by default. The circuit
    finds the phases of adding G and of adding Q (Shor, quant-ph/9508027). Each `window` of
    exponent bits looks up one multiple and adds it (Litinski, arXiv:2306.08585). So it costs
    2⌈m/window⌉ times `add_point` and a lookup of 2^window entries, and approximates nothing.

    >>> curve = Curve(p=3, a=2, b=1, order=7)
    >>> program = qdsl.trace(discrete_log, curve, (0, 1), curve.multiply(3, (0, 1)))
    >>> u, v = qdsl.run(program, seed=1).mode
    >>> round(u * 7 / 8), round(v * 7 / 8)  # s, and 3s mod 7.
    (4, 5)
    """
    G, Q = _checked_points(curve, G, Q)
    window = integer(window, "the window", least=1)
    bits = curve.order.bit_length()
    if exponent_bits is not None:
        bits = integer(exponent_bits, "exponent_bits", least=1)
    if min(window, bits) > _WIDEST_WINDOW:
        raise LimitError(
            f"a window may have at most {_WIDEST_WINDOW} bits, not {shown(window)}",
            "its table has 2**window entries, so about 16 is best for 256 bits",
        )
    with allocate(2 * residue_bits(curve.p)) as R:
        u, v = (_phase_of_adding(curve, base, window, bits, R) for base in (G, Q))
        reset(R)
    return u, v


def _phase_of_adding(curve: Curve, base: Point, window: int, bits: int, R: Register) -> Value:
    """Iterative phase estimation, a window at a time, from the top of the exponent."""
    bases = [base]
    while len(bases) * window < bits:
        bases.append(multiply(curve.p, curve.a, 1 << window, window + 1, bases[-1]))
    m, known = Value(0), 0
    for i, (x, y) in reversed(list(enumerate(bases))):
        with allocate(min(window, bits - i * window)) as exponent:
            H(exponent)
            add_multiple_of_point(curve, (Value(x), Value(y)), exponent, R)
            m = read_window(m, known, exponent)
        known += len(exponent)
    return m


@operation
def add_multiple_of_point(curve: Curve, base: Point, exponent: Register, R: Register) -> None:
    """R += exponent·base. With Values for the base, all the windows share one body."""
    table = partial(_encoded_multiple, curve, base, len(exponent))
    with allocate(3 * len(R) // 2) as addend, within(lookup_formula, table, exponent, addend):
        add_encoded_point(curve.p, addend, R)


def _encoded_multiple(curve: Curve, base: Point, bits: int, k: Value) -> Value:
    return Value(encoded(curve, multiply(curve.p, curve.a, k, bits, base)))


def find_discrete_log(curve: Curve, G: PointLike, Q: PointLike, seed: int | None = None) -> int:
    """The d below the curve's order with Q = d·G, from as many runs of `discrete_log` as it takes.

    Each run suggests d = round(vr/2ᵐ) / round(ur/2ᵐ) mod r (Shor, quant-ph/9508027), which is then
    checked. This simulates the circuit, in windows of 5 bits, so the order must be below 1,024.

    >>> curve = Curve(p=3, a=2, b=1, order=7)
    >>> find_discrete_log(curve, (0, 1), curve.multiply(3, (0, 1)), seed=1)
    3
    """
    G, Q = _checked_points(curve, G, Q)
    if any(isinstance(coordinate, Value) for coordinate in (*G, *Q)):
        raise QdslError("find_discrete_log cannot check a point of Values", "give integers")
    r, bits, rng = curve.order, curve.order.bit_length(), generator(seed)
    if bits > _MOST_SIMULATED_BITS:
        raise LimitError(
            f"an order of {bits} bits is too large to simulate: the most is {_MOST_SIMULATED_BITS}",
            "for its cost, use qdsl.count(qdsl.trace(discrete_log, curve, G, Q))",
        )
    program = qdsl.compile(qdsl.trace(discrete_log, curve, G, Q, _SIMULATED_WINDOW))
    for _ in range(_MOST_RUNS):
        outcome = qdsl.run(program, seed=rng.getrandbits(32)).mode
        s, sd = (round(m * r / 2**bits) % r for m in outcome)
        if s and curve.multiply(d := sd * pow(s, -1, r) % r, G) == Q:
            return int(d)
    raise QdslError(
        f"{_MOST_RUNS} runs found no logarithm, so Q is not a multiple of G",
        f"this curve has several groups of order {r}; take both points from one",
    )


def _checked_points(curve: Curve, G: PointLike, Q: PointLike) -> tuple[Point, Point]:
    G, Q = checked_point(checked_curve(curve), G, "G"), checked_point(curve, Q, "Q")
    if not any(isinstance(coordinate, Value) for coordinate in G) and G == IDENTITY:
        raise QdslError("G is the identity, whose only multiple is itself", "give any other point")
    return G, Q
