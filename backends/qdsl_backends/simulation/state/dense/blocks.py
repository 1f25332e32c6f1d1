"""Arrays of amplitudes, and walks over them in blocks so that no temporary is large."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from qdsl_backends.simulation.state.dense.ops import positions
from qdsl_backends.simulation.state.protocol import Amplitudes

Indices = NDArray[np.int64]

BLOCK_BITS = 16
_CACHED_BITS = 12
_CACHE_LINE = 64


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line. A large array takes memory only as it is written."""
    if count < 1 << _CACHED_BITS:  # not worth the time that aligning takes
        return np.zeros(count, dtype)
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype)


def span(strides: Sequence[int], origin: int = 0) -> Indices:
    """`origin` XOR each subset of `strides`, in the order of counting in binary."""
    indices = np.empty(1 << len(strides), np.int64)
    indices[0] = origin
    for k, stride in enumerate(strides):
        np.bitwise_xor(indices[: 1 << k], stride, out=indices[1 << k : 2 << k])
    return indices


def matching(width: int, mask: int, value: int) -> Indices:
    """In order, the indices of `width` bits that agree with `value` on `mask`. Do not modify."""
    build = _matching if width <= _CACHED_BITS else _matching.__wrapped__
    return build(width, mask, value)


@lru_cache(maxsize=1024)
def _matching(width: int, mask: int, value: int) -> Indices:
    return span([1 << k for k in positions(~mask & ((1 << width) - 1))], value)


def select(
    amplitudes: Amplitudes, mask: int = 0, value: int = 0
) -> tuple[list[Amplitudes], Indices | slice]:
    """The blocks that hold amplitudes matching a pattern, and the index of those in a block."""
    width = len(amplitudes).bit_length() - 1
    if width <= _CACHED_BITS:
        return [amplitudes], matching(width, mask, value) if mask else slice(None)
    bits = min(width, BLOCK_BITS)
    numbers = matching(width - bits, mask >> bits, value >> bits).tolist()
    mask, value = mask % (1 << bits), value % (1 << bits)
    inner: Indices | slice = slice(None)
    blocks: Amplitudes = amplitudes.reshape(-1, 1 << bits)
    if mask:
        run = positions(mask)[0]
        if run < 3:  # NumPy copies single numbers faster than short rows
            inner = matching(bits, mask, value)
        else:
            inner = matching(bits - run, mask >> run, value >> run)
            blocks = blocks.reshape(len(blocks), -1, 1 << run)
    return [blocks[number] for number in numbers], inner


def assign(target: Amplitudes, source: Amplitudes) -> None:
    """`target[:] = source`, in steps between which Ctrl-C is seen."""
    step = 1 << BLOCK_BITS
    for start in range(0, len(target), step):
        target[start : start + step] = source[start : start + step]


def squared_norms(rows: Amplitudes) -> NDArray[np.float64]:
    # Not BLAS, whose sums depend on its own number of threads.
    parts = rows.astype(np.complex128, copy=False).view(np.float64)
    norms: NDArray[np.float64] = np.einsum("...i,...i", parts, parts)
    return norms


def probabilities(amplitudes: Amplitudes) -> NDArray[np.float64]:
    squares: NDArray[np.float64] = np.square(amplitudes.real, dtype=np.float64)
    squares += np.square(amplitudes.imag, dtype=np.float64)
    return squares
