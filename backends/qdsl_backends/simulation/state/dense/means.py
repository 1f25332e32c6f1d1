"""The mean of a sum of Pauli strings in a vector, which is only read."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.dense.engine import Engine
from qdsl_backends.simulation.state.dense.threads import for_each
from qdsl_backends.simulation.state.pauli_sums import GroupedSum
from qdsl_backends.simulation.state.protocol import Amplitudes

_BLOCK = 1 << 9  # amplitudes: a block, its partner and their products stay in a core's L1 cache
_TASK_WORK = 1 << 22  # amplitudes × strings in one call of the kernel: a millisecond or two


def mean(amplitudes: Amplitudes, observable: GroupedSum, engine: Engine) -> float:
    strings = sum(map(len, observable.weights.values()))
    if not strings:
        return observable.constant
    if len(amplitudes) >= _BLOCK and engine.uses_kernel(len(amplitudes).bit_length() - 1, strings):
        parts = _by_kernel(amplitudes, observable, engine.threads)
    else:
        parts = _by_numpy(amplitudes, observable)
    return math.fsum([observable.constant, *parts])


def _by_kernel(amplitudes: Amplitudes, observable: GroupedSum, threads: int) -> list[float]:
    from qdsl_backends.simulation.state.dense.mean_kernel import sum_blocks  # imports Numba

    # In this order, groups that pair a block with the same partner follow one another.
    flips = sorted(observable.weights)
    groups = [observable.weights[x] for x in flips]
    xs = np.array(flips, np.int64)
    starts = np.array([0, *accumulate(map(len, groups))], np.int64)
    zs = np.array([z for group in groups for z in group], np.int64)
    weights = np.array([weight for group in groups for weight in group.values()], np.complex128)

    floats = amplitudes.view(amplitudes.real.dtype)
    step = max(_TASK_WORK // len(zs) // _BLOCK, 1) * _BLOCK
    parts = [0.0] * -(-len(amplitudes) // step)

    def task(k: int) -> None:
        products, stop = np.empty(2 * _BLOCK, floats.dtype), min(k * step + step, len(amplitudes))
        parts[k] = sum_blocks(floats, products, xs, starts, zs, weights, k * step, stop)

    for_each(len(parts), task, threads)
    return parts


def _by_numpy(amplitudes: Amplitudes, observable: GroupedSum) -> list[float]:
    """With the products as a matrix, a sign is that of the row times that of the column."""
    indices, conjugates = np.arange(len(amplitudes)), amplitudes.conj().astype(complex, copy=False)
    columns = 1 << len(amplitudes).bit_length() // 2
    parts: list[float] = []
    for x, group in observable.weights.items():
        products = (conjugates.take(indices ^ x) * amplitudes).reshape(-1, columns)
        zs = np.array(list(group))
        # Not BLAS, whose sums depend on its own number of threads.
        by_column = np.einsum("zr,rc->zc", _signs(zs, indices[::columns]), products.view(float))
        sums = np.einsum("zc,zc->z", _signs(zs, indices[:columns]), by_column.view(complex))
        parts += (sums * list(group.values())).real.tolist()
    return parts


def _signs(zs: NDArray[np.int64], indices: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.where(np.bitwise_count(zs[:, None] & indices) & 1, -1.0, 1.0)
