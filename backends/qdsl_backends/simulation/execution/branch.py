"""One history of measurement outcomes and errors, and the state that it leads to."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias, assert_never

import numpy as np

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.checks import Allowance, broken_and, dirty_release
from qdsl_backends.simulation.execution.liveness import Walk
from qdsl_backends.simulation.execution.noise import Noise, gate_errors
from qdsl_backends.simulation.execution.pending_measurements import Reading, Readings
from qdsl_backends.simulation.state.instructions import apply_gate, pauli
from qdsl_backends.simulation.state.terms import Terms
from qdsl_compiler.ir.expressions import Expr, as_angle
from qdsl_compiler.ir.flattening import Acquire, Else, EndIf, If, Release, Step
from qdsl_compiler.ir.gates import AND, ANDDG
from qdsl_compiler.ir.nodes import Barrier, Gate, Measure, Placeholder, Probe, Reset
from qdsl_compiler.ir.wires import each, wire_of
from qdsl_compiler.support.progress import Task

_STEPS_PER_REPORT = 64
_SMALL_STATE = 1 << 12
_SAMPLED_SHOTS = 32  # so that both outcomes of an erasure come up, and merge again


@dataclass(slots=True)
class Rules:
    """What all the branches of one simulation share. With no `rng`, every outcome is followed."""

    allowance: Allowance | None  # None without checks
    width: int  # the most qubits that a state holds
    impossible: float  # a probability this small is rounding
    rng: np.random.Generator | None = None
    shots: int = 1
    noise: Noise | None = None
    settle_at_end: bool = False
    spare_branches: int = 0  # how many more that no shot takes may be followed for their checks
    show: Callable[[str], object] | None = None  # takes the text of each dump
    is_live: bool = False  # whether the state outlasts the run, which its probes then share

    def sampled(self) -> Rules:
        """These rules on only some branches, which are the same in every run."""
        return replace(self, rng=np.random.default_rng(0), shots=_SAMPLED_SHOTS)


class Option(NamedTuple):
    """One way to go on: its probability, the shots that take it, and what it does to a branch."""

    label: Hashable
    probability: float
    shots: int
    effect: Callable[[Branch], None]


Options: TypeAlias = list[Option]


class Branch:
    """It passes over probes. `WatchedBranch` overrides the steps that those need to know of."""

    def __init__(self, walk: Walk, state: Backend, rules: Rules) -> None:
        self.walk, self.state, self.rules = walk, state, rules
        self.readings = Readings()
        self.shots = rules.shots
        self.probability = 1.0
        self.survival = 1.0  # what is left after projecting released qubits on |0⟩
        self.measured = False
        self.options: Options = []  # not empty while it waits to be split
        self._step: Step | None = None  # taken from the walk, and not yet run
        self._due: list[int] = []  # qubits to collapse before anything else
        self._splitting = 0  # the qubit that was last measured
        self._unreported: list[tuple[Reading, int]] = []

    @property
    def share(self) -> float:
        """Its part of the whole simulation."""
        return self.shots / self.rules.shots if self.rules.rng else self.probability

    def advance(self, task: Task) -> bool:
        """Run until it must be split, or until the end, where it gives True."""
        while not self.options:
            if self._unreported:
                self._report(*self._unreported.pop())
            elif self._due:
                self._measure(self._due.pop())
            elif self._step is not None:
                step, self._step = self._step, None
                self._run(self._resolved(step))
            elif not self._run_steps(task):
                if not (self.rules.settle_at_end and self.readings.held):
                    return True
                self._due = list(self.readings.held)
        return False

    def split(self) -> Iterator[Branch]:
        """A branch for each option. The last is this one."""
        options, self.options = self.options, []
        for option in options:
            branch = self if option is options[-1] else self.fork()
            branch._take(option)
            yield branch

    def fork(self) -> Branch:
        twin = copy(self)
        twin.walk, twin.state = self.walk.fork(), self.state.copy()
        twin.readings = self.readings.copy()
        twin._due, twin._unreported = self._due.copy(), self._unreported.copy()
        return twin

    def future(self) -> Hashable:
        """Equal for branches at one place that will act alike on equal states."""
        self._forget()
        return (
            self.walk.values(),
            self.readings.key(),
            self._step,
            self._splitting,
            tuple(self._due),
        )

    def snapshot(self) -> Terms:
        """The state, over the program's qubits and any others that it was started with."""
        return self.state.terms(range(self.rules.width))

    def absorb(self, twin: Branch) -> None:
        """Take over a branch that waits at the same place with the same future and state."""
        self.shots += twin.shots
        self.probability += twin.probability
        mine = {option.label: option for option in self.options}
        for option in twin.options:
            own = mine[option.label].shots if option.label in mine else 0
            mine[option.label] = option._replace(shots=own + option.shots)
        self.options = list(mine.values())

    def place(self) -> tuple[Any, ...]:
        place = self.walk.place()
        return not place, place, -len(self._due)

    def _forget(self) -> None:
        self._step = self._step and self._resolved(self._step)
        self.walk.forget(renumber=not self.readings.open and type(self._step) is not Measure)

    def _resolved(self, step: Step) -> Step:
        resolve = self.walk.resolve
        if type(step) is If:
            return If(resolve(step.condition), step.site)
        if type(step) is Gate and Expr in map(type, step.angles):
            return replace(step, angles=tuple(as_angle(resolve(angle)) for angle in step.angles))
        return step

    def _take(self, option: Option) -> None:
        self.probability *= option.probability
        self.shots = option.shots
        option.effect(self)

    def _run_steps(self, task: Task) -> bool:
        """Run until a step needs more than the state. It gives False at the end."""
        apply, held, quiet = self.state.apply, self.readings.held, self.rules.noise is None
        count = 0
        for step in self.walk:
            count += 1
            if count == _STEPS_PER_REPORT:
                task.done += count * self.share
                count = 0
            if type(step) is Gate and quiet and not (held or step.angles or step.kind.own_controls):
                apply_gate(step, apply)
                continue
            self._run(step)
            if self._due or self.options:
                task.done += count * self.share
                return True
        task.done += count * self.share
        return False

    def _run(self, step: Step) -> None:
        match step:
            case Gate():
                self._gate(step)
            case Release() if self.rules.allowance:
                self._release(step, self.rules.allowance)
            case Release():
                self._discard(step.register.wires)
            case Reset():
                self.measured = True
                self._discard(list(each(step.wires)))
            case Measure():
                self._note(step)
            case If():
                if not self._waits(step, self.readings.qubits_behind([step.condition])):
                    self.walk.decide(bool(step.condition))
            case Placeholder() | Probe() | Acquire() | Barrier() | Else() | EndIf():
                pass
            case _:
                assert_never(step)

    def _waits(self, step: Step, qubits: list[int]) -> bool:
        """Put a step off until some qubits have collapsed, if there are any."""
        if qubits:
            self._step, self._due = step, qubits[::-1]
        return bool(qubits)

    def _note(self, step: Measure) -> None:
        qubits = list(each(step.wires))
        if not self._waits(step, [q for q in qubits if q in self.readings.discarded]):
            self.measured = True
            self.readings.measure(step.result, qubits)
            self._hasten(qubits)

    def _discard(self, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            self.readings.discard(qubit)
        self._hasten(qubits)

    def _hasten(self, qubits: Sequence[int]) -> None:
        """Collapse now the qubits that would gain nothing by waiting."""
        # A lone shot is never split, so waiting would only keep a sparse state large.
        lone = self.rules.rng and self.shots <= 1 and self.state.name == "sparse"
        if lone and self.state.size > _SMALL_STATE:
            self._due = list(reversed(self.readings.held))
        else:
            self._due = [q for q in qubits[::-1] if self.state.known(q) is not None]

    def _gate(self, gate: Gate) -> None:
        kind, readings, rules = gate.kind, self.readings, self.rules
        needed = readings.qubits_behind(gate.angles) if Expr in map(type, gate.angles) else []
        if readings.held:
            qubits = _qubits(gate)
            changed = qubits if rules.noise else () if kind.diagonal else gate.targets
            needed += [q for q in changed if q in readings.held]
            needed += [q for q in qubits if q in readings.discarded]
        if needed and self._waits(gate, needed):
            return
        if kind is AND and rules.allowance:
            self._check_and(gate, rules.allowance)
        apply_gate(gate, self.state.apply)
        if kind is ANDDG and rules.allowance:
            self._check_and(gate, rules.allowance)
        if rules.noise and rules.rng:
            self._depolarise(_qubits(gate), rules.noise, rules.rng)

    def _check_and(self, gate: Gate, allowance: Allowance) -> None:
        dirty = self.state.weight(gate.targets)
        if dirty and not allowance.admits(dirty, self.probability, self.share):
            raise broken_and(self.walk, gate, dirty, allowance.error)
        if dirty < 0.5 and (dirty or gate.kind is ANDDG):
            self._project(gate.targets[0], dirty)

    def _release(self, step: Release, allowance: Allowance) -> None:
        readings = self.readings
        # The newest first: a dense state then halves in place.
        qubits = [q for q in reversed(step.register.wires) if q not in readings.discarded]
        for k, qubit in enumerate(qubits):
            dirty = self.state.weight((qubit,))
            if dirty and not allowance.admits(dirty, self.probability, self.share):
                rest = {q: self.state.weight((q,)) for q in qubits[k + 1 :]}
                floor = min(dirty, (allowance.error + allowance.rounding) ** 2)
                found = {qubit: dirty} | {q: p for q, p in rest.items() if p >= floor}
                raise dirty_release(self.walk, step, found, allowance.error)
            if dirty < 0.5 and qubit not in readings.held:
                self._project(qubit, dirty)
            else:
                readings.discard(qubit)

    def _project(self, qubit: int, dirty: float) -> None:
        self.state.collapse(qubit, 0)
        self.survival *= 1 - dirty

    def _measure(self, qubit: int) -> None:
        if qubit in self.readings.held:
            self._splitting = qubit
            one = self.state.weight((qubit,))
            zero = 1 - one if one < 0.99 else self.state.weight((), (qubit,))
            self._choose(zero, one, lambda branch, value: branch._collapse(qubit, value))

    def _choose(self, zero: float, one: float, effect: Callable[[Branch, int], None]) -> None:
        """Go on with 0 or 1, or both."""
        chance = one / (zero + one)
        if min(zero, one) < self.rules.impossible:
            effect(self, int(one > zero))
            return
        rng = self.rules.rng
        ones = int(rng.binomial(self.shots, chance)) if rng else 0
        options = [
            Option(0, zero / (zero + one), self.shots - ones, lambda branch: effect(branch, 0)),
            Option(1, chance, ones, lambda branch: effect(branch, 1)),
        ]
        if rng and ones in (0, self.shots):
            if self.rules.spare_branches and self.state.size <= _SMALL_STATE:
                self.rules.spare_branches -= 1
            else:
                options = [option for option in options if option.shots] or options[:1]
        if self.rules.rng and self.shots == self.rules.shots and len(options) == 1:
            self._take(options[0])
        else:
            self.options = options  # It waits even with one option, to meet the other branches.

    def _collapse(self, qubit: int, value: int) -> None:
        readings = self.readings
        self.state.collapse(qubit, value)
        if qubit in readings.discarded:
            readings.discarded.remove(qubit)
            if value:
                self.state.apply(pauli("X", qubit))
        self._unreported += [(reading, value) for reading in readings.held.pop(qubit)]

    def _report(self, reading: Reading, value: int) -> None:
        rate = self.rules.noise.readout if self.rules.noise else 0
        self._choose(1 - rate, rate, lambda branch, flip: branch._record(reading, value ^ flip))

    def _record(self, reading: Reading, value: int) -> None:
        outcome = self.readings.record(reading, value)
        if outcome is not None:
            self.walk.assign(reading.outcome, outcome)
            if self.walk.is_cluttered():
                self._forget()

    def _depolarise(self, qubits: list[int], noise: Noise, rng: np.random.Generator) -> None:
        def suffer(paulis: str, shots: int) -> Option:
            def effect(branch: Branch) -> None:
                for name, qubit in zip(paulis, qubits, strict=True):
                    if name != "I":
                        branch.state.apply(pauli(name, qubit))

            return Option(paulis, shots / self.shots, shots, effect)

        if errors := gate_errors(noise, len(qubits), self.shots, rng):
            errors["I" * len(qubits)] = self.shots - errors.total()
            self.options = [suffer(paulis, shots) for paulis, shots in errors.items() if shots]


def _qubits(gate: Gate) -> list[int]:
    return [*gate.targets, *map(wire_of, gate.controls)]
