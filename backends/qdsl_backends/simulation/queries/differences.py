"""An input on which two circuits differ, and what each makes of it."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

import numpy as np

from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.comparison import TOLERANCE, act_alike
from qdsl_backends.simulation.queries.signatures import Signature, angle_text
from qdsl_backends.simulation.queries.unitaries import image, labelled
from qdsl_backends.simulation.state.terms import Terms
from qdsl_compiler.support.errors import QdslError


class NotEquivalent(QdslError, AssertionError):
    """Two programs that were asserted to act alike do not."""


class _Outputs:
    """What two circuits make of one basis state."""

    def __init__(self, a: Circuit, b: Circuit, state: int, checks: bool) -> None:
        start = labelled(a.main.width, [state])
        self.state = state
        self.first, self.second = (_listed(image(circuit, start, checks)) for circuit in (a, b))
        overlap = sum(z.conjugate() * self.second.get(k, 0) for k, z in self.first.items())
        self.phase = cmath.phase(overlap)  # of the second, relative to the first
        turn = cmath.exp(1j * self.phase)
        self.gaps = {
            k: abs(self.first.get(k, 0) * turn - self.second.get(k, 0))
            for k in self.first | self.second
        }
        self.gap = max(self.gaps.values(), default=0.0)

    @property
    def differ_beyond_phase(self) -> bool:
        return self.gap > TOLERANCE

    def lines(self, signature: Signature) -> str:
        """Both outputs, from the amplitudes in which they differ most."""
        order = sorted(self.gaps, key=lambda k: (-round(self.gaps[k], 9), k))
        first, second = (
            signature.superposition([(k, output[k]) for k in order if k in output])
            for output in (self.first, self.second)
        )
        return f"\n  input:  {signature.ket(self.state)}\n  first:  {first}\n  second: {second}"


def difference(a: Circuit, b: Circuit, inputs: Sequence[int] | None, checks: bool) -> NotEquivalent:
    """The error for two circuits that are known not to act alike on `inputs`."""
    signature = Signature(a.main)
    states = range(1 << a.main.width) if inputs is None else inputs
    reference = found = _Outputs(a, b, states[0], checks)
    if not reference.differ_beyond_phase:
        if act_alike(a, b, inputs, True, checks):
            return NotEquivalent(
                f"the programs differ by a global phase of {angle_text(reference.phase)}"
                + reference.lines(signature),
                "pass up_to_phase=True if neither will be controlled, or correct it with "
                "GlobalPhase",
            )
        found = _Outputs(a, b, _witness(a, b, states, checks), checks)
    if found.differ_beyond_phase:
        gap = found.gap
        cause = f"the programs differ by up to {gap:.2g} in an amplitude" + found.lines(signature)
        remedy = "correct one of them, or list the valid inputs with inputs="
    else:
        gap = abs(cmath.exp(1j * found.phase) - cmath.exp(1j * reference.phase))
        cause = (
            f"the programs differ by a phase of {angle_text(found.phase - reference.phase)} "
            "between two inputs" + found.lines(signature) + reference.lines(signature)
        )
        remedy = "correct one of them: that phase is not global, and shows in a superposition"
    if gap <= 2 * (error := a.error + b.error):
        remedy = (
            f"an approximation with an error of {error:.3g} may explain that. Compare the "
            "programs before it is made, or compare each `matrix` with a tolerance"
        )
    return NotEquivalent(cause, remedy)


def _witness(a: Circuit, b: Circuit, states: Sequence[int], checks: bool) -> int:
    """The first state on which they differ, apart from the phase that they have on `states[0]`."""
    suspects = states[1:] or states
    while len(suspects) > 1:
        half = len(suspects) // 2
        is_alike = act_alike(a, b, [states[0], *suspects[:half]], True, checks)
        suspects = suspects[half:] if is_alike else suspects[:half]
    return suspects[0]


def _listed(terms: Terms) -> dict[int, complex]:
    kept = np.abs(terms.amplitudes) > TOLERANCE / 1000
    return dict(zip(terms.indices[kept].tolist(), terms.amplitudes[kept].tolist(), strict=True))
