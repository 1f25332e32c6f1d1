"""How dirty a qubit may be, and what to say when it is dirtier."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile

from qdsl_compiler.ir.flattening import Release, Walker
from qdsl_compiler.ir.gates import AND
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.support.errors import Note, SimulationError
from qdsl_compiler.support.wording import listed

# A sampled branch may be far rarer than its share of the shots. By Markov's inequality, weighting
# it by this fraction of its share accuses a correct program at most this often.
_FALSE_ALARM = 1e-9
_NAMED = 6
_PRECONDITIONS = "give {} only the states that its documentation allows"
_UNCOMPUTE = (
    "uncompute it before the block ends, as `with within(...)` does. Measure or reset only a "
    "qubit that you mean to discard: that collapses whatever is entangled with it"
)


@dataclass(slots=True)
class Allowance:
    """The dirt that a correct program may show.

    Projecting on clean qubits removes, over all checks and branches, a probability of at most
    `error`², where `error` bounds the program's distance from an exact one. `rounding` is the
    amplitude that arithmetic may leave at any one check. A rare outcome magnifies that, so dirt
    is also ignored where its probability in the whole run is below `impossible`.
    """

    error: float
    rounding: float
    impossible: float
    spent: float = 0.0

    def admits(self, dirty: float, probability: float, share: float) -> bool:
        """Charge the dirt in a branch that has this probability and this share of the run."""
        excess = math.sqrt(dirty) - self.rounding
        if excess <= 0 or max(share, probability) * dirty < self.impossible:
            return True
        self.spent += max(probability, _FALSE_ALARM * share) * excess**2
        return self.spent <= self.error**2


def dirty_release(
    walk: Walker, step: Release, dirty: Mapping[int, float], error: float
) -> SimulationError:
    names = [step.register.label(qubit) for qubit in sorted(dirty)]
    if len(names) > _NAMED:
        names[_NAMED - 1 :] = [f"{len(names) - _NAMED + 1:,} more"]
    least, most = (f"{pick(dirty.values()):.3g}" for pick in (min, max))
    chance = most if least == most else f"{least} to {most}"
    verb = "is" if len(dirty) == 1 else "are"
    routine = _library_routine(walk)
    return SimulationError(
        f"{listed(names)}, allocated {f'inside {routine}' if routine else 'here'}, {verb} not |0⟩ "
        f"when released (probability {chance}{beyond(error)})",
        _PRECONDITIONS.format(routine) if routine else _UNCOMPUTE,
        step.site,
        call_notes(walk),
    )


def broken_and(walk: Walker, gate: Gate, dirty: float, error: float) -> SimulationError:
    register, site = walk.declaration_of(gate.targets[0])
    name = register.label(gate.targets[0])
    if gate.kind is AND:
        cause = f"AND needs its target {name} to be |0⟩, and it is not"
        remedy = "give it a fresh qubit, or use CCNOT"
    else:
        cause = f"an AND is undone while its target {name} is not the AND of its controls"
        remedy = "restore the controls and the target first, or use CCNOT"
    if routine := _library_routine(walk):
        cause, remedy = f"inside {routine}, {cause}", _PRECONDITIONS.format(routine)
    origin = "an input of this" if gate.targets[0] < walk.main.width else "allocated here"
    return SimulationError(
        f"{cause} (probability {dirty:.3g}{beyond(error)})",
        remedy,
        gate.site,
        [(f"{name} is {origin}", site), *call_notes(walk)],
    )


def _library_routine(walk: Walker) -> str | None:
    """The operation of qdsl's own that the user called, if the walk is inside one."""
    bodies = [*(call.body for call in walk.callers()), walk.main]
    inside = list(takewhile(lambda body: not _has_lines(body), bodies))
    # A lone gate that was traced as a program has no lines either.
    return inside[-1].name if inside and (inside[-1].structure or inside[-1].nodes[1:]) else None


def _has_lines(body: Body) -> bool:
    return bool(body.site) or any(node.site for node in body.nodes)


def call_notes(walk: Walker) -> list[Note]:
    calls = [call for call in walk.callers() if call.site]
    return [(f"{call.body.name} is called here", call.site) for call in calls[:_NAMED]]


def beyond(error: float) -> str:
    return f", more than the program's error of {error:.3g} explains" if error else ""
