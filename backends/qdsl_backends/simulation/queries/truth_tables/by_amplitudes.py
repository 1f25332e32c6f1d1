"""The truth table of a program that passes through superpositions, on the other simulators."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from qdsl_backends.simulation.execution.erasures import wide_erasures
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.truth_tables.messages import Messages
from qdsl_backends.simulation.queries.unitaries import images, labelled
from qdsl_backends.simulation.state.sparse.state import SparseState
from qdsl_backends.simulation.state.terms import Terms
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.errors import LimitError, QdslError, Site

_BATCH = 1024
_TERMS_PER_INPUT = 64  # With more, running inputs together saves no time.
_TOLERANCE = 1e-9
_DIGITS = 12  # of an amplitude

# What became of one input: basis states with their amplitudes, largest first.
End: TypeAlias = list[tuple[int, complex]]
# The end of each input that can give some outcomes of the measurements.
Branch: TypeAlias = dict[int, End]


def tolerance(circuit: Circuit) -> float:
    """The angle between two amplitudes that are each within the program's error of 1."""
    return _TOLERANCE + 2 * math.asin(min(circuit.error, 1))


class ByAmplitudes:
    """Runs as many inputs together as keep the state small, down to one at a time.

    `site` is the line that put an end to bit slicing.
    """

    def __init__(
        self, main: Body, compare_phases: bool, messages: Messages, site: Site | None
    ) -> None:
        self._circuit, self._compare_phases = Circuit.of(main), compare_phases
        self._messages, self._site = messages, site
        self._is_sampled = bool(wide_erasures(main))
        self._measures = self._circuit.main.irreversible is not None
        self._tolerance = tolerance(self._circuit) + 1e-15 * self._circuit.steps
        self._outputs: dict[int, int] = {}
        self._first_phase: tuple[int, float] | None = None  # an input, and its phase

    def final_states(self, inputs: Sequence[int]) -> list[int]:
        try:
            for branches in self._batches(inputs):
                found = [{k: self._record(k, end) for k, end in each.items()} for each in branches]
                if self._compare_phases:
                    for phases in found:
                        self._compare(phases)
        except QdslError as error:
            error.notes.append(("it first leaves the basis states here", self._site))
            raise
        return [self._outputs[state] for state in inputs]

    def _batches(self, inputs: Sequence[int]) -> Iterator[list[Branch]]:
        # The dirt that an approximate program may leave is allowed for in each input by itself.
        done, size = 0, 1 if self._circuit.error else _BATCH
        while done < len(inputs):
            batch = inputs[done : done + size]
            # Each branch has a phase of its own, so only inputs in one state can be compared.
            reference = inputs[:1] if done and self._compare_phases and self._measures else ()
            try:
                found = self._simulate([*reference, *batch], may_split=len(batch) > 1)
            except QdslError as error:
                if len(batch) > 1:
                    size = len(batch) // 2  # Halving also finds the input that is at fault.
                    continue
                if reference and isinstance(error, LimitError):
                    error.remedy = "pass phases=False, so that each input is simulated by itself"
                elif reference:
                    error = self._error_alone(batch[0]) or error
                raise self._messages.on_input(batch[0], error) from None
            yield found
            done += len(batch)

    def _error_alone(self, state: int) -> QdslError | None:
        """Beside another input, its probabilities and values would be those of both."""
        try:
            self._simulate([state], may_split=False)
        except QdslError as error:
            return error
        return None

    def _simulate(self, batch: Sequence[int], may_split: bool) -> list[Branch]:
        circuit = self._circuit
        rules = circuit.rules("double", checks=True)
        if self._is_sampled:
            rules = rules.sampled()
        start = labelled(circuit.main.width, batch)
        state = SparseState(_TERMS_PER_INPUT * len(batch)) if may_split else None
        found = [self._by_input(end, batch) for _, end in images(circuit, start, rules, state)]
        if set(batch).difference(*found):
            raise LimitError("the sampled outcomes of its measurements leave out an input")
        return found

    def _by_input(self, terms: Terms, batch: Sequence[int]) -> Branch:
        width, sizes = self._circuit.main.width, np.abs(terms.amplitudes).round(_DIGITS)
        (kept,) = sizes.nonzero()
        kept = kept[np.argsort(-sizes[kept], kind="stable")]
        ends: defaultdict[int, End] = defaultdict(list)
        for index, amplitude in zip(
            terms.indices[kept].tolist(), terms.amplitudes[kept].tolist(), strict=True
        ):
            ends[index >> width].append((index & (1 << width) - 1, amplitude))
        return {
            batch[label]: end
            for label, end in sorted(ends.items())
            if abs(end[0][1]) > _TOLERANCE  # Less is what rounding left of an absent input.
        }

    def _record(self, state: int, end: End) -> float:
        """Note the one basis state that an input ends in, and give its phase."""
        (output, amplitude), *rest = end
        norm = math.hypot(*[abs(part) for _, part in end])
        stray = math.hypot(*[abs(part) for _, part in rest]) / norm
        if stray > min(self._tolerance, 0.5):
            raise self._messages.spread(state, [(index, part / norm) for index, part in end])
        if self._outputs.setdefault(state, output) != output:
            raise self._messages.by_chance(state, self._outputs[state], output)
        return cmath.phase(amplitude)

    def _compare(self, phases: dict[int, float]) -> None:
        if self._measures or self._first_phase is None:
            self._first_phase = next(iter(phases.items()))
        reference, wanted = self._first_phase
        for state, phase in phases.items():
            if abs(gap := math.remainder(phase - wanted, math.tau)) > self._tolerance:
                raise self._messages.phase(state, reference, gap)
