"""A molecule's integrals as Pauli terms (Koridon et al., arXiv:2103.14753).

For the mode j = 2p + σ of orbital p and spin σ, write x_pσ = γ_2j and y_pσ = γ_(2j+1). Then

    H = constant + (i/2)·Σ_{pq,σ} f_pq·x_pσ·y_qσ − ¼·Σ_{pqrs} (pq|rs)·x_p↑·y_q↑·x_r↓·y_s↓
        − ¼·Σ_{p<r,q<s,σ} ((pq|rs) − (ps|rq))·x_pσ·y_qσ·x_rσ·y_sσ,

where f_pq = h_pq + Σ_r (pq|rr) − ½·Σ_r (pr|rq). No two of these products are the same string.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qdsl.lib.hamiltonians.generators import GeneratorIndex
from qdsl.lib.hamiltonians.majoranas import in_order, pauli_terms
from qdsl_compiler.formats.hamiltonian.fcidump import Integrals
from qdsl_compiler.support.errors import LimitError

MAX_TERMS = 2 * 10**6  # About 1 GiB.
# Up to this share of the largest integral is what rounding leaves of a zero.
NOISE = 1e-13

_Table = NDArray[np.float64]


def molecular_terms(integrals: Integrals) -> list[GeneratorIndex]:
    h, v, constant = integrals
    coulomb, exchange = np.einsum("pqrr->pq", v), np.einsum("prrq->pq", v)
    constant += np.trace(h + coulomb / 2 - exchange / 4)
    f = h + coulomb - exchange / 2
    below = np.triu(np.ones(h.shape, dtype=bool), 1)
    same_spin = v - v.transpose(0, 3, 2, 1)
    same_spin *= below[:, None, :, None] & below[None, :, None, :]
    # Each table, with its factor and the spin of each of its indices.
    sums: list[tuple[_Table, complex, tuple[int, ...]]]
    sums = [(f, 0.5j, (spin,) * 2) for spin in (0, 1)]
    sums += [(same_spin, -0.25, (spin,) * 4) for spin in (0, 1)]
    sums += [(v, -0.25, (0, 0, 1, 1))]
    noise = NOISE * max(abs(h).max(), v.max(), -v.min())
    if (count := sum(np.count_nonzero(abs(table) > noise) for table, _, _ in sums)) > MAX_TERMS:
        raise LimitError(
            f"the molecule has {count:,} Pauli terms, and the limit is {MAX_TERMS:,}",
            "choose an active space, or factorise the integrals for encode_thc",
        )
    products = [product for part in sums for product in _products(*part, noise)]
    return pauli_terms([((), float(constant)), *products] if constant else products)


def _products(
    table: _Table, factor: complex, spins: tuple[int, ...], noise: float
) -> Iterator[tuple[tuple[int, ...], complex]]:
    is_kept = abs(table) > noise
    majoranas = 4 * np.argwhere(is_kept) + 2 * np.array(spins) + np.arange(table.ndim) % 2
    for factors, value in zip(majoranas.tolist(), table[is_kept].tolist(), strict=True):
        ordered, sign = in_order(factors)
        yield ordered, sign * factor * value
