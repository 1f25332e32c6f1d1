"""Phase estimation: the φ in U|ψ⟩ = e^{2πiφ}|ψ⟩, in turns.

The target is a qubit or a register that holds |ψ⟩, and the oracle gets it as it was given. An
eigenstate is left as it was, so the caller resets it. For a `ContinuousOracle` with the
eigenvalue e^{iωt}, U is U(1), so φ is ω/2π modulo 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, SupportsFloat

from qdsl import (
    PI,
    R1,
    H,
    QdslError,
    Qubit,
    Register,
    Value,
    adjoint,
    allocate,
    control,
    measure,
    operation,
)
from qdsl.lib.arguments import integer
from qdsl.lib.fourier import big_endian, qft, read_phase
from qdsl.lib.oracles import as_discrete

Powers = Callable[[int, Any], object]  # A discrete or continuous oracle, or a plain function.


@operation
def phase_estimation(
    oracle: Powers, target: Qubit | Register, counting: Register, *, swaps: bool = True
) -> None:
    """|ψ⟩|0⟩ → |ψ⟩|2ⁿφ⟩ on n counting qubits, with no measurement.

    Off the grid, m has probability sin²(πΔ) / (2ⁿ sin(πΔ/2ⁿ))², where Δ = 2ⁿφ − m. Without the
    swaps, m comes out with its bits reversed.

    >>> import qdsl
    >>> from qdsl.lib import oracle_to_discrete
    >>> def eighth(target, counting):
    ...     qdsl.X(target)
    ...     phase_estimation(oracle_to_discrete(qdsl.T), target, counting)
    ...     return measure(counting)
    >>> qdsl.run(qdsl.trace(eighth, qdsl.qubit(), qdsl.register(4))).mode
    2
    """
    oracle = as_discrete(oracle)
    if not counting:
        raise QdslError("phase estimation has no counting qubit", "give one for each bit wanted")
    H(counting)
    for k, qubit in enumerate(counting):
        with control(qubit):
            oracle(2**k, target)
    adjoint(qft)(counting if swaps else big_endian(counting), swaps)


@operation
def estimate_phase(oracle: Powers, target: Qubit | Register, bits: int) -> Value:
    """φ as a multiple of 2^−bits, from `bits` counting qubits and 2^bits − 1 uses of U.

    A phase on that grid is found with certainty. Any other gives one of its two neighbours with
    probability at least 8/π², or 81%.

    >>> import qdsl
    >>> from qdsl.lib import oracle_to_discrete
    >>> def eighth(target):
    ...     qdsl.X(target)
    ...     return estimate_phase(oracle_to_discrete(qdsl.T), target, 3)
    >>> qdsl.run(qdsl.trace(eighth, qdsl.qubit()), shots=100).counts[0.125]
    100
    """
    bits = integer(bits, "the number of bits", least=1)
    with allocate(bits) as counting:
        phase_estimation(oracle, target, counting, swaps=False)
        return _wrapped(measure(big_endian(counting)) / 2**bits)


@operation
def iterative_phase_estimation(oracle: Powers, target: Qubit | Register, bits: int) -> Value:
    """The same distribution as `estimate_phase`, from one counting qubit.

    If φ = m/2ⁿ, then U^(2^(n−1−k)) has the phase πm/2^k. With the k low bits of m already known
    and subtracted, that is 0 or π, and gives the next bit.

    >>> import qdsl
    >>> def third(target):
    ...     qdsl.X(target)
    ...     return iterative_phase_estimation(lambda m, q: R1(2 * PI * m / 3, q), target, 30)
    >>> program = qdsl.trace(third, qdsl.qubit())
    >>> qdsl.count(program).qubits, round(qdsl.run(program, seed=1).mode, 7)
    (2, 0.3333333)
    """
    oracle, bits = as_discrete(oracle), integer(bits, "the number of bits", least=1)
    m = Value(0)
    with allocate() as counting:
        for k in range(bits):
            H(counting)
            with control(counting):
                oracle(2 ** (bits - 1 - k), target)
            m = read_phase(m, k, Register(counting))
    return _wrapped(m / 2**bits)


@operation
def robust_phase_estimation(oracle: Powers, target: Qubit | Register, bits: int) -> Value:
    """φ to within 2^−bits in about 99.8% of runs, from one counting qubit (Kimmel, Low, Yoder).

    Stage k samples the cosine and sine of 2π·2^k·φ, and moves the estimate to the nearest phase
    that agrees with them. No gate depends on a measurement, a few wrong outcomes do little harm,
    and U is used about 12.5·2^bits times. The result does not lie on a grid.

    >>> import qdsl
    >>> def tenth(target):
    ...     qdsl.X(target)
    ...     return robust_phase_estimation(lambda m, q: R1(PI * m / 5, q), target, 12)
    >>> round(qdsl.run(qdsl.trace(tenth, qdsl.qubit()), seed=1).mode, 3)
    0.1
    """
    oracle, bits = as_discrete(oracle), integer(bits, "the number of bits", least=1)
    phase = Value(0)
    for k in range(bits):
        # A mistake at an early stage costs the most, so those stages take the most samples.
        half = math.ceil(1.25 * (bits - k) + 0.25)
        cosine, sine = (
            half - sum(hadamard_test(oracle, 2**k, shift, target) for _ in range(2 * half))
            for shift in (0, -PI / 2)
        )
        miss = Value(sine).atan2(cosine) / math.tau - 2**k * phase
        phase += ((miss + 0.5) % 1 - 0.5) / 2**k
    return _wrapped(phase % 1)


@operation
def hadamard_test(
    oracle: Callable[[Any, Any], object],
    exponent: float,
    shift: SupportsFloat | Value,
    target: Qubit | Register,
) -> Value:
    """A bit that is 0 with probability (1 + cos(α + shift))/2, where U^exponent has e^{iα}."""
    with allocate() as counting:
        H(counting)
        with control(counting):
            oracle(exponent, target)
        if isinstance(shift, Value) or shift:
            R1(shift, counting)
        H(counting)
        return measure(counting)


def _wrapped(phase: Value) -> Value:
    """A phase just under one turn may round up to 1.0, which is outside [0, 1)."""
    return phase % 1
