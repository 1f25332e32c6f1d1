"""Time evolution as a function of a walk W, whose eigenvalues e^{±iθ} have cos θ = x.

Here x = (H − offset)/one_norm and τ = one_norm·|t|, so the aim is e^{∓iτx}. Both methods are series
in V = ∓i·W. Their errors include what is left in the ancillas, so those of segments add.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from qdsl import (
    PI,
    GlobalPhase,
    QdslError,
    Register,
    Ry,
    allocate,
    control,
    declare_error,
    operation,
    power,
    repeat,
    within,
)
from qdsl.lib.arguments import require_width
from qdsl.lib.encodings.block_encoding import block_encode
from qdsl.lib.encodings.encoding import BlockEncoding, pinned
from qdsl.lib.encodings.paulis import encode_paulis
from qdsl.lib.encodings.polynomials import process_signal
from qdsl.lib.encodings.walks import reflect, walk
from qdsl.lib.evolution.budget import angle_rounding, exact_rounding, too_fine
from qdsl.lib.evolution.jacobi_anger import evolution_angles
from qdsl.lib.hamiltonians.generators import GeneratorIndex
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian
from qdsl.lib.states.preparation import prepare_state
from qdsl.lib.unary_iteration import index_width

# Up to here PREPARE is exact, at a rotation for each term. Past it, alias sampling is far cheaper.
MAX_ROTATED_TERMS = 128
# The time to find angles grows as τ², and a segment of this τ wastes only some 6% of its steps.
_LONGEST_SEGMENT = 2048
_FINEST = 1e-14  # The least error that a segment can have, in floats.


def evolve_terms(
    terms: Sequence[GeneratorIndex], time: float, r: Register, error: float, method: str
) -> None:
    offset = math.fsum(term.coefficient for term in terms if not term.paulis)
    h = Hamiltonian(term for term in terms if term.paulis)
    if not h.terms:
        GlobalPhase(-offset * time)
        declare_error(exact_rounding(error, [offset], time))
        return
    if len(h.terms) <= MAX_ROTATED_TERMS:
        sizes = index_width(len(h.terms)), h.width, h.one_norm
        unitary = block_encode.partial(h)
        e = BlockEncoding.from_unitary(unitary, *sizes, offset=offset, self_inverse=True)
    else:
        left = error - angle_rounding(error, h.one_norm * abs(time))
        # Its rounding is below one_norm/2^bits, and so takes at most an eighth of the error.
        bits = math.ceil(math.log2(max(8 * h.one_norm * abs(time) / left, 2)))
        e = encode_paulis(h + offset, bits)
    evolve_encoding(e, time, r, error, method)


def evolve_encoding(e: BlockEncoding, time: float, r: Register, error: float, method: str) -> None:
    require_width(r, e.system_qubits, "this encoding's system")
    if not (tau := e.one_norm * abs(time)):
        return
    if (rounding := e.error * abs(time)) >= error:
        raise QdslError(
            f"the encoding's H is off by up to {e.error:.1e}, which in this time makes an error of "
            f"{rounding:.1e}, and only {error:.1e} is allowed",
            "encode H with more bits, or allow a larger error",
        )
    rounding += angle_rounding(error - rounding, tau + abs(e.offset * time))
    GlobalPhase(-e.offset * time)
    with e.shared() as e:
        series = _by_signal_processing if method == "qsp" else _by_taylor_series
        bound = series(pinned(e), 1 if time > 0 else -1, tau, error - rounding, r)
    declare_error(min(bound + rounding, error))


@operation
def turned_walk(e: BlockEncoding, sign: int, index: Register, r: Register) -> None:
    """V = −i·sign·W."""
    GlobalPhase(-sign * PI / 2)
    walk(e, index, r)


def _by_signal_processing(
    e: BlockEncoding, sign: int, tau: float, error: float, r: Register
) -> float:
    """Σ_k J_k(τ)·V^k over |k| ≤ d, in 2d steps (Motlagh and Wiebe, arXiv:2308.01501)."""
    segments = math.ceil(tau / _LONGEST_SEGMENT)
    if error < segments * _FINEST:
        raise too_fine(segments * _FINEST)
    angles, bound = evolution_angles(tau / segments, error / segments)
    if segments * bound > error:
        raise too_fine(2 * segments * bound)
    with allocate(e.index_qubits) as index, allocate() as signal, repeat(segments):
        process_signal(angles, partial(turned_walk, e, sign), signal, index, r)
    return segments * bound


def _by_taylor_series(e: BlockEncoding, sign: int, tau: float, error: float, r: Register) -> float:
    """Σ_{j≤K} (∓iτx)^j/j! on segments with τ ≤ 1, in 3K steps each (Berry et al., arXiv:1412.4687).

    The block of W^k is T_k(x), so the series is a sum of the unitaries V^k. It is applied with the
    amplitude 1/2, which one round of oblivious amplification takes to 1. If the series is off by
    δ ≤ 3/4, the result is off by at most 2δ.
    """
    segments = math.ceil(tau)
    tau /= segments
    degree, remainder = 1, tau**2 / 2
    if error < 2 * segments * _FINEST:
        raise too_fine(2 * segments * _FINEST)
    while (bound := segments * (2 * remainder + _FINEST)) > error:
        degree += 1
        remainder *= tau / (degree + 1)
    half = half_of_sum.partial(_taylor_weights(tau, degree), e, sign)
    with allocate(e.index_qubits + degree.bit_length() + 1) as ancillas, repeat(segments):
        with within(half, ancillas, r):
            reflect(ancillas)
        reflect(ancillas)
        half(ancillas, r)
        GlobalPhase(PI)
    return bound


def _taylor_weights(tau: float, degree: int) -> list[float]:
    """The w_k in Σ_{j≤degree} (−iτx)^j/j! = Σ_k w_k·(−i)^k·T_k(x). For τ ≤ 1 their sum is ≤ 2."""
    return [
        (2 if k else 1)
        * sum(
            (-1) ** m * (tau / 2) ** (k + 2 * m) / (math.factorial(m) * math.factorial(m + k))
            for m in range((degree - k) // 2 + 1)
        )
        for k in range(degree + 1)
    ]


@operation
def half_of_sum(
    weights: list[float], e: BlockEncoding, sign: int, ancillas: Register, r: Register
) -> None:
    """Σ_k weights[k]·V^k/2, where the ancillas start and end at 0."""
    index, exponent, spare = ancillas[: e.index_qubits], ancillas[e.index_qubits : -1], ancillas[-1]
    # The top qubit stands for only as many steps as it takes to reach the last power.
    top = 2 ** (len(exponent) - 1)
    strides = [*(2**i for i in range(len(exponent) - 1)), len(weights) - top]
    padded = weights[:top] + [0.0] * (2 * top - len(weights)) + weights[top:]
    with within(prepare_state, [math.sqrt(weight) for weight in padded], exponent):
        for qubit, stride in zip(exponent, strides, strict=True):
            with control(qubit):
                power(turned_walk, stride)(e, sign, index, r)
    Ry(2 * math.acos(min(math.fsum(weights) / 2, 1)), spare)
