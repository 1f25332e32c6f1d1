"""A state as a list of its amplitudes: the form in which states are given, read and compared."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.protocol import Amplitudes


def index_type(width: int) -> np.dtype[Any]:
    """Indices too wide for a machine word are Python's integers."""
    return np.dtype(np.int64 if width < 63 else object)


class Terms(NamedTuple):
    """Distinct basis states of `width` qubits, and their amplitudes."""

    width: int
    indices: NDArray[Any]
    amplitudes: Amplitudes

    def vector(self) -> Amplitudes:
        require_vector(self.width, complex)
        vector = np.zeros(1 << self.width, complex)
        vector[self.indices] = self.amplitudes
        return vector

    def minus(self, other: Terms, *, up_to_phase: bool) -> Amplitudes:
        """The differences between the amplitudes, in no particular order."""
        mine, theirs = self.amplitudes, other.amplitudes
        if not np.array_equal(self.indices, other.indices):
            both, places = np.unique(np.append(self.indices, other.indices), return_inverse=True)
            mine, theirs = np.zeros((2, len(both)), complex)
            mine[places[: len(self.indices)]] = self.amplitudes
            theirs[places[len(self.indices) :]] = other.amplitudes
        return difference(mine, theirs, up_to_phase=up_to_phase)

    def fingerprint(self) -> float:
        """A number that nearly always tells states apart, and that ignores the global phase."""
        scrambled = (self.indices % 1_000_003).astype(float) ** 2
        return round(abs(complex(np.sum(self.amplitudes * np.exp(1j * scrambled)))), 4)


def difference(a: Amplitudes, b: Amplitudes, *, up_to_phase: bool) -> Amplitudes:
    if up_to_phase and (overlap := np.vdot(b, a)):
        b = b * (overlap / abs(overlap))
    return a - b


def require_vector(width: int, dtype: Any) -> None:
    require_memory(
        np.dtype(dtype).itemsize << width,
        f"a vector over {width} qubits",
        "ask for `probabilities` or `run`, which list only the outcomes that occur",
    )
