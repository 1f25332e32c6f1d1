"""A molecule in tensor hypercontraction form, after Lee et al. (arXiv:2011.03494).

With Z(v, σ) = 1 − 2c†c for the mode v of spin σ, and unit vectors χ^μ,

    H = offset − ½·Σ t_k·Z(u_k, σ) + ⅛·Σ ζ_μν·Z(χ^μ, σ)·Z(χ^ν, τ),

where t_k and u_k are the eigenvalues and eigenvectors of h_pq − ½·Σ (pl|lq) + Σ (pq|ll). The terms
fill a grid. Cell (μ, δ) is the pair μ and ν = μ + δ mod M, and one more column holds the t_k.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qdsl import (
    CNOT,
    CZ,
    H,
    QdslError,
    Qubit,
    Register,
    X,
    Z,
    allocate,
    controlled,
    operation,
    within,
)
from qdsl.lib.arguments import finite, precision_bits
from qdsl.lib.arithmetic.adders import add, add_constant
from qdsl.lib.arithmetic.bitwise import swap_if, xor_register
from qdsl.lib.arithmetic.comparisons import equal, less_than
from qdsl.lib.encodings.alias import Bins, Sampler, prepare_sampler, with_sample
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.encodings.entries import Table, with_entry
from qdsl.lib.encodings.givens import reflect_mode, rounded_angles
from qdsl.lib.encodings.matrices import real_matrix, symmetric_matrix
from qdsl.lib.encodings.registers import split
from qdsl.lib.unary_iteration import index_width

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class _Tables:
    terms: Sampler
    vectors: Table  # The angles of each χ^μ.
    all_vectors: Table  # Those, and the angles of each u_k where one more address bit is 1.


def encode_thc(
    one_body: ArrayLike,
    chi: ArrayLike,
    zeta: ArrayLike,
    keep_bits: int = 10,
    angle_bits: int = 16,
    *,
    constant: float = 0.0,
    blocks: int | str = "auto",
) -> BlockEncoding:
    """The molecule with integrals h_pq = `one_body` and (pq|rs) = Σ χ^μ_p χ^μ_q ζ_μν χ^ν_r χ^ν_s.

    `chi` has a row of any length for each of the M vectors, over n spatial orbitals. Orbital p
    with spin s is qubit 2p + s, as in `molecular_hamiltonian`. `constant`, such as the nuclei's
    repulsion, goes into the offset. `blocks` is that of `lookup`.

    The circuit is that of Lee et al. (arXiv:2011.03494). It draws a term with `keep_bits` coins,
    and turns the orbitals by angles of `angle_bits` bits, which need a phase gradient. That costs
    8(n − 1)(angle_bits − 2) Toffolis, and the tables about 13·M more. `error` adds up the worst
    that each rounding could do, so the energies usually move by far less.

    >>> e = encode_thc([[-1, 0], [0, 2]], [[1, 0], [0, 1]], [[1, 0.5], [0.5, 1]])
    >>> e.system_qubits, e.one_norm, e.offset
    (4, 4.5, 1.5)
    """
    one_body, chi, zeta = _tensors(one_body, chi, zeta)
    keep_bits = precision_bits(keep_bits, "keep_bits")
    bits = precision_bits(angle_bits, "angle_bits", least=2) - 1
    overlaps = np.diag(zeta.sum(axis=1)) - zeta * (chi @ chi.T) / 2
    t, u = np.linalg.eigh(one_body + chi.T @ overlaps @ chi)
    grid = _coefficients(t, zeta)
    if not grid.any():
        raise QdslError("the zero operator has no block encoding", "give integrals that are not 0")
    weights, shape = abs(grid).ravel(), grid.shape[::-1]
    bins = Bins.of(weights.tolist(), keep_bits)
    signs = (grid < 0).astype(int).ravel().tolist()

    chi_angles, chi_errors = zip(*[rounded_angles(v, bits) for v in chi.tolist()], strict=True)
    u_angles, u_errors = zip(*[rounded_angles(v, bits) for v in u.T.tolist()], strict=True)
    gap, width = (0,) * (2 ** index_width(max(chi.shape)) - len(chi)), (len(t) - 1) * bits
    tables = _Tables(
        Sampler.of(bins, shape, signs, 1, True, blocks),
        Table.of(chi_angles, width),
        Table.of(chi_angles + gap + u_angles, width),
    )
    return BlockEncoding(
        prepare_thc.partial(tables.terms),
        select_thc.partial(tables),
        index_qubits=tables.terms.index_qubits + 3,
        system_qubits=2 * len(t),
        one_norm=math.fsum(weights),
        offset=finite(constant, "the constant") + t.sum() - zeta.sum() / 2,
        error=abs(weights - bins.rounded).sum() + abs(t) @ u_errors + abs(zeta).sum(1) @ chi_errors,
        gradient_qubits=bits,
    )


def _tensors(one_body: ArrayLike, chi: ArrayLike, zeta: ArrayLike) -> tuple[_Array, _Array, _Array]:
    """The tensors, checked, and with the lengths of the vectors moved into ζ."""
    one_body, zeta = symmetric_matrix(one_body, "one_body"), symmetric_matrix(zeta, "zeta")
    chi, wanted = real_matrix(chi, "chi"), (len(zeta), len(one_body))
    if chi.shape != wanted:
        raise QdslError(
            f"chi has the shape {chi.shape}, but zeta and one_body make it {wanted}",
            "give chi.T" if chi.T.shape == wanted else "give a row of orbitals for each vector",
        )
    squares = (chi**2).sum(axis=1)
    unit = chi / np.sqrt(np.where(squares, squares, 1))[:, None]
    return one_body, unit, zeta * np.outer(squares, squares)


def _coefficients(t: _Array, zeta: _Array) -> _Array:
    """The grid, by the top bits of μ, δ and the other bits of μ. Its sizes add up to the one-norm.

    Unary iteration pays for each run of addresses that ends short of a power of two. In this order
    there are only 16 runs at most.
    """
    count, rows = len(zeta), max(len(zeta), len(t))
    run = 2 ** max(index_width(rows) - 4, 0)
    grid, mu = np.zeros((count // 2 + 2, math.ceil(rows / run) * run)), np.arange(count)
    for delta in range(count // 2 + 1):
        # Where 2δ ≡ 0, a cell has no mirror image to stand for as well.
        grid[delta, :count] = zeta[mu, (mu + delta) % count] / (1 if 2 * delta % count else 2)
    grid[-1, : len(t)] = -t
    return grid.reshape(len(grid), -1, run).swapaxes(0, 1)


@operation
def prepare_thc(terms: Sampler, index: Register) -> None:
    prepare_sampler(terms, index[:-3])
    H(index[-3:])


@operation
def select_thc(tables: _Tables, index: Register, system: Register, gradient: Register) -> None:
    """The two Z's do not commute. Flipping their order makes this its own inverse."""
    spins, order = index[-3:-1], index[-1]
    term = apply_thc_term.partial(tables, spins, order, system, gradient)
    with_sample(tables.terms, term, index[:-3])
    X(order)


