"""Sums of unitaries: SELECT, and the block encoding that it makes with a prepared index."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from qdsl import (
    R1,
    GlobalPhase,
    QdslError,
    Qubit,
    Register,
    X,
    Y,
    Z,
    control,
    controlled,
    operation,
    within,
)
from qdsl.language.snippets import Snippet, snippet
from qdsl.lib.arguments import require_callable, require_width, shown
from qdsl.lib.control_flow import apply_pauli
from qdsl.lib.hamiltonians.generators import GeneratorIndex, require_span
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, denoised_terms
from qdsl.lib.states.preparation import prepare_state
from qdsl.lib.unary_iteration import index_width, iterate, iterate_gates

T = TypeVar("T")
_PAULIS = {"X": X, "Y": Y, "Z": Z}
Ops: TypeAlias = Sequence[Callable[[Any], object]]


@operation
def select(ops: Ops, index: Register, target: Any, *, in_range: bool = False) -> None:
    """|j⟩|ψ⟩ → |j⟩ ops[j]|ψ⟩, by unary iteration (Babbush et al., arXiv:1805.03662).

    An index past the end does nothing. `in_range` promises that there is none. With that promise,
    or a full index, L operations cost L − 2 ANDs, or L − 1 under control, and get one control each.

    >>> import qdsl
    >>> program = qdsl.trace(select, [X, qdsl.Y, qdsl.Z, X] * 4, qdsl.register(4), qdsl.qubit())
    >>> qdsl.count(program).toffoli
    14
    """
    ops, index, spare = _split_index(ops, index, in_range)
    if spare:
        with control(spare, 0):
            select(ops, index, target)
    elif index:
        _by_halves(partial(_iterate, target=target, in_range=in_range), ops, index)
    elif ops:
        ops[0](target)


@select.define_controlled
def _controlled_select(
    controls: Register, ops: Ops, index: Register, target: Any, *, in_range: bool = False
) -> None:
    ops, index, spare = _split_index(ops, index, in_range)
    if spare:
        with control(controls + spare, 1):
            select(ops, index, target)
    else:
        _iterate(ops, controls[0], index, target, in_range)


def _split_index(ops: Ops, index: Register, in_range: bool) -> tuple[Ops, Register, Register]:
    """The operations, the bits that tell them apart, and the higher bits that must be checked."""
    if not isinstance(ops, Sequence):
        raise QdslError(f"select needs a list of operations, not {shown(ops)}", "write list(ops)")
    for op in ops:
        require_callable(op, "each item given to select")
    width = _index_width(len(ops), "operations", index)
    return ops, index[:width], index[:0] if in_range or not ops else index[width:]


def _iterate(ops: Ops, active: Qubit, index: Register, target: Any, in_range: bool) -> None:
    iterate(operator.call, ops, active, index, target, rising=True, in_range=in_range)


def _by_halves(
    walk: Callable[[Sequence[T], Qubit, Register], None], items: Sequence[T], index: Register
) -> None:
    """With no control, the top bit of the index enables each half, which saves an AND."""
    top, half = index[-1], 2 ** (len(index) - 1)
    with within(X, top):
        walk(items[:half], top, index[:-1])
    walk(items[half:], top, index[:-1])


@operation
def select_term(hamiltonian: Hamiltonian, index: Register, r: Register) -> None:
    """`select` of the terms' Pauli strings, each with its phase, for an index that is in range."""
    _select_term(Register(), hamiltonian, index, r)


@select_term.define_controlled
def _select_term(
    controls: Register, hamiltonian: Hamiltonian, index: Register, r: Register
) -> None:
    terms = denoised_terms(hamiltonian)
    walk = partial(iterate_gates, _controlled_terms, target=r, rising=True, in_range=True)
    if controls:
        walk(terms, controls[0], index)
    elif terms[1:]:
        _by_halves(walk, terms, index[: index_width(len(terms))])
    else:
        _apply_term(terms[0], r)


def _controlled_terms(enable: Qubit, r: Register) -> Callable[[GeneratorIndex], Snippet]:
    phase = cache(lambda angle: snippet(R1, angle, enable) if angle else ())
    pauli = cache(lambda letter, k: snippet(controlled(_PAULIS[letter]), enable, r[k]))

    def gates(term: GeneratorIndex) -> Snippet:
        paulis = chain.from_iterable(map(pauli, term.paulis, term.qubits))
        return (*paulis, *phase(cmath.phase(term.coefficient)))

    return gates


@operation
def block_encode(hamiltonian: Hamiltonian, index: Register, r: Register) -> None:
    """A unitary U with ⟨0|U|0⟩ = H/α on `index`, where α = Σ|c_j| is `hamiltonian.one_norm`.

    It is PREPARE; SELECT; PREPARE†, with amplitudes √(|c_j|/α), and each sign or phase in SELECT.
    L terms need ⌈log₂ L⌉ index qubits. For a Hermitian H, U² = I, as a qubitised walk needs.
    An imaginary part of up to 1e-10 of the largest coefficient is rounding, and is left out.

    Unlike `encode_paulis`, it counts the identity term in α, and takes about 2L rotations. Followed
    by `reflect_about_all_zeros`, which is I − 2|0⟩⟨0|, it makes the walk of −H.

    >>> import qdsl
    >>> h = Hamiltonian.parse("3 X0 - Z0")
    >>> u = qdsl.matrix(qdsl.trace(block_encode, h, qdsl.register(1), qdsl.register(1)))
    >>> (h.one_norm * u[::2, ::2]).real.round(9)
    array([[-1.,  3.],
           [ 3.,  1.]])
    """
    require_hamiltonian(hamiltonian)
    terms = denoised_terms(hamiltonian)
    if not terms:
        raise QdslError("the zero operator has no block encoding", "H/α needs a term in H")
    require_span(r, hamiltonian.width)
    index = index[: _index_width(len(terms), "terms", index)]
    with within(prepare_state, [math.sqrt(abs(term.coefficient)) for term in terms], index):
        select_term(hamiltonian, index, r)


def require_hamiltonian(hamiltonian: object) -> None:
    if not isinstance(hamiltonian, Hamiltonian):
        raise QdslError(
            f"expected a Hamiltonian, but got {shown(hamiltonian)}",
            "write Hamiltonian.parse(text), Hamiltonian.load(path) or Hamiltonian(operator); "
            "for a matrix, use encode_sparse",
        )


def _apply_term(term: GeneratorIndex, r: Register) -> None:
    if phase := cmath.phase(term.coefficient):
        GlobalPhase(phase)
    apply_pauli(term.paulis, r[term.qubits])


def _index_width(count: int, what: str, index: Register) -> int:
    width = index_width(count)
    require_width(index, width, f"an index of {count:,} {what}")
    return width
