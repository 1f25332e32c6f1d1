"""Product formulas over Pauli terms, which gain from the terms that commute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from qdsl import Exp, GlobalPhase, Register, Value
from qdsl.lib.evolution.product_formulas import product_formula
from qdsl.lib.hamiltonians.generators import GeneratorIndex

OTHER_PAULIS = {"X": "YZ", "Y": "XZ", "Z": "XY"}


def evolve_paulis(
    terms: list[GeneratorIndex], time: Any, r: Register, steps: int, order: int
) -> None:
    if not isinstance(time, Value) and not time:
        return
    # The identity commutes with everything, so under control it costs one gate, not one a step.
    if constants := [term.coefficient for term in terms if not term.paulis]:
        GlobalPhase(-sum(constants) * time)
    layers = _commuting_layers([term for term in terms if term.paulis])
    product_formula([partial(_evolve_layer, layer) for layer in layers], order, time, steps, r)


def _evolve_layer(terms: list[GeneratorIndex], time: Any, r: Register) -> None:
    for paulis, coefficient, qubits in terms:
        Exp(paulis, -coefficient * time, [r[q] for q in qubits])


def _commuting_layers(terms: Sequence[GeneratorIndex]) -> list[list[GeneratorIndex]]:
    """The terms in order, cut into runs that commute, with the first and last as long as can be.

    A run evolves exactly, so a formula over runs is the same unitary as one over terms. But it
    merges the first and the last whole, so that order 2 costs a spin chain no more than order 1.
    """
    start = _commuting_prefix(terms)
    stop = len(terms) - _commuting_prefix(terms[start:][::-1])
    layers = [list(terms[:start]), *([term] for term in terms[start:stop]), list(terms[stop:])]
    return [layer for layer in layers if layer]


def _commuting_prefix(terms: Sequence[GeneratorIndex]) -> int:
    return next((j for j, bits in enumerate(anticommuting(terms)) if bits), len(terms))


def anticommuting(terms: Iterable[GeneratorIndex]) -> Iterator[int]:
    """For each term, an integer with a bit for each earlier one that anticommutes with it."""
    # For each Pauli on each qubit, a bit for each earlier term whose factor there differs.
    differing: defaultdict[tuple[str, int], int] = defaultdict(int)
    for j, term in enumerate(terms):
        bits, own = 0, 1 << j
        for pauli, qubit in zip(term.paulis, term.qubits, strict=True):
            bits ^= differing[pauli, qubit]
            for other in OTHER_PAULIS[pauli]:
                differing[other, qubit] |= own
        yield bits
