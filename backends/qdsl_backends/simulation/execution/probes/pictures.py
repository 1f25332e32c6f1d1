"""What a `dump` sees on one branch."""

from __future__ import annotations

from typing import NamedTuple

from qdsl_backends.simulation.execution.probes.history import History
from qdsl_backends.simulation.execution.probes.tables import by_qubit, by_value
from qdsl_backends.simulation.execution.probes.targets import Target
from qdsl_backends.simulation.execution.probes.views import View

MOST_PICTURES = 8  # for one run of one dump


class Picture(NamedTuple):
    lines: tuple[str, ...]
    probability: float
    history: History


def pictures(view: View, target: Target) -> list[Picture]:
    """One, or one for each outcome of the pending measurements if those may matter."""
    lines, is_pure = _seen(view, target)
    if view.pending and not is_pure and (parts := view.by_outcome(MOST_PICTURES)):
        return [picture for part in parts for picture in pictures(part, target)]
    return [Picture(tuple(lines), view.probability, view.history)]


def _seen(view: View, target: Target) -> tuple[list[str], bool]:
    """The lines, and whether the state is pure, so that no outcome can tell more about it."""
    qubits, width = target.stored, len(target)
    if found := view.reduced(qubits):
        # A measured qubit keeps its amplitudes until it collapses, but the program has lost them.
        is_measured = any(q in view.pending and view.state.known(q) is None for q in qubits)
        if found.amplitudes is not None and not is_measured:
            return by_value(found, width, view.impossible), True
        found = found._replace(amplitudes=None)
        reason = "entangled with other qubits"
        if view.pending:
            reason = "entangled, or mixed over the outcomes of measurements"
    elif found := view.distribution(qubits):
        reason = "part of a state too large to find amplitudes in"
    else:
        return ["spread over too many values to list", *by_qubit(view, target)], False
    return [reason, *by_value(found, width, view.impossible)], False
