"""A branch's state, given some outcomes. Only copies are ever collapsed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.probes.history import History, Source, with_outcome
from qdsl_backends.simulation.state.reduced import Reduced
from qdsl_compiler.ir.wires import wire_of
from qdsl_compiler.support.errors import LimitError


@dataclass(frozen=True)
class View:
    """`state` may be the branch's own, so nothing may be asked of it that would change it."""

    state: Backend
    impossible: float  # a probability this small is rounding
    history: History
    pending: Mapping[int, Source]  # the qubits that were measured or reset, and have not collapsed
    probability: float = 1.0  # of what is given

    def given(self, bits: Iterable[tuple[int, int]]) -> View | None:
        """The part in which each of some qubits holds a bit, if there is one."""
        state, probability = self.state, self.probability
        for qubit, bit in bits:
            if state.known(qubit) == bit:
                continue
            state = state.copy() if state is self.state else state
            chance = chance_of(state, qubit, bit)
            if chance < self.impossible:
                return None
            state.collapse(qubit, bit)
            probability *= chance
        return replace(self, state=state, probability=probability)

    def where_on(self, controls: Iterable[int]) -> View | None:
        return self.given((wire_of(control), int(control >= 0)) for control in controls)

    def after(self, qubit: int, bit: int) -> View | None:
        """The part in which a measured qubit has this outcome, if it can."""
        part = self.given([(qubit, bit)])
        if part is None or qubit not in self.pending:
            return part
        return replace(part, history=with_outcome(self.history, self.pending[qubit], bit))

    def by_outcome(self, most: int) -> list[View] | None:
        """A part for each outcome of the pending qubits, unless there are more than `most`."""
        parts = [self]
        for qubit in self.pending:
            parts = [found for part in parts for bit in (0, 1) if (found := part.after(qubit, bit))]
            if len(parts) > most:
                return None
        return [replace(part, pending={}) for part in parts]

    def reduced(self, qubits: list[int]) -> Reduced | None:
        """None if that takes too much memory."""
        with suppress(LimitError):
            return self.state.reduced(qubits)
        return None

    def distribution(self, qubits: list[int]) -> Reduced | None:
        """The probabilities alone, which take less memory, and are not gathered from MPI ranks."""
        with suppress(LimitError):
            return Reduced.of_distribution(self.state.copy().distribution(qubits))
        return None


def chance_of(state: Backend, qubit: int, bit: int) -> float:
    return state.weight((qubit,)) if bit else state.weight((), (qubit,))
