"""Whether two circuits act alike, and whether custom specialisations are right."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qdsl_backends.simulation.execution.erasures import wide_erasures
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.unitaries import few_terms, image, images, labelled
from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.sparse.state import SparseLimitError
from qdsl_backends.simulation.state.terms import Terms, index_type
from qdsl_compiler.ir.nodes import Body, Call, Declaration
from qdsl_compiler.ir.traversal import map_bodies, postorder
from qdsl_compiler.ir.wires import join
from qdsl_compiler.support.errors import QdslError, SimulationError

TOLERANCE = 1e-9
_FORMS = ("adjoint", "controlled")
_WHOLE_MATRIX = 1 << 16  # entries
_DENSE_WIDTH = 28
_RANDOM_STATES = 2
_BYTES_PER_AMPLITUDE = 128  # the start, two images and the state at work


def probes(width: int, inputs: Sequence[int] | None) -> Iterator[Terms]:
    """States on which two different circuits differ: one for a whole matrix, or random ones."""
    count = 1 << width if inputs is None else len(inputs)
    if count << width <= _WHOLE_MATRIX:
        yield labelled(width, range(count) if inputs is None else inputs)
        return
    require_memory(
        _BYTES_PER_AMPLITUDE * count,
        f"a comparison on {'every' if inputs is None else 'each given'} state of {width} qubits",
        "list some basis states with inputs=",
    )
    indices = np.arange(count) if inputs is None else np.array(inputs, index_type(width))
    rng = np.random.default_rng(0)
    for _ in range(_RANDOM_STATES):
        # No amplitude is small, so that no input goes untested.
        amplitudes = rng.uniform(1, 2, count) * np.exp(2j * np.pi * rng.random(count))
        yield Terms(width, indices, amplitudes / np.linalg.norm(amplitudes))


def _gap(start: Terms, a: Terms, b: Terms, up_to_phase: bool) -> float:
    """The difference between two images of a probe, on the scale of a matrix's entries."""
    largest = np.abs(a.minus(b, up_to_phase=up_to_phase)).max(initial=0)
    return float(largest) * math.sqrt(len(start.indices))


def act_alike(
    a: Circuit, b: Circuit, inputs: Sequence[int] | None, up_to_phase: bool, checks: bool
) -> bool:
    width = a.main.width
    is_wide = inputs is not None and max(a.width, b.width) > _DENSE_WIDTH

    def final(circuit: Circuit, start: Terms) -> Terms:
        return image(circuit, start, checks, few_terms(len(start.indices)) if is_wide else None)

    try:
        return all(
            _gap(start, final(a, start), final(b, start), up_to_phase) <= TOLERANCE
            for start in probes(width, inputs)
        )
    except SparseLimitError:
        if inputs is None or not is_wide:
            raise
    # Qubits that stay unentangled on each basis state may not on a sum of them.
    first, second = (_columns(circuit, inputs, checks) for circuit in (a, b))
    return bool(np.abs(first.minus(second, up_to_phase=up_to_phase)).max() <= TOLERANCE)


def _columns(circuit: Circuit, inputs: Sequence[int], checks: bool) -> Terms:
    """The images of basis states, one at a time, each labelled by its number in higher bits."""
    width = circuit.main.width
    found = [image(circuit, labelled(width, [state]), checks) for state in inputs]
    return Terms(
        width + len(inputs).bit_length(),
        np.concatenate(
            [terms.indices.astype(object) | k << width for k, terms in enumerate(found)]
        ),
        np.concatenate([terms.amplitudes for terms in found]),
    )


class _Custom(NamedTuple):
    body: Body
    form: str  # "adjoint" or "controlled"


