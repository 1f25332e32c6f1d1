"""Draws shots in two steps, a row and then a place in it, so no table is as long as the state."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qdsl_backends.simulation.state.dense import blocks
from qdsl_backends.simulation.state.dense.blocks import Indices
from qdsl_backends.simulation.state.dense.threads import for_each
from qdsl_backends.simulation.state.protocol import Amplitudes

_ROW = 1 << 9
_BATCH = (1 << blocks.BLOCK_BITS) // _ROW


class Sampler:
    """`weights` holds the squared norm of each row."""

    def __init__(self, amplitudes: Amplitudes, threads: int) -> None:
        self._rows = amplitudes.reshape(-1, min(_ROW, len(amplitudes)))
        self.weights = np.empty(len(self._rows))

        def task(k: int) -> None:
            batch = slice(k * _BATCH, (k + 1) * _BATCH)
            self.weights[batch] = blocks.squared_norms(self._rows[batch])

        for_each(max(len(self._rows) // _BATCH, 1), task, threads)

    def draw(self, shots: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Random indices, and how often each came up."""
        indices, counts = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        if shots:
            shares = share(shots, self.weights, rng)
            (hit,) = shares.nonzero()
            for start in range(0, len(hit), _BATCH):
                batch = hit[start : start + _BATCH]
                drawn = share(shares[batch], blocks.probabilities(self._rows[batch]), rng)
                row, column = drawn.nonzero()
                indices.append(batch[row] * _ROW + column)
                counts.append(drawn[row, column])
        return np.concatenate(indices), np.concatenate(counts)


def share(shots: int | Indices, weights: ArrayLike, rng: np.random.Generator) -> Indices:
    """How many of the shots fall on each weight along the last axis."""
    weights = np.asarray(weights)
    return rng.multinomial(shots, weights / weights.sum(axis=-1, keepdims=True))
