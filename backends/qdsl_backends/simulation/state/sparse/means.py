"""The mean of a sum of Pauli strings in a table of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import reduce
from operator import xor

import numpy as np

from qdsl_backends.simulation.state.pauli_sums import Pair, PauliTerm, grouped
from qdsl_backends.simulation.state.sparse.table import CONSTANT, Table
from qdsl_compiler.ir.wires import members


def mean(table: Table, terms: Iterable[PauliTerm], alone: Callable[[int], Pair]) -> float:
    """`alone` gives the state of each qubit whose column is constant."""
    live = [qubit for qubit, column in table.columns.items() if column not in CONSTANT]
    constant, weights = grouped(terms, {qubit: k for k, qubit in enumerate(live)}, alone)
    amplitudes, parts = table.signed(), [constant]
    for x, group in weights.items():
        rows, partners = table.pairs({live[k] for k in members(x)})
        if not len(rows):
            continue
        products = amplitudes[partners].conj() * amplitudes[rows]
        for z, weight in group.items():
            odd = table.selected(reduce(xor, [table.columns[live[k]] for k in members(z)], 0))
            parts.append((weight * np.where(odd[rows], -products, products).sum()).real)
    return math.fsum(parts)
