"""What the dumps of a program show, on a few inputs of its truth table."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from qdsl_backends.simulation.execution.backends import new_state
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.signatures import Signature
from qdsl_backends.simulation.queries.watching import has_dumps, printed, watch
from qdsl_backends.simulation.state.instructions import pauli
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.errors import SimulationError


def show_dumps(main: Body, inputs: Sequence[int]) -> None:
    """Run each input by itself, as far as it goes. The table says what is wrong with it."""
    if not (inputs and has_dumps(main)):
        return
    circuit = Circuit.of(main)
    for state in inputs:
        printed(f"on the input {Signature(main).ket(state)}")
        start = new_state("auto", "double", circuit.width)
        for qubit in members(state):
            start.apply(pauli("X", qubit))
        rules = circuit.rules("double", checks=True).sampled()
        with suppress(SimulationError):
            watch(circuit, start, rules, _indented)


def _indented(text: str) -> None:
    printed("  " + text.replace("\n", "\n  "))
