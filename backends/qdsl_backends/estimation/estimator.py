"""Choosing the code distance and the factories."""

from __future__ import annotations

import math

from qdsl_backends.counting.counts import Counts
from qdsl_backends.estimation.factories import MAX_ROUNDS, Factory, factories
from qdsl_backends.estimation.hardware import MAX_DISTANCE, Code
from qdsl_backends.estimation.report import Estimate
from qdsl_backends.estimation.workload import Workload, workload
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError


def estimate_counts(
    counts: Counts, code: Code, error_budget: float, max_factories: int | None
) -> Estimate:
    if max_factories is not None:
        if not (real(max_factories) >= 1 and max_factories % 1 == 0):
            raise QdslError(
                f"max_factories={max_factories!r} is not a limit on factories",
                "give a whole number from 1, or leave it out",
            )
        max_factories = int(max_factories)
    work = workload(counts, error_budget)
    distance, cycles, factory = _schedule(work, code, max_factories)
    runtime = cycles * code.cycle_ns(distance)
    copies = _ceil_div(work.t_states, runtime // factory.time_ns) if factory else 0
    algorithm = work.logical_qubits * code.tile(distance)
    distillation = copies * factory.qubits if factory else 0
    return Estimate(
        logical_qubits=work.logical_qubits,
        code_distance=distance,
        logical_depth=cycles,
        t_states=work.t_states,
        t_factories=copies,
        physical_qubits_algorithm=algorithm,
        physical_qubits_factories=distillation,
        physical_qubits=algorithm + distillation,
        runtime_ns=runtime,
        counts=counts,
        _code=code,
        _error_budget=float(error_budget),
        _max_factories=max_factories,
        _workload=work,
        _factory=factory,
    )


def _schedule(work: Workload, code: Code, limit: int | None) -> tuple[int, int, Factory | None]:
    """The distance, the number of logical cycles, and the factory.

    A run that is too short for its factories is stretched, as far as its distance protects it.
    """
    qubits, cycles, budget = work.logical_qubits, work.cycles, work.budget
    runs = _ceil_div(work.t_states, limit) if limit else 1  # That one factory must fit in.
    candidates = None
    while distance := code.distance(budget.logical / (qubits * cycles)):
        if not work.t_states:
            return distance, cycles, None
        candidates = factories(code, distance, budget.distillation / work.t_states)
        needs = {f: _ceil_div(runs * f.time_ns, code.cycle_ns(distance)) for f in candidates}
        if in_time := [f for f in candidates if needs[f] <= cycles]:
            return distance, cycles, min(in_time, key=lambda f: (_volume(f), -f.qubits))
        protected = math.floor(budget.logical / (qubits * code.error(distance)))
        if stretched := [f for f in candidates if needs[f] <= protected]:
            best = min(stretched, key=lambda f: (_volume(f), needs[f]))
            return distance, needs[best], best
        # One cycle more is lost to rounding once there are about 2^50 of them.
        cycles = max(protected, cycles)
        cycles += 1 + (cycles >> 50)

    if candidates == []:
        raise QdslError(
            f"{MAX_ROUNDS} rounds of distillation cannot take T states from an error of "
            f"{code.qubit.t_error:g} to {budget.distillation / work.t_states:.3g}",
            "choose qubits with lower error rates, or raise error_budget",
        )
    raise QdslError(
        f"no code distance up to {MAX_DISTANCE} protects {qubits:,} logical qubits for "
        f"{cycles:.3g} cycles at an error rate of {code.qubit.error_rate:g}",
        "choose qubits with lower error rates, or raise error_budget"
        + (" or max_factories" if limit and candidates else ""),
    )


def _volume(factory: Factory) -> int:
    return factory.qubits * factory.time_ns


def _ceil_div(a: int, b: int) -> int:
    return -(-a // b)
