"""Choosing the code distance and the factories."""

from __future__ import annotations

import math
from typing import NamedTuple

from qdsl_backends.estimation.factories import USUAL_ROUNDS, Factory, factories, least_rounds
from qdsl_backends.estimation.figures import figure
from qdsl_backends.estimation.hardware import MAX_DISTANCE, Code
from qdsl_backends.estimation.workload import Workload
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.progress import progress

_BETTER_QUBITS = "choose qubits with lower error rates, or raise error_budget"


class Limits(NamedTuple):
    factories: int | None
    distance: int

    @classmethod
    def of(cls, max_factories: int | None, max_distance: int) -> Limits:
        if max_factories is not None:
            max_factories = _limit("max_factories", max_factories, "factories")
        return cls(max_factories, _limit("max_distance", max_distance, "the code distance"))


def _limit(name: str, given: int, what: str) -> int:
    if not ((type(given) is int or real(given) % 1 == 0) and given >= 1):
        raise QdslError(
            f"{name}={given!r} is not a limit on {what}",
            "give a whole number from 1, or leave it out",
        )
    return int(given)


class Schedule(NamedTuple):
    """A way to run a workload."""

    work: Workload
    code: Code
    distance: int
    cycles: int
    factory: Factory | None

    @property
    def runtime_ns(self) -> int:
        return self.cycles * self.code.cycle_ns(self.distance)

    @property
    def factories(self) -> int:
        if not self.factory:
            return 0
        return _ceil_div(self.work.t_states, self.runtime_ns // self.factory.time_ns)

    @property
    def algorithm_qubits(self) -> int:
        return self.work.logical_qubits * self.code.tile(self.distance)

    @property
    def factory_qubits(self) -> int:
        return self.factories * self.factory.qubits if self.factory else 0

    @property
    def qubits(self) -> int:
        return self.algorithm_qubits + self.factory_qubits


def schedule(work: Workload, code: Code, limits: Limits) -> Schedule:
    """The fastest within the limits."""
    _require_distillable(work, code)
    with progress("choosing the factories"):
        found = _fastest(work, code, limits.factories)
    if found and found.distance <= limits.distance:
        return found
    remedy = _BETTER_QUBITS + (" or max_factories" if limits.factories and work.t_states else "")
    cause = (
        f"no code distance up to {min(limits.distance, MAX_DISTANCE)} protects "
        f"{figure(work.logical_qubits)} logical qubits for "
        f"{(found or work).cycles:.3g} cycles at an error rate of {code.qubit.error_rate:g}"
    )
    if found:
        cause += f": that takes a distance of {found.distance}"
        remedy = f"pass max_distance={found.distance}, or {remedy}"
    else:
        cause += f", and the model stops at a distance of {MAX_DISTANCE}"
    raise QdslError(cause, remedy)


def _require_distillable(work: Workload, code: Code) -> None:
    if work.t_states:
        error, target = code.qubit.t_error, work.budget.distillation / work.t_states
        if least_rounds(error, target) is None:
            raise QdslError(
                f"{USUAL_ROUNDS} rounds of distillation cannot take T states from an error of "
                f"{error:g} to {target:.3g}, nor can more: a round would reject them all",
                "choose qubits with a t_error below 1/15",
            )


def _fastest(work: Workload, code: Code, limit: int | None) -> Schedule | None:
    """A run that is too short for its factories is stretched, as far as its distance protects."""
    qubits, cycles, budget = work.logical_qubits, work.cycles, work.budget
    copies = limit or work.t_states  # With no limit, one run of a factory must still fit in.
    while distance := code.distance(budget.logical / (qubits * cycles)):
        if not work.t_states:
            return Schedule(work, code, distance, cycles, None)
        candidates = factories(code, distance, budget.distillation / work.t_states)
        needs = {f: cycles_for(work, code, distance, f, copies) for f in candidates}
        if in_time := [f for f in candidates if needs[f] <= cycles]:
            best = min(in_time, key=lambda f: (_volume(f), -f.qubits))
            return Schedule(work, code, distance, cycles, best)
        protected = protected_cycles(work, code, distance)
        if stretched := [f for f in candidates if needs[f] <= protected]:
            best = min(stretched, key=lambda f: (_volume(f), needs[f]))
            return Schedule(work, code, distance, needs[best], best)
        # One cycle more is lost to rounding once there are about 2^50 of them.
        cycles = max(protected, cycles)
        cycles += 1 + (cycles >> 50)
    return None


def cycles_for(work: Workload, code: Code, distance: int, factory: Factory, copies: int) -> int:
    """The logical cycles in which copies of a factory make all the T states."""
    return _ceil_div(_ceil_div(work.t_states, copies) * factory.time_ns, code.cycle_ns(distance))


def protected_cycles(work: Workload, code: Code, distance: int) -> int:
    """The most logical cycles that keep within the budget."""
    return math.floor(work.budget.logical / (work.logical_qubits * code.error(distance)))


def _volume(factory: Factory) -> int:
    return factory.qubits * factory.time_ns


def _ceil_div(a: int, b: int) -> int:
    return -(-a // b)