@operation
def apply_thc_term(
    tables: _Tables,
    spins: Register,
    order: Qubit,
    system: Register,
    gradient: Register,
    item: Register,
) -> None:
    low, delta, high, sign = split(item, *map(index_width, tables.terms.shape))
    mu = low + high
    Z(sign)
    with (
        equal(delta, tables.terms.shape[1] - 1) as single,
        _partner(len(tables.vectors.entries), mu, delta) as nu,
        equal(single + order, 0b10) as exchanged,
        within(swap_if, exchanged, mu + spins[0], nu + spins[1]),
        within(separate_spins, system),
    ):
        reflect_modes(tables, single, mu, nu, spins, system, gradient)


@contextmanager
def _partner(count: int, mu: Register, delta: Register) -> Iterator[Register]:
    """A register that holds μ + δ mod `count`."""
    with (
        allocate(max(len(mu), len(delta)) + 1) as nu,
        within(xor_register, mu, nu),
        within(add, delta, nu),
        less_than(count - 1, nu) as wraps,
        within(controlled(add_constant), wraps, -count, nu[: len(mu)], "ripple"),
    ):
        yield nu[: len(mu)]


@operation
def separate_spins(system: Register) -> None:
    """Leave each spin's Jordan–Wigner strings on its own qubits, as if its modes were together.

    That is a sign for each electron of spin 1 that is in a lower orbital than one of spin 0.
    """
    lower, higher = system[1:-1:2], system[2::2]
    with within(_running_parities, lower):
        for pair in zip(lower, higher, strict=True):
            CZ(*pair)


def _running_parities(r: Register) -> None:
    for pair in pairwise(r):
        CNOT(*pair)


@operation
def reflect_modes(tables: _Tables, single: Qubit, *registers: Register) -> None:
    """Z(χ^ν, τ)·Z(χ^μ, σ), or Z(u_μ, σ) alone where `single` is 1."""
    _reflect_modes(Register(), tables, single, *registers)


@reflect_modes.define_controlled
def _reflect_modes(
    controls: Register, tables: _Tables, single: Qubit, *registers: Register
) -> None:
    """The three exchanges of the spins undo each other, so they need no control."""
    mu, nu, (sigma, tau), system, gradient = registers
    modes, others = system[::2], system[1::2]
    reflect = reflect_mode.partial(gradient, modes)
    swap_if(sigma, modes, others)
    with_entry(tables.all_vectors, controlled(reflect).partial(controls), mu + single)
    with within(CNOT, sigma, tau):
        swap_if(tau, modes, others)
    with within(X, single):
        with_entry(tables.vectors, controlled(reflect).partial(controls + single), nu)
    swap_if(tau, modes, others)
