"""Where a program's cost is, and what it comes to on a physical machine."""

from __future__ import annotations

from collections.abc import Mapping

from qdsl.program import ProgramLike, compiled
from qdsl.resources import count
from qdsl_backends.counting.counts import Counts
from qdsl_backends.estimation.estimator import Limits, schedule
from qdsl_backends.estimation.hardware import DEFAULT_MAX_DISTANCE, code_on, physical_qubit
from qdsl_backends.estimation.report import Estimate
from qdsl_backends.estimation.workload import workload
from qdsl_backends.profiling.profile import Profile
from qdsl_compiler.support.errors import QdslError


def estimate(
    program: ProgramLike | Counts,
    *,
    qubit: str | Mapping[str, str | float] = "qubit_gate_ns_e3",
    code: str = "surface_code",
    error_budget: float = 1e-3,
    max_factories: int | None = None,
    max_distance: int = DEFAULT_MAX_DISTANCE,
) -> Estimate:
    """The physical qubits and the time for a run that fails with a chance up to `error_budget`.

    `qubit` is a preset, or a dict of changes to the preset under "base": any of `gate_ns`,
    `measurement_ns`, `t_gate_ns`, `clifford_error`, `readout_error` and `t_error`. `code` is
    "surface_code" or "floquet_code". `max_factories` trades time for qubits. A run that needs a
    code distance above `max_distance` is refused, with the distance that would do.

    >>> found = estimate(Counts(qubits=64, toffoli=120_000, measurements=120_064))
    >>> found.physical_qubits, found.code_distance, found.runtime_ns
    (361744, 19, 3648486400)
    """
    machine, limits = code_on(physical_qubit(qubit), code), Limits.of(max_factories, max_distance)
    if isinstance(program, Mapping):
        raise QdslError(
            "expected a program or Counts, but got a dict",
            "write qdsl.Counts(qubits=..., t=..., toffoli=...)",
        )
    counts = program if isinstance(program, Counts) else count(program)
    found = schedule(workload(counts, error_budget), machine, limits)
    return Estimate._of(found, counts, float(error_budget), limits)


def profile(program: ProgramLike, *, by: str | None = None) -> Profile:
    """The calls and the cost of each operation. The totals are those of `count`.

    `by` is the field to show: "toffoli", "t", "rotations", "measurements", "cnot" or "clifford".
    It defaults to the commonest kind of non-Clifford gate.

    >>> import qdsl
    >>> profile(qdsl.trace(qdsl.lib.add, qdsl.register(8), qdsl.register(8))).total["toffoli"]
    7
    """
    return Profile(*compiled(program), by)
