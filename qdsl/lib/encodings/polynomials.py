"""Polynomials of an encoded Hamiltonian, by signal processing on its walk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from qdsl import QdslError, Qubit, Register, Ry, X, adjoint, control, operation
from qdsl.lib.encodings.encoding import BlockEncoding, pinned, require_encoding
from qdsl.lib.encodings.layers import Reals, peak
from qdsl.lib.encodings.signal_processing import (
    coefficients,
    find_angles,
    of_parity,
    on_circle,
    parity_of,
)
from qdsl.lib.encodings.walks import reflect, walk

# A series that may be larger than the first is scaled down to the second.
_LARGEST, _SCALED = 0.99995, 0.999

Step = Callable[[Register, Register], object]


def polynomial_of(e: BlockEncoding, chebyshev: ArrayLike) -> BlockEncoding:
    """The encoding of Σ_k chebyshev[k]·T_k((H − offset)/one_norm), with one more index qubit.

    The coefficients are real. At degree d it uses e d times if the series is even or odd, and
    otherwise 2d times under a control (Motlagh and Wiebe, arXiv:2308.01501). Its `one_norm` is 1
    for a series that stays below 0.999 in size on [−1, 1]. For a larger one it is just above that
    size. Its `error` covers the angles, and what the series makes of `e.error`.

    The series is not in H itself: for g(H), such as H⁻¹, expand g(offset + one_norm·x) in x.

    >>> import qdsl
    >>> from qdsl.lib import prepare_state, select
    >>> prepare = prepare_state.partial([3**0.5, 1])
    >>> e = BlockEncoding(prepare, select.partial([lambda r: None, qdsl.Z]), 1, 1, one_norm=4)
    >>> f = polynomial_of(e, [0.1, 0, 0.8])  # 1.6x² − 0.7, at x = 1 and 1/2.
    >>> u = qdsl.matrix(qdsl.trace(f, qdsl.register(2), qdsl.register(1)))
    >>> u[::4, ::4].diagonal().real.round(9).tolist()
    [0.9, -0.3]
    """
    require_encoding(e)
    series = coefficients(chebyshev)
    series = series[: np.flatnonzero(series).max(initial=0) + 1]
    if (parity := parity_of(series)) is None:
        circuit, p, left_out = mixed_polynomial, on_circle(series), 0.0
    else:
        circuit, p = polynomial, of_parity(series, parity)
        left_out = abs(series[1 - parity :: 2]).sum()
    one_norm = 1.0 if (size := peak(p)) <= _LARGEST else size / _SCALED
    angles, miss = find_angles(p / one_norm)
    return BlockEncoding.from_unitary(
        partial(_unitary, circuit, e, tuple(angles.tolist())),
        e.index_qubits + 1,
        e.system_qubits,
        one_norm,
        error=one_norm * miss + left_out + _carried_error(series, e.error / e.one_norm),
        self_inverse=True,  # Since the angles read the same from both ends.
        gradient_qubits=e.gradient_qubits,
    )


def _unitary(
    circuit: Callable[..., None],
    e: BlockEncoding,
    angles: Sequence[float],
    index: Register,
    system: Register,
    gradient: Register | None = None,
) -> None:
    circuit(e.using(gradient) if gradient else e, angles, index, system)


@operation
def polynomial(
    e: BlockEncoding, angles: Sequence[float], index: Register, system: Register
) -> None:
    """An even or odd series. The top qubit of the index is the signal."""
    _layers(angles, [partial(walk_either_way, pinned(e))], index[-1], index[:-1], system)


@operation
def mixed_polynomial(
    e: BlockEncoding, angles: Sequence[float], index: Register, system: Register
) -> None:
    process_signal(angles, partial(walk, pinned(e)), index[-1], index[:-1], system)


def process_signal(
    angles: Sequence[float], step: Step, signal: Qubit, index: Register, system: Register
) -> None:
    """V^−d·P(V) where `signal` starts and ends at 0, for the 2d + 1 angles of P and a `step` V.

    The layers take diag(V, 1) and diag(1, V†) in turn.
    """

    def forward(signal: Qubit, index: Register, system: Register) -> None:
        with control(signal, 0):
            step(index, system)

    def backward(signal: Qubit, index: Register, system: Register) -> None:
        with control(signal):
            adjoint(step)(index, system)

    _layers(angles, [operation(forward), operation(backward)], signal, index, system)


@operation
def walk_either_way(e: BlockEncoding, signal: Qubit, index: Register, system: Register) -> None:
    """diag(W, W†), which is W†·diag(W², 1), with no control on the encoding."""
    with control(signal):
        reflect(index)
    e.involution(index, system)
    with control(signal, 0):
        reflect(index)


def _layers(
    angles: Sequence[float],
    steps: Sequence[Callable[[Qubit, Register, Register], object]],
    signal: Qubit,
    index: Register,
    system: Register,
) -> None:
    X(signal)
    Ry(2 * angles[0], signal)
    for step, angle in zip(cycle(steps), angles[1:]):
        step(signal, index, system)
        Ry(2 * angle, signal)


def _carried_error(series: Reals, shift: float) -> float:
    """‖T_k(A) − T_k(B)‖ ≤ T_k(1 + shift) − 1, where ‖B‖ ≤ 1 and ‖A − B‖ ≤ shift."""
    halves = np.arange(len(series)) * np.arcsinh(np.sqrt(shift / 2))
    if halves[-1] > 100:
        raise QdslError(
            f"the encoding's error is {shift:.1e} of its one_norm, "
            f"which a series of degree {len(series) - 1:,} may magnify without bound",
            "encode H with more bits",
        )
    return float(abs(series) @ (2 * np.sinh(halves) ** 2))
