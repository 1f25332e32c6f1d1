"""Runs ops in the compiled kernel, a stage at a time, with the tiles shared among threads."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from qdsl_backends.simulation.state.dense.blocks import aligned_zeros, span
from qdsl_backends.simulation.state.dense.encoding import encode
from qdsl_backends.simulation.state.dense.kernels import run_tiles
from qdsl_backends.simulation.state.dense.ops import Op
from qdsl_backends.simulation.state.dense.planner import Stage, plan
from qdsl_backends.simulation.state.dense.simd import VECTOR_BYTES
from qdsl_backends.simulation.state.dense.threads import for_each
from qdsl_backends.simulation.state.protocol import Amplitudes

TILE_BYTES = 1 << 18  # stays in a core's L2 cache
RUN_BYTES = 1 << 9  # the shortest contiguous read from memory
_TASK_WORK = 1 << 24  # amplitudes × ops in one call of the kernel: a few milliseconds

_local = threading.local()


def run(
    amplitudes: Amplitudes,
    width: int,
    ops: Sequence[Op],
    threads: int,
    on_progress: Callable[[float], None] | None,
) -> None:
    """Apply ops to a vector whose bits from `width` up are |0⟩ to begin with."""
    tile_bits = _log2(TILE_BYTES // amplitudes.itemsize)
    low_bits = min(_log2(RUN_BYTES // amplitudes.itemsize), _log2(len(amplitudes)))
    done = 0

    def report(fraction: float) -> None:
        if on_progress:
            on_progress((done + fraction * len(stage.ops)) / len(ops))

    for stage in plan(ops, width, tile_bits, low_bits):
        _run_stage(amplitudes, stage, threads, report)
        report(1)
        done += len(stage.ops)


def _run_stage(
    amplitudes: Amplitudes, stage: Stage, threads: int, report: Callable[[float], None]
) -> None:
    floats = amplitudes.view(amplitudes.real.dtype)
    lane_bits, tile_bits = _log2(VECTOR_BYTES // floats.itemsize), stage.bits.bit_count()
    code = encode(stage, lane_bits)
    offsets = span(code.strides[lane_bits:tile_bits].tolist())
    tiles = 1 << (stage.width - tile_bits)
    # Moving a tile in and out costs about as much as eight ops.
    step = max(1, min(_TASK_WORK // (len(code.kinds) + 8) >> tile_bits, tiles // (2 * threads)))

    def task(k: int) -> None:
        tile, table = _scratch(amplitudes.itemsize << tile_bits).view(floats.dtype)
        run_tiles(floats, tile, table, offsets, *code, k * step, min(k * step + step, tiles))

    for_each(-(-tiles // step), task, threads, report)


def _scratch(size: int) -> NDArray[Any]:
    """This thread's tile and table, each of at least `size` bytes."""
    if not hasattr(_local, "scratch") or _local.scratch.shape[1] < size:
        _local.scratch = aligned_zeros(2 * size, "u1").reshape(2, -1)
    scratch: NDArray[Any] = _local.scratch
    return scratch


def _log2(size: int) -> int:
    return size.bit_length() - 1
