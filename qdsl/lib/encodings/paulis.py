"""A sum of Pauli strings, encoded by alias sampling."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qdsl import Operation, QdslError, Register, S, X, Z, control, operation
from qdsl.lib.arguments import precision_bits
from qdsl.lib.encodings.alias import Bins, Sampler, prepare_sampler, with_sample
from qdsl.lib.encodings.block_encoding import require_hamiltonian, select_term
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.hamiltonians.generators import GeneratorIndex
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, hermitian_terms
from qdsl.lib.unary_iteration import index_width

# A factor of a string: Z or X on a qubit, or a phase of that many quarter turns.
_Factor = tuple[str, int]


def encode_paulis(h: Hamiltonian, bits: int = 16, *, blocks: int | str = "auto") -> BlockEncoding:
    """H = offset + Σ c_j·P_j, with one_norm = Σ|c_j| over the L terms that are not the identity.

    Alias sampling draws a term with the probability |c_j|/one_norm (Babbush et al.,
    arXiv:1805.03662). It uses up to `bits` coins, so `error` is at most one_norm/2^(bits + 1).
    There are at most 4 rotations. `blocks` is that of `lookup`, and a smaller one saves qubits.

    Either the table gives the term's number to `select`, which takes L Toffolis, or it holds the
    string itself, which Clifford gates then apply. On n qubits the second way takes about
    2√(L·(4n + bits)) + 2√L Toffolis in all, which is far fewer for a molecule. The cheaper is used.

    >>> e = encode_paulis(Hamiltonian.parse("3 X0 - Z0 Z1 + 0.5"))
    >>> e.one_norm, e.offset, e.error, e.index_qubits
    (4.0, 0.5, 0.0, 2)
    """
    require_hamiltonian(h)
    bits, every = precision_bits(bits, "bits"), hermitian_terms(h)
    terms = [term for term in every if term.paulis]
    if not terms:
        raise QdslError(
            "a multiple of the identity has no block encoding", "give H a term with a Pauli in it"
        )
    weights = _padded([abs(term.coefficient) for term in terms])
    bins, shape = Bins.of(weights, bits), (len(weights),)
    factors, labels = _strings(terms)
    labels += [0] * (len(weights) - len(terms))
    numbers = Sampler.of(bins, shape, [0] * len(weights), 0, True, blocks)
    strings = Sampler.of(bins, shape, labels, len(factors), False, blocks)
    numbers_cost = numbers.table.estimate_toffolis() + numbers.address_bits + len(terms)
    if strings.table.estimate_toffolis() + len(factors) < numbers_cost:
        sampler, apply = strings, apply_factors.partial(factors)
    else:
        sampler, apply = numbers, select_term.partial(Hamiltonian(terms))
    return BlockEncoding(
        prepare_sampler.partial(sampler),
        select_paulis.partial(sampler, apply),
        sampler.index_qubits,
        h.width,
        one_norm=math.fsum(weights),
        offset=math.fsum(term.coefficient for term in every if not term.paulis),
        error=math.fsum(abs(a - b) for a, b in zip(weights, bins.rounded, strict=True)),
    )


def _padded(weights: list[float]) -> list[float]:
    """Empty bins up to a power of two, where they cost less than a uniform state over fewer."""
    width = index_width(len(weights))
    missing = 2**width - len(weights)
    needs_table = len(set(weights)) > 1
    return weights + [0.0] * missing if needs_table and missing <= 2 * width else weights


def _strings(terms: Sequence[GeneratorIndex]) -> tuple[tuple[_Factor, ...], list[int]]:
    """The factors that any term has, with Z before X, and a bit for each in each term."""
    found = []
    for paulis, coefficient, qubits in terms:
        turns = paulis.count("Y") + 2 * (coefficient < 0)  # Y = iXZ.
        phases = [("phase", part) for part in (1, 2) if turns & part]
        pairs = zip(paulis, qubits, strict=True)
        found.append(phases + [(a, q) for p, q in pairs for a in ("ZX" if p == "Y" else p)])
    factors = tuple(sorted({factor for term in found for factor in term}, reverse=True))
    bit = {factor: 1 << i for i, factor in enumerate(factors)}
    return factors, [sum(map(bit.__getitem__, term)) for term in found]


@operation
def select_paulis(
    sampler: Sampler, apply: Operation[..., None], index: Register, system: Register
) -> None:
    with_sample(sampler, apply.partial(..., system), index)


@operation
def apply_factors(factors: Sequence[_Factor], label: Register, system: Register) -> None:
    for (kind, number), bit in zip(factors, label, strict=True):
        if kind == "phase":
            (S if number == 1 else Z)(bit)
        else:
            with control(bit):
                (X if kind == "X" else Z)(system[number])
