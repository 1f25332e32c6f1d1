"""What some qubits hold, whatever the others do."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.protocol import Amplitudes

Places: TypeAlias = NDArray[np.intp]

# The probability that a pure state may leave unexplained: an amplitude of 10⁻⁴.
_IMPURITY = 1e-8


class Reduced(NamedTuple):
    """Integers in rising order. They have amplitudes, up to a phase, if the qubits are in a pure
    state of their own."""

    values: NDArray[Any]
    probabilities: NDArray[np.float64]
    amplitudes: Amplitudes | None

    @classmethod
    def of_matrix(cls, values: NDArray[Any], matrix: Amplitudes) -> Reduced:
        """From a column for each value, and a row for each basis state of the other qubits."""

        def weights(along: str) -> NDArray[np.float64]:
            # In double precision, and with no second array of this size.
            real, imaginary = (
                np.einsum(f"rc,rc->{along}", part, part, dtype=float)
                for part in (matrix.real, matrix.imag)
            )
            return np.asarray(real + imaginary)

        heaviest = matrix[weights("r").argmax()].astype(complex)
        overlaps = np.einsum("rc,c->r", matrix, heaviest.conj())
        return cls._of(values, weights("c"), heaviest, overlaps)

    @classmethod
    def of_entries(cls, values: NDArray[Any], rows: Places, entries: Amplitudes) -> Reduced:
        """From the entries of that matrix that are not zero, each with its value and its row."""
        values, columns = np.unique(values, return_inverse=True)
        weights = np.abs(entries) ** 2
        chosen = rows == np.bincount(rows, weights).argmax()
        heaviest = np.zeros(len(values), complex)
        heaviest[columns[chosen]] = entries[chosen]
        overlaps = np.zeros(rows.max() + 1, complex)
        np.add.at(overlaps, rows, entries * heaviest[columns].conj())
        return cls._of(values, np.bincount(columns, weights).astype(float), heaviest, overlaps)

    @classmethod
    def of_distribution(cls, distribution: Mapping[int, float]) -> Reduced:
        values, probabilities = zip(*sorted(distribution.items()), strict=True)
        return cls(np.array(values, object), np.array(probabilities), None)

    @classmethod
    def _of(
        cls,
        values: NDArray[Any],
        weights: NDArray[np.float64],
        heaviest: Amplitudes,
        overlaps: Amplitudes,
    ) -> Reduced:
        """The qubits are pure if every row is a multiple of the heaviest."""
        total, norm = weights.sum(), np.linalg.norm(heaviest)
        is_pure = (np.linalg.norm(overlaps) / norm) ** 2 > total * (1 - _IMPURITY)
        return cls(values, weights / total, heaviest / norm if is_pure else None)

    def likeliest(self, most: int, impossible: float) -> tuple[list[int], Places]:
        """The places of the likeliest values, in order, and of the other possible ones."""
        (possible,) = (self.probabilities > impossible).nonzero()
        # Rounding must not decide a tie, or each simulator would list other values.
        ranks = np.log(self.probabilities[possible]).round(4)
        order = possible[np.argsort(-ranks, kind="stable")]
        return order[:most].tolist(), order[most:]
