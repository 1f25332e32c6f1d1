"""The schedules that trade factories for time."""

from __future__ import annotations

from collections.abc import Iterator

from qdsl_backends.estimation.estimator import Schedule, cycles_for, protected_cycles
from qdsl_backends.estimation.factories import factories
from qdsl_backends.estimation.hardware import MAX_DISTANCE


def tradeoffs(fastest: Schedule, max_distance: int) -> list[Schedule]:
    """From `fastest` on, each is slower than the last, and has fewer factories and fewer qubits.

    None of the others is beaten in both qubits and time by any schedule that was tried.
    """
    kept, least = [fastest], fastest.qubits
    for found in sorted(_slower(fastest, max_distance), key=lambda s: (s.runtime_ns, s.qubits)):
        if found.runtime_ns <= fastest.runtime_ns or found.qubits >= least:
            continue
        least = found.qubits
        if found.factories < kept[-1].factories:
            kept.append(found)
        elif found.factories == kept[-1].factories and len(kept) > 1:
            kept[-1] = found
    return kept


def _slower(fastest: Schedule, max_distance: int) -> Iterator[Schedule]:
    """With each distance that could save qubits, each kind of factory, and fewer of them."""
    work, code = fastest.work, fastest.code
    if fastest.factories < 2:
        return
    least, exhausted = fastest.qubits, None
    for distance in range(fastest.distance, min(max_distance, MAX_DISTANCE) + 1, 2):
        if work.logical_qubits * code.tile(distance) >= least:
            return
        kinds = factories(code, distance, work.budget.distillation / work.t_states)
        if kinds == exhausted:
            return  # A shorter distance already protected every run of these.
        exhausted, protected = kinds, protected_cycles(work, code, distance)
        for factory in kinds:
            for copies in _fewer_than(fastest.factories):
                cycles = max(work.cycles, cycles_for(work, code, distance, factory, copies))
                if cycles > protected:
                    exhausted = None
                    break
                yield (found := Schedule(work, code, distance, cycles, factory))
                least = min(least, found.qubits)


def _fewer_than(copies: int) -> Iterator[int]:
    """Every number below 200, and above that one in each per cent."""
    while copies := copies - max(copies // 100, 1):
        yield copies
