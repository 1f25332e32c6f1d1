"""Why a program has no truth table, with an input that shows it."""

from __future__ import annotations

from collections.abc import Sequence

from qdsl_backends.simulation.queries.signatures import Signature, angle_text
from qdsl_compiler.ir.flattening import Walker
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.errors import QdslError, SimulationError, Site

_NOT_CLASSICAL = "undo what spreads it, or look at the superposition with `state` or `matrix`"


class Messages:
    def __init__(self, main: Body) -> None:
        self._main, self._signature = main, Signature(main)
        self._ket = self._signature.ket
        self.blamed: list[int] = []  # the inputs that the latest message names

    def on_input(self, state: int, error: QdslError) -> QdslError:
        """The same error, with the input before its cause."""
        self.blamed = [state]
        error.cause = f"on the input {self._ket(state)}, {error.cause}"
        error.args = (error.cause,)
        return error

    def turned(self, state: int, qubit: int, site: Site | None) -> QdslError:
        name = Walker(self._main).declaration_of(qubit)[0].label(qubit)
        cause = f"{self._main.name} ends in a superposition, which {name} enters here"
        return self.on_input(state, SimulationError(cause, _NOT_CLASSICAL, site))

    def spread(self, state: int, terms: Sequence[tuple[int, complex]]) -> QdslError:
        found = self._signature.superposition(terms)
        cause = f"{self._main.name} ends in a superposition: {found}"
        return self.on_input(state, SimulationError(cause, _NOT_CLASSICAL, self._main.site))

    def by_chance(self, state: int, one: int, other: int) -> QdslError:
        error = SimulationError(
            f"{self._main.name} ends in {self._ket(one)} or in {self._ket(other)}, by chance: "
            "it measures or resets a superposition",
            "correct the qubits for each outcome, or ask for `probabilities`",
            self._main.site,
            [("the first measurement or reset is here", self._first_measurement())],
        )
        return self.on_input(state, error)

    def phase(
        self,
        state: int,
        reference: int,
        angle: float,
        site: Site | None = None,
        measuring: Body | None = None,
    ) -> QdslError:
        self.blamed = [state, reference]
        cause = (
            f"the input {self._ket(state)} picks up a phase of {angle_text(angle)} relative to "
            f"the input {self._ket(reference)}"
        )
        remedy = "undo that phase, since it would spoil a superposition of the inputs"
        notes = []
        if measuring:
            notes.append((f"{measuring.name} makes those measurements", measuring.site))
            cause += ", after some outcomes of its measurements"
            remedy = (
                "check the gates that correct the phase after a measurement, and that the "
                "measured qubits hold what those expect"
            )
        remedy += ". To ignore phases, as for an oracle that marks by a sign, pass phases=False"
        return SimulationError(cause, remedy, site or self._main.site, notes)

    def _first_measurement(self) -> Site | None:
        node = self._main.irreversible
        return node and node.site
