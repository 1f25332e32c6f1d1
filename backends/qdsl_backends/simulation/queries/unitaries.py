"""Final states, matrices and expectation values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qdsl_backends.simulation.execution.backends import Backend, new_state
from qdsl_backends.simulation.execution.branch import Branch, Rules
from qdsl_backends.simulation.execution.machine import Circuit, explore
from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.pauli_sums import PauliTerm
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_backends.simulation.state.sparse.state import SparseLimitError, SparseState
from qdsl_backends.simulation.state.terms import Terms, difference, index_type
from qdsl_compiler.support.errors import SimulationError

# The columns of a matrix are computed together, up to this many qubits in all.
_BATCH_WIDTH = 24
_SPARSE_TERMS = 1 << 16


def endings(circuit: Circuit, state: Backend, rules: Rules) -> Iterator[Branch]:
    """Each branch at its end, with every measurement and reset carried out."""
    return explore(circuit, state, replace(rules, settle_at_end=True))


def final_vector(circuit: Circuit, state: Backend, rules: Rules) -> Amplitudes:
    """The state of the inputs, which must be the same on every branch up to a phase."""
    first = None
    for branch in endings(circuit, state, rules):
        vector = branch.state.amplitudes(range(circuit.main.width))
        if first is None:
            first = vector
        elif _differ(difference(first, vector, up_to_phase=True), rules):
            raise _mixed(circuit)
    assert first is not None
    return first


def _differ(gap: Amplitudes, rules: Rules) -> bool:
    return bool(np.linalg.norm(gap) > 100 * rules.impossible**0.5)


def _mixed(circuit: Circuit) -> SimulationError:
    node = circuit.main.irreversible
    return SimulationError(
        f"{circuit.main.name} has no single final state: it depends on the outcome of a "
        f"measurement or a reset{'' if node else ' of a qubit released dirty'}",
        "use `probabilities`, `expectation` or `run`, or follow one outcome on a `Simulator`",
        notes=[("the first is here", node and node.site)],
    )


def expectation_value(
    circuit: Circuit, state: Backend, rules: Rules, terms: Sequence[PauliTerm]
) -> float:
    """The mean over branches of a sum of Pauli strings."""
    branches = endings(circuit, state, rules)
    return math.fsum(branch.probability * branch.state.mean(terms) for branch in branches)


def labelled(width: int, inputs: Sequence[int]) -> Terms:
    """The sum of |input k⟩|k⟩. A circuit on the low `width` qubits turns it into its matrix."""
    total = width + (len(inputs) - 1).bit_length()
    labels = np.arange(len(inputs)).astype(index_type(total))
    indices = labels << width | np.array(inputs, index_type(total))
    return Terms(total, indices, np.full(len(inputs), len(inputs) ** -0.5, complex))


def images(
    circuit: Circuit, start: Terms, rules: Rules, state: Backend | None = None
) -> Iterator[tuple[Branch, Terms]]:
    """What each branch makes of a state of the inputs and of further qubits that it leaves be."""
    width = circuit.width + start.width - circuit.main.width
    qubits = [*range(circuit.main.width), *range(circuit.width, width)]
    state = state or new_state("auto", "double", width)
    state.load_terms(qubits, start)
    for branch in endings(circuit, state, replace(rules, width=width)):
        terms = branch.state.terms(qubits)
        # A pruned circuit leaks a little into its ancillas, and its matrix is the block left.
        terms.amplitudes[...] *= math.sqrt(branch.survival)
        yield branch, terms


def image(circuit: Circuit, start: Terms, checks: bool, state: Backend | None = None) -> Terms:
    """The one state that a circuit with no measurement makes of `start`."""
    first, rules = None, circuit.rules("double", checks)
    for _, terms in images(circuit, start, rules, state):
        if first is None:
            first = terms
        elif _differ(first.minus(terms, up_to_phase=True), rules):
            raise _mixed(circuit)
    assert first is not None
    return first


def few_terms(count: int) -> SparseState:
    """A state for trying `count` inputs at once, which soon gives up if they spread."""
    return SparseState(_SPARSE_TERMS + 4 * count)


def matrix_columns(circuit: Circuit, inputs: Sequence[int] | None, checks: bool) -> Amplitudes:
    width = circuit.main.width
    count = 1 << width if inputs is None else len(inputs)
    require_memory(
        16 * count << width,
        f"a matrix on {width} qubits" if inputs is None else f"{count:,} columns on {width} qubits",
        "ask for fewer columns with inputs=, or compare programs with `equivalent`",
    )
    inputs = range(count) if inputs is None else inputs
    matrix = np.zeros((1 << width, count), complex)

    def fill(start: int, batch: Sequence[int], state: Backend | None = None) -> None:
        _, indices, amplitudes = image(circuit, labelled(width, batch), checks, state)
        (found,) = amplitudes.nonzero()
        rows, labels = indices[found] & (1 << width) - 1, indices[found] >> width
        matrix[rows, start + labels] = amplitudes[found] * math.sqrt(len(batch))

    step = 1 << max(_BATCH_WIDTH - circuit.width, 0)
    if count > step:
        try:
            fill(0, inputs, few_terms(count))
        except SparseLimitError:
            pass
        else:
            return matrix
    for start in range(0, count, step):
        fill(start, inputs[start : start + step])
    return matrix
