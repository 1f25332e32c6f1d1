"""A branch that honours probes. Programs that have none run on the plain one, and pay nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.branch import Branch, Option, Rules
from qdsl_backends.simulation.execution.checks import Allowance
from qdsl_backends.simulation.execution.liveness import Place, Walk
from qdsl_backends.simulation.execution.probes.assertions import failure, known_miss, pending_miss
from qdsl_backends.simulation.execution.probes.dumps import Dumps
from qdsl_backends.simulation.execution.probes.history import (
    History,
    Source,
    followed_by,
    with_outcome,
)
from qdsl_backends.simulation.execution.probes.pictures import pictures
from qdsl_backends.simulation.execution.probes.targets import Target
from qdsl_backends.simulation.execution.probes.views import View
from qdsl_compiler.ir.expressions import Expr, Number, as_expr, evaluate
from qdsl_compiler.ir.flattening import Release, Step
from qdsl_compiler.ir.nodes import Declaration, Measure, Probe, Reset
from qdsl_compiler.ir.wires import each
from qdsl_compiler.support.errors import QdslError, Site

# A sampled run draws the outcomes behind a value of more bits, rather than try them all.
_TRIED_BITS = 16


class WatchedBranch(Branch):
    def __init__(self, walk: Walk, state: Backend, rules: Rules, dumps: Dumps) -> None:
        super().__init__(walk, state, rules)
        self._dumps = dumps  # which forks share
        self._allowances: dict[Place, Allowance] = {}  # and these too
        self._history: History = ()
        self._sources: Mapping[int, Source] = {}  # of the qubits that are held, among others
        self._site: Site | None = None  # of the last step

    def _run(self, step: Step) -> None:
        self._site = step.site
        if type(step) is Probe:
            if step.expected is None and self.rules.show:
                self._dump(step)
            elif step.expected is not None and self.rules.allowance:
                self._assert(step, step.expected, self.rules.allowance)
            return
        if type(step) is Release:
            self._note_sources(step.register.wires, step.register)
        elif isinstance(step, Measure | Reset):
            self._note_sources(each(step.wires))
        super()._run(step)

    def _resolved(self, step: Step) -> Step:
        if type(step) is Probe and step.expected is not None:
            return replace(step, expected=as_expr(self.walk.resolve(step.expected)))
        return super()._resolved(step)

    # The history

    def _note_sources(self, qubits: Iterable[int], register: Declaration | None = None) -> None:
        new = {
            qubit: Source((register or self.walk.declaration_of(qubit)[0]).label(qubit), self._site)
            for qubit in qubits
            if qubit not in self.readings.held
        }
        self._sources = {qubit: self._sources[qubit] for qubit in self.readings.held} | new

    def _collapse(self, qubit: int, value: int) -> None:
        if self.state.known(qubit) is None:
            self._history = with_outcome(self._history, self._sources[qubit], value)
        super()._collapse(qubit, value)

    def _take(self, option: Option) -> None:
        if isinstance(paulis := option.label, str) and paulis.strip("I"):
            self._history = followed_by(self._history, f"noise adds {paulis}", self._site)
        super()._take(option)

    # The probes

    def _view(self) -> View:
        known = self.state.known
        pending = {q: self._sources[q] for q in self.readings.held if known(q) is None}
        # Even rounding could change what a seed draws, where a chance is 1/2.
        state = self.state.aside() if self.rules.is_live else self.state
        return View(state, self.rules.impossible, self._history, pending)

    def _stored(self, qubit: int) -> int:
        """A qubit that was reset is |0⟩ to the program, as one that was never used is."""
        return qubit + self.rules.width if qubit in self.readings.discarded else qubit

    def _operands(self, probe: Probe) -> tuple[Target, list[int]]:
        qubits = list(each(probe.wires))
        target = Target(self.walk, qubits, [self._stored(qubit) for qubit in qubits])
        controls = [self._stored(c) if c >= 0 else ~self._stored(~c) for c in probe.controls]
        return target, controls

    def _dump(self, probe: Probe) -> None:
        target, controls = self._operands(probe)
        heading = f"{probe.label}: {target.name()}" if probe.label else target.name()
        heading += f" at {probe.site}" if probe.site else ""
        heading += ", where its controls are on" if controls else ""
        # Noise is sampled, so all that is known of its branches is how many shots take them.
        weight = self.share if self.rules.noise else self.probability
        view = replace(self._view(), probability=weight).where_on(controls)
        self._dumps.add(self.walk.place(), heading, weight, pictures(view, target) if view else ())

    def _assert(self, probe: Probe, expected: Expr, allowance: Allowance) -> None:
        behind = list(dict.fromkeys(self.readings.qubits_behind([expected])))
        if self.rules.rng and len(behind) > _TRIED_BITS and self._waits(probe, behind):
            return
        target, controls = self._operands(probe)
        view = self._view().where_on(controls)
        if view is None:
            return

        def value(outcomes: Mapping[int, int]) -> Number:
            try:
                number: Number = evaluate(expected, self.readings.given(expected, outcomes))
            except QdslError as error:
                error.site = error.site or probe.site
                raise
            return number

        if behind:
            miss = pending_miss(view, target.stored, behind, value)
        else:
            miss = known_miss(view, target.stored, value({}))
        if not self._admits(view.probability * miss.probability, allowance):
            raise failure(view, target, probe, miss, allowance.error)

    def _admits(self, wrong: float, allowance: Allowance) -> bool:
        """An assertion removes nothing from the state, so each may see all of the same error."""
        if wrong <= allowance.rounding**2:
            return True
        own = self._allowances.setdefault(self.walk.place(), replace(allowance, spent=0.0))
        return own.admits(wrong, self.probability, self.share)
