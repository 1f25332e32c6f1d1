"""How far some qubits are from holding a value, and what to say when that is too far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from qdsl_backends.simulation.execution.checks import beyond, call_notes
from qdsl_backends.simulation.execution.probes.history import told
from qdsl_backends.simulation.execution.probes.tables import value_text
from qdsl_backends.simulation.execution.probes.targets import Target
from qdsl_backends.simulation.execution.probes.views import View, chance_of
from qdsl_compiler.ir.expressions import Number
from qdsl_compiler.ir.nodes import Probe
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.arguments import whole
from qdsl_compiler.support.errors import SimulationError
from qdsl_compiler.support.wording import counted, listed

_NAMED = 4


class WrongValue(SimulationError, AssertionError):
    """Qubits do not hold the value that was asserted."""


class Miss(NamedTuple):
    """The probability of a wrong value, and the outcomes of pending qubits that give most of it."""

    probability: float
    expected: Number
    outcomes: Mapping[int, int]


def held_as(expected: Number, width: int) -> int | None:
    """The value, if it is one that so many qubits can hold."""
    number = whole(expected)
    return None if number is None or number >> width else number


def known_miss(view: View, qubits: Sequence[int], expected: Number) -> Miss:
    """It sums the ways to go wrong, since one minus the way to go right would be all rounding."""
    number = held_as(expected, len(qubits))
    if number is None:
        return Miss(1.0, expected, {})
    bits = [(qubit, number >> k & 1) for k, qubit in enumerate(qubits)]
    doubtful = [(qubit, bit) for qubit, bit in bits if view.state.known(qubit) != bit]
    state = view.state.copy() if doubtful else view.state
    wrong, right = 0.0, 1.0
    for qubit, bit in doubtful:
        if chance := chance_of(state, qubit, 1 - bit):
            wrong += right * chance
            right *= chance_of(state, qubit, bit)
            if right < view.impossible:
                break
            state.collapse(qubit, bit)
    return Miss(wrong, expected, {})


def pending_miss(
    view: View,
    qubits: Sequence[int],
    pending: Sequence[int],
    expected: Callable[[Mapping[int, int]], Number],
) -> Miss:
    """For a value that depends on the outcomes of `pending` qubits."""
    order = list(dict.fromkeys([*qubits, *pending]))
    places = {qubit: order.index(qubit) for qubit in pending}
    held, deciding = (1 << len(qubits)) - 1, sum(1 << place for place in places.values())

    @cache
    def case(bits: int) -> Miss:
        outcomes = {qubit: bits >> place & 1 for qubit, place in places.items()}
        return Miss(0.0, expected(outcomes), outcomes)

    wrong: defaultdict[int, float] = defaultdict(float)
    for bits, chance in view.state.copy().distribution(order).items():
        if chance > view.impossible:
            is_right = whole(case(bits & deciding).expected) == bits & held
            wrong[bits & deciding] += 0.0 if is_right else chance
    worst = max(sorted(wrong), key=wrong.__getitem__)
    return case(worst)._replace(probability=sum(wrong.values()))


def failure(view: View, target: Target, probe: Probe, miss: Miss, error: float) -> WrongValue:
    """The error for a miss in `view`, where the probe's controls are on."""
    for qubit, bit in miss.outcomes.items():
        view = view.after(qubit, bit) or view
    if found := view.reduced(target.stored) or view.distribution(target.stored):
        shown, others = found.likeliest(_NAMED, view.impossible)
        held = {int(found.values[k]): float(found.probabilities[k]) for k in shown}
        contents = contents_text(target, miss.expected, held, len(others))
    else:
        contents = f"another value with probability {miss.probability:.3g}"
    history = told(view.history)
    return wrong_value(target, probe, miss.expected, contents + beyond(error), history)


def contents_text(
    target: Target, expected: Number, held: Mapping[int, float], others: int = 0
) -> str:
    """The likeliest values with their probabilities, or the one value and where it is wrong."""
    first, *rest = held
    if rest:
        phrases = [f"{value_text(first)} (probability {held[first]:.3g})"]
        phrases += [f"{value_text(value)} ({held[value]:.3g})" for value in rest]
        if others:
            phrases.append(f"one of {others:,} more")
        return f"{', '.join(phrases[:-1])} or {phrases[-1]}"
    number = held_as(expected, len(target))
    if number is None or number == first or len(target) == 1:
        return value_text(first)
    places = members(number ^ first)
    names = [target.label(place) for place in places[:_NAMED]]
    if len(places) > _NAMED:
        names.append(f"{len(places) - _NAMED:,} more")
    return f"{value_text(first)}, which differs in {listed(names)}"


def wrong_value(
    target: Target, probe: Probe, expected: Number, contents: str, history: str = ""
) -> WrongValue:
    wanted = value_text(expected) if isinstance(expected, int) else str(expected)
    where = " where its controls are on" if probe.controls else ""
    cause = f"{target.name()} should hold {wanted}{where}, but holds {contents}"
    remedy = "find where it goes wrong with earlier assertions, or with qdsl.dump"
    if held_as(expected, len(target)) is None:
        remedy = (
            f"{counted(len(target), 'qubit')} can hold only an integer from 0 to "
            f"2**{len(target)} - 1, so compute the value with // and %"
        )
    if history:
        cause += f", on a branch where {history}"
    return WrongValue(cause, remedy, probe.site, call_notes(target.walk))
