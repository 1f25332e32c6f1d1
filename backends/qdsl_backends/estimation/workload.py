"""What logical counts ask of a machine, when Paulis are measured one after another (PSSPC)."""

from __future__ import annotations

import math
from typing import NamedTuple

from qdsl_backends.counting.counts import Counts, figure_text
from qdsl_compiler.analysis.t_model import T_PER_TOFFOLI, t_for_precision
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import LimitError, QdslError

# The fields of `Counts` that the model reads.
INPUTS = ("qubits", "t", "toffoli", "rotations", "rotation_depth", "measurements")
# Far past any machine. Within these, no product in the model leaves the range of a float.
MAX_COUNT, MIN_BUDGET = 10**60, 1e-60


class Budget(NamedTuple):
    """The chance that a run fails, by its cause."""

    logical: float
    distillation: float
    synthesis: float


class Workload(NamedTuple):
    logical_qubits: int
    cycles: int
    t_states: int
    t_per_rotation: int
    budget: Budget


def workload(counts: Counts, error_budget: float) -> Workload:
    _check(counts)
    budget = _split(error_budget, counts)
    rotations, per_rotation = counts.rotations, 0
    if rotations:
        per_rotation = t_for_precision(math.log2(rotations / budget.synthesis), "fallback")
    cycles = counts.measurements + rotations + counts.t + 3 * counts.toffoli
    return Workload(
        logical_qubits=2 * counts.qubits + (math.isqrt(8 * counts.qubits - 1) + 1) + 1,
        cycles=cycles + per_rotation * counts.rotation_depth,
        t_states=counts.t + T_PER_TOFFOLI * counts.toffoli + per_rotation * rotations,
        t_per_rotation=per_rotation,
        budget=budget,
    )


def _split(error_budget: float, counts: Counts) -> Budget:
    if not MIN_BUDGET <= real(error_budget) < 1:
        raise QdslError(
            f"error_budget={error_budget!r} is not a chance of failure",
            f"give a number that is at least {MIN_BUDGET} and below 1, such as 1e-3",
        )
    total = float(error_budget)
    if counts.rotations:
        return Budget(total / 3, total / 3, total / 3)
    if counts.t or counts.toffoli:
        return Budget(total / 2, total / 2, 0.0)
    return Budget(total, 0.0, 0.0)


def _check(counts: Counts) -> None:
    for name in INPUTS:
        if getattr(counts, name) > MAX_COUNT:
            raise LimitError(
                f"{name} is about 2**{getattr(counts, name).bit_length() - 1}, "
                f"and estimates stop at {MAX_COUNT:.0e}",
                "estimate a smaller instance",
            )
    if not (counts.t or counts.toffoli or counts.rotations or counts.measurements):
        raise QdslError(
            "there is nothing to estimate: no T gate, Toffoli, rotation or measurement",
            "Clifford gates are free in this model; measure the program's result",
        )
    if not counts.qubits:
        raise QdslError("these counts have gates but no qubit", "give qubits=... to Counts")
    least, depth = min(counts.rotations, 1), counts.rotation_depth
    if not least <= depth <= counts.rotations and "rotation_depth" not in counts.inexact:
        raise QdslError(
            f"{figure_text(counts.rotations)} rotations cannot have rotation_depth={depth}",
            "give the number of layers that hold a rotation: as many as there are rotations, "
            "if none run side by side",
        )
