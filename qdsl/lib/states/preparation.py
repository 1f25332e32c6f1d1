"""Preparing a state from its amplitudes."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Mapping, Set

from qdsl import CZ, GlobalPhase, QdslError, Register, Ry, Rz, operation
from qdsl.lib.arguments import require_width
from qdsl.lib.states.disentangling import Turn, preparation


@operation
def prepare_state(amplitudes: Iterable[complex], r: Register) -> None:
    """|0⟩ → Σ_j a_j|j⟩ / ‖a‖, global phase included. Amplitudes left off the end are zero.

    It takes no ancilla, at most 2ⁿ − n − 1 CZs, and 2ⁿ − 1 rotations if the amplitudes are real,
    or twice that if not. Zeros and unentangled qubits make it cheaper.

    >>> import qdsl
    >>> program = qdsl.trace(prepare_state, [3, 0, 0, 4j], qdsl.register(2))
    >>> abs(qdsl.state(program) - [0.6, 0, 0, 0.8j]).max() < 1e-15, qdsl.count(program).cnot
    (np.True_, 1)
    """
    scaled = _scaled(amplitudes)
    width = (len(scaled) - 1).bit_length()
    require_width(r, width, f"an index of {len(scaled):,} amplitudes")
    phase, circuits = preparation(scaled + [0] * (2**width - len(scaled)))
    if phase:
        GlobalPhase(phase)
    for target in reversed(range(width)):
        for step in circuits[target]:
            if isinstance(step, Turn):
                Ry(step.polar, r[target])
                if step.azimuth:
                    Rz(step.azimuth, r[target])
            else:
                CZ(r[target + 1 + step], r[target])


def _scaled(amplitudes: Iterable[complex]) -> list[complex]:
    """The amplitudes over the largest of them, so that no product overflows."""
    try:
        numbers = [complex(a + 0) for a in amplitudes]
        largest = max(map(abs, numbers), default=0) if all(map(cmath.isfinite, numbers)) else None
    except (TypeError, OverflowError):
        largest = None
    if largest is None or isinstance(amplitudes, Mapping | Set):
        raise QdslError(
            "amplitudes must be a flat list of finite numbers",
            "give one real or complex number for each basis state, from |0⟩ up",
        )
    if not largest:
        raise QdslError("no state has only zero amplitudes", "give at least one that is not zero")
    return [a / largest for a in numbers]
