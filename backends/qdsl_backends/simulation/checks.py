"""How dirty a qubit may be, and what to say when it is dirtier."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from qdsl_backends.simulation.walk import Walk
from qdsl_compiler.errors import SimulationError
from qdsl_compiler.ir.gates import AND
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.ir.walker import Release

# A sampled branch may be far rarer than its share of the shots. By Markov's inequality, weighting
# it by this fraction of its share accuses a correct program at most this often.
_FALSE_ALARM = 1e-9
_NAMED = 6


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
        excess = dirty**0.5 - self.rounding
        if excess <= 0 or share * dirty < self.impossible:
            return True
        self.spent += max(probability, _FALSE_ALARM * share) * excess**2
        return self.spent <= self.error**2


def dirty_release(step: Release, dirty: Mapping[int, float], error: float) -> SimulationError:
    names = [step.register.label(qubit) for qubit in sorted(dirty)]
    if len(names) > _NAMED:
        names[_NAMED - 1 :] = [f"{len(names) - _NAMED + 1} more"]
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    verb, chance = ("is", "probability") if len(dirty) == 1 else ("are", "probability up to")
    return SimulationError(
        f"{listed}, allocated here, {verb} not |0⟩ when released "
        f"({chance} {max(dirty.values()):.3g}{_beyond(error)})",
        "undo what was computed there, as `with within(...)` does, or measure or reset it before "
        "the block ends",
        step.site,
    )


def broken_and(walker: Walk, gate: Gate, dirty: float, error: float) -> SimulationError:
    register, site = walker.declaration_of(gate.targets[0])
    name = register.label(gate.targets[0])
    if gate.kind is AND:
        cause = f"AND needs its target {name} to be |0⟩, and it is not"
        remedy = "give it a fresh qubit, or use CCNOT"
    else:
        cause = f"an AND is undone while its target {name} is not the AND of its controls"
        remedy = "restore the controls and the target first, or use CCNOT"
    is_input = gate.targets[0] < walker.main.width
    return SimulationError(
        f"{cause} (probability {dirty:.3g}{_beyond(error)})",
        f"{remedy}. If only some inputs are valid, list them with inputs=" if is_input else remedy,
        gate.site,
        [(f"{name} is {'an input' if is_input else 'allocated'} here", site)],
    )


def _beyond(error: float) -> str:
    return f", more than the program's error of {error:.3g} explains" if error else ""