def check_specialisations(main: Body, inputs: Sequence[int] | None, checks: bool) -> None:
    """Run `main` under each pair of functors, with and without its custom specialisations.

    Those of its callees so meet exactly the states that they were written for.
    """
    layers = _layers(main)
    generated = _keeping(main, ())
    for controlled in (False, True) if layers else (False,):
        width, states = main.width + controlled, inputs
        if controlled and inputs is not None:
            states = [*inputs, *(state | 1 << main.width for state in inputs)]
        forward = _under(generated, False, controlled)
        for start in probes(width, states):
            end = image(forward, start, checks)
            for customs, adjoint in product(layers, (False, True)):
                trial = _Trial(adjoint, controlled, start, end, checks)
                if failure := trial.failure(_keeping(main, set(customs))):
                    raise _blame(main, customs, trial, failure)


def _layers(main: Body) -> list[list[_Custom]]:
    """Ever larger sets of specialisations, from the innermost, since an outer one hides others."""
    heights: dict[Body, int] = {}
    customs: list[_Custom] = []
    for body in postorder(main):
        own = [_Custom(body, form) for form in _FORMS if getattr(body, form)]
        heights[body] = max((heights[call.body] for call in body.calls), default=0) + bool(own)
        customs += own
    levels = sorted({heights[custom.body] for custom in customs})
    return [[custom for custom in customs if heights[custom.body] <= level] for level in levels]


class _Trial(NamedTuple):
    """The generated form takes `start` to `end`, and its adjoint takes `end` back."""

    adjoint: bool
    controlled: bool
    start: Terms
    end: Terms
    checks: bool

    def failure(self, main: Body) -> str | QdslError | None:
        circuit = _under(main, self.adjoint, self.controlled)
        given, wanted = (self.end, self.start) if self.adjoint else (self.start, self.end)
        rules = circuit.rules("double", self.checks)
        if wide_erasures(main):
            rules = rules.sampled()
        try:
            for branch, found in images(circuit, given, rules):
                gap = _gap(self.start, found, wanted, up_to_phase=branch.measured)
                if gap <= TOLERANCE:
                    continue
                if _gap(self.start, found, wanted, up_to_phase=True) <= TOLERANCE:
                    return "by a global phase, which shows under control"
                where = " after some measurement outcomes" if branch.measured else ""
                return f"by up to {gap:.2g} in an amplitude{where}"
        except SimulationError as error:
            return error
        return None


def _blame(
    main: Body, customs: list[_Custom], trial: _Trial, failure: str | QdslError
) -> QdslError:
    """The error for the innermost specialisation whose use makes a trial fail."""
    culprit = customs[-1]
    for k, custom in enumerate(customs[:-1]):
        if found := trial.failure(_keeping(main, set(customs[: k + 1]))):
            culprit, failure = custom, found
            break
    body, form = culprit
    name = f"the custom {'adjoint' if form == 'adjoint' else 'controlled form'} of {body.name}"
    site = getattr(body, form).site
    remedy = "correct it or remove it"
    if isinstance(failure, QdslError):
        cause = f"{name} fails where the generated one does not"
        return SimulationError(
            f"{cause}: {failure.cause}", remedy, site, [("it fails here", failure.site)]
        )
    return SimulationError(f"{name} differs from the generated one {failure}", remedy, site)


def _keeping(main: Body, customs: Container[_Custom]) -> Body:
    """The program with only some of its custom specialisations."""

    def strip(body: Body, original: Body) -> Body:
        forms = [form for form in _FORMS if getattr(body, form)]
        dropped = {form: None for form in forms if _Custom(original, form) not in customs}
        return body.replace(**dropped) if dropped else body

    return map_bodies(main, strip)


def _under(main: Body, adjoint: bool, controlled: bool) -> Circuit:
    """A call of `main`. Its control, if it has one, is a new last input."""
    control = range(main.span, main.span + controlled)
    registers = [*main.registers, *[Declaration("control", control, True)] * controlled]
    call = Call(main, join(main.inputs), controls=tuple(control), adjoint=adjoint)
    return Circuit.of(Body(main.name, registers, [call], site=main.site))
