"""Depolarising and readout noise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError


@dataclass(frozen=True)
class Noise:
    """Error rates for `run`.

    After a gate on one qubit, that qubit is replaced by the maximally mixed state with probability
    `one_qubit`: ρ → (1 − p)ρ + p·I/2, as in Qiskit's `depolarizing_error`. After a gate on two or
    more, controls included, they are all replaced with probability `two_qubit`. Each measured bit
    is misreported with probability `readout`.

    >>> import qdsl
    >>> noise = Noise(readout=1.0)
    >>> qdsl.run(qdsl.trace(qdsl.measure, qdsl.qubit()), shots=10, noise=noise).counts
    Counter({1: 10})
    """

    one_qubit: float = 0
    two_qubit: float = 0
    readout: float = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            rate = getattr(self, field.name)
            if not 0 <= real(rate) <= 1:
                raise QdslError(
                    f"{field.name}={rate!r} is not a probability", "give a rate from 0 to 1"
                )

    def __bool__(self) -> bool:
        return bool(self.one_qubit or self.two_qubit or self.readout)


def gate_errors(noise: Noise, width: int, shots: int, rng: np.random.Generator) -> Counter[str]:
    """How many shots suffer each Pauli string, other than the identity, after one gate."""
    rate = noise.one_qubit if width == 1 else noise.two_qubit
    errors: Counter[str] = Counter()
    if width and rate and (hit := rng.binomial(shots, rate)):
        errors[""] = int(hit)
        for _ in range(width):
            errors = Counter(
                {
                    prefix + pauli: share
                    for prefix, count in errors.items()
                    for pauli, share in zip(
                        "IXYZ", rng.multinomial(count, [0.25] * 4).tolist(), strict=True
                    )
                    if share
                }
            )
        del errors["I" * width]
    return errors


def misread(
    noise: Noise, tally: Mapping[int, int], width: int, rng: np.random.Generator
) -> Mapping[int, int]:
    """A tally of integers of `width` bits, as it is reported."""
    for k in range(width if noise.readout else 0):
        reported: Counter[int] = Counter()
        flips = rng.binomial(list(tally.values()), noise.readout).tolist()
        for (value, count), flipped in zip(tally.items(), flips, strict=True):
            reported[value] += count - flipped
            reported[value ^ 1 << k] += flipped
        tally = +reported
    return tally
