"""Modular exponentiation, and the quantum part of Shor's algorithm."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias, cast

from qdsl import (
    SWAP,
    H,
    QdslError,
    Register,
    Value,
    X,
    allocate,
    control,
    operation,
    reset,
)
from qdsl.lib.arguments import integer, require_method, require_parameters, shown
from qdsl.lib.arithmetic.bitwise import masked
from qdsl.lib.arithmetic.modular import multiply_mod
from qdsl.lib.arithmetic.residues import invertible, residue_bits, residue_register
from qdsl.lib.arithmetic.windowed import choose_layout, move_product, spread_over_coset
from qdsl.lib.fourier import read_window
from qdsl.lib.phase.estimators import Powers, estimate_phase, phase_estimation

Estimator: TypeAlias = Callable[[Powers, Register, int], Value]

METHODS = ("beauregard", "windowed")
_ESTIMATORS = (
    "pass estimate_phase, iterative_phase_estimation, robust_phase_estimation, or a function like "
    "them; one that steers a live Simulator cannot be part of a program"
)


@operation
def power_mod(
    g: int | Value, N: int, exponent: Register, x: Register, method: str = "beauregard"
) -> None:
    """|e⟩|x⟩ → |e⟩|gᵉx mod N⟩, for x < N and g coprime to N. Both methods are exact.

    `"beauregard"` needs n + 2 ancillas and O(n³) rotations for each bit of the exponent.
    `"windowed"` needs about 4n ancillas, O(n²/log² n) Toffolis for each bit, and no rotation.

    >>> import qdsl
    >>> @operation
    ... def modular_power():
    ...     with allocate(7) as e, allocate(10) as x:
    ...         qdsl.xor_constant(100, e)
    ...         X(x[0])
    ...         power_mod(7, 1009, e, x, method="windowed")
    ...         reset(e)
    ...         return qdsl.measure(x)
    >>> qdsl.run(modular_power).mode == pow(7, 100, 1009)
    True
    """
    require_method(method, METHODS)
    N = integer(N, "the modulus", least=1)
    g, x = invertible(g, N, "the base"), residue_register(N, x)
    if method == "windowed":
        windowed_power_mod(Value(g), N, exponent, x)
        return
    for k, bit in zip(_squares(g, N, len(exponent)), exponent, strict=True):
        with control(bit):
            multiply_mod(k, N, x)


@operation
def windowed_power_mod(g: Value, N: int, exponent: Register, x: Register) -> None:
    _windowed_power_mod(Register(), g, N, exponent, x)


@windowed_power_mod.define_controlled
def _windowed_power_mod(
    controls: Register, g: Value, N: int, exponent: Register, x: Register
) -> None:
    """A control only masks the exponent, at one AND for each bit."""
    step, window, _ = choose_layout(N, len(exponent), padding=0)
    squares = _squares(g, N, len(exponent))
    with allocate(len(x)) as y:
        source, target = x, y
        for i in range(0, len(exponent), step):
            with masked(controls, exponent[i : i + step]) as bits:
                move_product(squares[i], N, window, bits, source, target)
            source, target = target, source
        if source is y:
            for pair in zip(x, y, strict=True):
                SWAP(*pair)


@operation
def period_finding(
    a: int | Value,
    N: int,
    method: str = "beauregard",
    exponent_bits: int | None = None,
    *,
    padding: int | None = None,
    estimator: Estimator | None = None,
) -> Value:
    """An integer m with m/2^exponent_bits ≈ s/r, for the order r of a modulo N and a random s.

    The exponent has 2n bits by default, as in Shor's algorithm. They are prepared and measured a
    few at a time, so `"beauregard"` needs 2n + 3 qubits in all.

    `"windowed"` holds numbers as cosets where that saves Toffolis, which takes an N of some 50
    bits. The distribution of m is then within 10⁻³ of the exact one, in total variation. In
    general, A additions with `padding` extra qubits are within 2√(A/2^padding), and `padding=0`
    is exact. This error belongs to the algorithm, so `program.error` does not count it.

    An `estimator(oracle, target, bits)`, such as `estimate_phase`, `iterative_phase_estimation` or
    `robust_phase_estimation`, finds the phase its own way, and m is the nearest integer. It gets
    an oracle that multiplies by a power of a, with `"windowed"` in Toffolis and with no padding.

    >>> import qdsl
    >>> sorted(qdsl.run(qdsl.trace(period_finding, 7, 15), shots=30, seed=1).counts)
    [0, 64, 128, 192]
    """
    require_method(method, METHODS)
    N = integer(N, "the modulus", least=2)
    n = residue_bits(N)
    bits = 2 * n if exponent_bits is None else integer(exponent_bits, "exponent_bits", least=1)
    a = invertible(a, N, "the base")
    if padding is not None:
        padding = integer(padding, "the padding", least=0)
    if estimator is not None:
        if padding:
            raise QdslError("an estimator's oracle has no padding", "leave out one of the two")
        return _estimated_phase(estimator, _multiplier(a, N, method, bits), n, bits)
    if method == "windowed":
        return _windowed_phase(_squares(a, N, bits), N, padding)
    if padding:
        raise QdslError("Beauregard's circuit has no padding", 'use method="windowed"')
    return _beauregard_phase(_squares(a, N, bits), N)


def _estimated_phase(estimator: Estimator, oracle: Powers, n: int, bits: int) -> Value:
    require_parameters(estimator, ("oracle", "target", "bits"), "the estimator", _ESTIMATORS)
    if cast(object, estimator) is phase_estimation:
        estimator = estimate_phase  # The same, with its counting qubits allocated and measured.
    with allocate(n) as x:
        X(x[0])
        phase: object = estimator(oracle, x, bits)
        reset(x)
    if not isinstance(phase, Value):
        raise QdslError(
            f"the estimator must return a measured phase, but returned {shown(phase)}", _ESTIMATORS
        )
    return math.floor(phase * (1 << bits) + 0.5) % (1 << bits)


def _multiplier(a: int | Value, N: int, method: str, bits: int) -> Powers:
    """The oracle x → aᵐx mod N."""
    # Estimators ask for these powers, which are slow to find one by one for a large N.
    squares = [a]
    while isinstance(a, int) and len(squares) < bits:
        squares.append(squares[-1] ** 2 % N)

    def multiply_by_power(m: int, x: Register) -> None:
        is_listed = m > 0 and m.bit_count() == 1 and m.bit_length() <= len(squares)
        k = Value(squares[m.bit_length() - 1]) if is_listed else pow(Value(a), m, N)
        multiply_mod(k, N, x, "ripple" if method == "windowed" else method)

    return multiply_by_power


def _beauregard_phase(squares: list[Value], N: int) -> Value:
    m = Value(0)
    with allocate(residue_bits(N)) as x, allocate() as exponent:
        X(x[0])
        for known, k in enumerate(reversed(squares)):
            H(exponent)
            with control(exponent):
                multiply_mod(k, N, x)
            m = read_window(m, Value(known), Register(exponent))
        reset(x)
    return m


def _windowed_phase(squares: list[Value], N: int, padding: int | None) -> Value:
    step, window, padding = choose_layout(N, len(squares), padding)
    m = Value(0)
    with allocate(residue_bits(N) + padding) as x, allocate(len(x)) as y:
        X(x[0])
        spread_over_coset(N, x)
        spread_over_coset(N, y)
        for top in range(len(squares), 0, -step):
            with allocate(min(step, top)) as exponent:
                H(exponent)
                move_product(squares[top - len(exponent)], N, window, exponent, x, y)
                m = read_window(m, Value(len(squares) - top), exponent)
            x, y = y, x
        reset(x + y)
    return m


def _squares(g: int | Value, N: int, count: int) -> list[Value]:
    """g, g², g⁴, … modulo N. As Values, all the multiplications by them share one body."""
    squares = [Value(g)]
    while len(squares) < count:
        squares.append(squares[-1] * squares[-1] % N)
    return squares[:count]
