"""A truth table: bit-sliced if the program allows it, and otherwise from amplitudes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.execution.sliced.faults import LaneFault, PhaseFault
from qdsl_backends.simulation.execution.sliced.runner import Runner
from qdsl_backends.simulation.queries.truth_tables.by_amplitudes import ByAmplitudes, tolerance
from qdsl_backends.simulation.queries.truth_tables.dumps import show_dumps
from qdsl_backends.simulation.queries.truth_tables.messages import Messages
from qdsl_backends.simulation.state.sliced.columns import transposed
from qdsl_backends.simulation.state.sliced.gates import NeedsAmplitudes, Turned
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import SimulationError

_DUMPED_INPUTS = 3


def final_states(main: Body, inputs: Sequence[int], *, compare_phases: bool) -> list[int]:
    distinct, messages = list(dict.fromkeys(inputs)), Messages(main)
    try:
        found = _sliced(main, distinct, compare_phases, messages)
        if isinstance(found, NeedsAmplitudes):
            found = ByAmplitudes(main, compare_phases, messages, found.site).final_states(distinct)
    except SimulationError:
        show_dumps(main, messages.blamed)
        raise
    show_dumps(main, distinct[:_DUMPED_INPUTS])
    table = dict(zip(distinct, found, strict=True))
    return [table[state] for state in inputs]


def _sliced(
    main: Body, inputs: Sequence[int], compare_phases: bool, messages: Messages
) -> list[int] | NeedsAmplitudes:
    circuit = Circuit.of(main, noisy=True)  # which leaves repeats as they are written
    runner = Runner(circuit.main, len(inputs), tolerance(circuit) if compare_phases else math.inf)
    try:
        with building("computing a truth table"):
            return _one_ending(runner.endings(transposed(inputs, main.width)), inputs, messages)
    except NeedsAmplitudes as stop:
        return stop
    except LaneFault as fault:
        raise messages.on_input(inputs[fault.lane], fault.error) from None
    except PhaseFault as fault:
        lane, reference, angle = fault.mismatch
        raise messages.phase(
            inputs[lane], inputs[reference], angle, fault.site, fault.measuring
        ) from None


def _one_ending(
    endings: Iterable[list[int]], inputs: Sequence[int], messages: Messages
) -> list[int]:
    """The basis states that every history ends in."""
    first: list[int] = []
    for columns in endings:
        for qubit, column in enumerate(columns):
            if isinstance(column, Turned):
                raise messages.turned(inputs[0], qubit, column.site)
        outputs = transposed(columns, len(inputs))
        first = first or outputs
        for state, one, other in zip(inputs, first, outputs, strict=True):
            if one != other:
                raise messages.by_chance(state, one, other)
    return first
