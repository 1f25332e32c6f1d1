"""The amplitudes of the live qubits, addressed by the bits of their index."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.dense import blocks
from qdsl_backends.simulation.state.dense.blocks import Indices
from qdsl_backends.simulation.state.dense.engine import Engine
from qdsl_backends.simulation.state.dense.ops import Op, permutation, positions
from qdsl_backends.simulation.state.dense.sampling import Sampler
from qdsl_backends.simulation.state.dense.threads import for_each
from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.protocol import Amplitudes


class Vector(Protocol):
    """2^width amplitudes, on one machine or many. A new one has width 0 and holds 1."""

    @property
    def width(self) -> int: ...

    def require_memory(self, size: int, what: str, remedy: str) -> None:
        """Raise `LimitError` unless every process that holds a part can have `size` more bytes."""

    def require_width(self, width: int) -> None:
        """Raise `LimitError` unless there is memory to grow this wide."""

    def load(self, amplitudes: Amplitudes) -> None:
        """Fill a new vector."""

    def run(self, ops: Sequence[Op], width: int) -> None:
        """Add high bits at |0⟩ up to `width`, then apply ops."""

    def weight(self, mask: int, value: int) -> float:
        """The squared norm of the amplitudes whose index agrees with `value` on `mask`."""

    def project(self, position: int, outcome: int, factor: float) -> None:
        """Keep the half where a bit is `outcome`, times `factor`. The higher bits move down."""

    def marginal(self, order: Sequence[int]) -> NDArray[np.float64]:
        """The weight of each integer whose bit k is the index's bit `order[k]`."""

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Random indices, and how often each came up."""

    def finish(self, ops: Sequence[Op], width: int, order: Sequence[int]) -> Amplitudes:
        """Run, and give up the amplitudes over the bits in `order` with all others at 0."""

    def copy(self) -> Self: ...


class LocalVector:
    """A `Vector` in this process. It never holds much more memory than at its widest."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.width = 0
        self._buffer: Amplitudes = np.ones(1, engine.dtype)
        self._written = 1  # the buffer is zero from here on

    @property
    def amplitudes(self) -> Amplitudes:
        return self._buffer[: 1 << self.width]

    @property
    def capacity(self) -> int:
        """The width that it can reach without moving."""
        return len(self._buffer).bit_length() - 1

    @property
    def held(self) -> int:
        """The bytes that it occupies."""
        return self._written * self._buffer.itemsize

    def require_memory(self, size: int, what: str, remedy: str) -> None:
        require_memory(size, what, remedy)

    def require_width(self, width: int) -> None:
        if width > self.capacity:
            _require_state(width, self.engine, self.held)

    def reserve(self, width: int) -> None:
        """Make room to grow. New pages cost nothing until written, so the move adds no peak."""
        if width > self.capacity:
            self.require_width(width)
            self._move(width)

    def load(self, amplitudes: Amplitudes) -> None:
        self.run((), len(amplitudes).bit_length() - 1)
        blocks.assign(self.amplitudes, amplitudes)

    def run(self, ops: Sequence[Op], width: int) -> None:
        before = self.width
        if width > before:
            self.reserve(width)
            self._buffer[1 << before : min(1 << width, self._written)] = 0
            self.width, self._written = width, max(self._written, 1 << width)
        if ops:
            self.engine.run(self.amplitudes, before, ops)

    def weight(self, mask: int, value: int) -> float:
        parts, inner = blocks.select(self.amplitudes, mask, value)
        weights = [0.0] * len(parts)

        def task(k: int) -> None:
            weights[k] = float(blocks.squared_norms(parts[k][inner].ravel()))

        for_each(len(parts), task, self.engine.threads)
        return math.fsum(weights)

    def project(self, position: int, outcome: int, factor: float) -> None:
        # Releasing the newest qubit, if it is clean, leaves the rest as they are.
        in_place = position == self.width - 1 and not outcome
        if not (in_place and abs(factor - 1) < 16 * np.finfo(self._buffer.dtype).eps):
            parts, inner = blocks.select(self.amplitudes, 1 << position, outcome << position)
            end = 0
            for part in parts:  # in order, so that nothing is overwritten before it is read
                kept = part[inner].ravel()
                np.multiply(kept, factor, out=self._buffer[end : end + len(kept)])
                end += len(kept)
        self.width -= 1
        self._trim()

    def marginal(self, order: Sequence[int]) -> NDArray[np.float64]:
        strides = [1 << order.index(k) if k in order else 0 for k in range(self.width)]
        inner, outer = strides[: blocks.BLOCK_BITS], strides[blocks.BLOCK_BITS :]
        values, bins = blocks.span(inner), None
        if not all(inner):
            values, bins = np.unique(values, return_inverse=True)
        total = np.zeros(1 << len(order))
        for part, high in zip(blocks.select(self.amplitudes)[0], blocks.span(outer), strict=True):
            weights = blocks.probabilities(part)
            total[values | high] += weights if bins is None else np.bincount(bins, weights)
        return total

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        return Sampler(self.amplitudes, self.engine.threads).draw(shots, rng)

    def finish(self, ops: Sequence[Op], width: int, order: Sequence[int]) -> Amplitudes:
        others = positions((1 << width) - 1 - sum(1 << k for k in order))
        self.run([*ops, *permutation([*order, *others])], width)
        self.width = len(order)
        self._trim()
        return self.amplitudes

    def copy(self) -> Self:
        _require_state(self.width, self.engine, held=0)
        twin = type(self)(self.engine)
        twin.width, twin._buffer = self.width, self._buffer
        twin._move(self.width)
        return twin

    def _trim(self) -> None:
        # Ancillas come and go, so keep the room until a copy is small beside it.
        if len(self._buffer) >= max(16 << self.width, 1 << blocks.BLOCK_BITS):
            self._move(self.width)

    def _move(self, width: int) -> None:
        old = self.amplitudes
        buffer = blocks.aligned_zeros(1 << width, old.dtype)
        blocks.assign(buffer[: len(old)], old)
        self._buffer, self._written = buffer, len(old)


def _require_state(width: int, engine: Engine, held: int) -> None:
    halve = 'precision="single", which halves it; ' if engine.precision == "double" else ""
    require_memory(
        engine.dtype.itemsize << width,
        f"a dense state of {width} qubits",
        f'use {halve}backend="sparse", if few amplitudes are non-zero; '
        "or more machines, with MPI. Counting gates needs no state",
        held,
    )
