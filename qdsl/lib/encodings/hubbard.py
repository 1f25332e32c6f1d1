"""The Fermi–Hubbard model on a square lattice, after Babbush et al. (arXiv:1805.03662).

With the Majorana operators γ⁰ = Z…Z·X and γ¹ = Z…Z·Y, let B(p, q) = −i·γ⁰_p·γ¹_q on one spin. A hop
is (t/2)·B(p, q) for each ordered pair of neighbours, and B(p, p) is Z_p. So the interaction
(u/4)·Z↑·Z↓ is B(p, p) on both spins at once, and needs no pass over the sites of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from qdsl import (
    CNOT,
    CZ,
    PI,
    GlobalPhase,
    H,
    QdslError,
    Qubit,
    Register,
    Ry,
    X,
    Y,
    allocate,
    control,
    controlled,
    operation,
    within,
    xor_constant,
)
from qdsl.lib.arguments import finite, integer
from qdsl.lib.arithmetic.bitwise import swap_if, xor_register
from qdsl.lib.arithmetic.comparisons import equal
from qdsl.lib.arithmetic.constants import increment
from qdsl.lib.encodings.encoding import BlockEncoding
from qdsl.lib.encodings.registers import split
from qdsl.lib.states.uniform import prepare_grid
from qdsl.lib.unary_iteration import index_width, leaves


def encode_hubbard(size: int, t: float, u: float) -> BlockEncoding:
    """H = −t·Σ (a†_p·a_q + a†_q·a_p) + u·Σ (n↑ − ½)(n↓ − ½), on a periodic size × size lattice.

    Spin s at (x, y) is qubit x + size·y + size²·s. The encoding is exact, and its `one_norm` is
    (4|t| + |u|/4)·size². With N electrons, the model whose interaction is u·n↑·n↓ has energies that
    are higher by u·(N/2 − size²/4). It costs 4·size² + O(log size) Toffolis and up to 6 rotations.

    >>> e = encode_hubbard(20, t=1, u=4)
    >>> e.system_qubits, e.index_qubits, e.one_norm
    (800, 14, 2000.0)
    """
    size = integer(size, "the side of a periodic lattice", least=3)
    t, u = finite(t, "the hopping t"), finite(u, "the interaction u")
    if not (t or u):
        raise QdslError("the zero operator has no block encoding", "give a t or a u that is not 0")
    return BlockEncoding(
        prepare_hubbard.partial(size, t, u),
        select_hubbard.partial(size, t, u),
        index_qubits=2 * index_width(size) + 4,
        system_qubits=2 * size**2,
        one_norm=(4 * abs(t) + abs(u) / 4) * size**2,
    )


@operation
def prepare_hubbard(size: int, t: float, u: float, index: Register) -> None:
    x, y, (hop, *choices) = split(index, index_width(size), index_width(size))
    prepare_grid([size, size], [x, y])
    Ry(2 * math.atan2(math.sqrt(4 * abs(t)), math.sqrt(abs(u) / 4)), hop)
    H(choices)


@operation
def select_hubbard(size: int, t: float, u: float, index: Register, system: Register) -> None:
    p, (hop, spin, upwards, backwards) = split(index, 2 * index_width(size))
    for value, coefficient in enumerate([u, t]):
        if coefficient < 0:
            with control(hop, value):
                GlobalPhase(PI)
    with _neighbour(size, hop, upwards, p) as q, within(swap_if, backwards, p, q):
        # A spin sits out only while the other one hops.
        for other_hops, modes in zip([0b11, 0b01], split(system, size**2), strict=True):
            with equal(hop + spin, other_hops) as idle, control(idle, 0):
                majorana_pair(size, p, q, modes)


@contextmanager
def _neighbour(size: int, hop: Qubit, upwards: Qubit, p: Register) -> Iterator[Register]:
    """A register that holds the next site after p, in x or in y, or p itself if there is no hop."""
    with allocate(len(p)) as q, within(xor_register, p, q):
        x, y = split(q, len(q) // 2)
        with equal(hop + upwards, 0b01) as in_x, equal(hop + upwards, 0b11) as in_y:
            with _advanced(size, in_x, x), _advanced(size, in_y, y):
                yield q


@contextmanager
def _advanced(size: int, enable: Qubit, x: Register) -> Iterator[None]:
    """Inside the block, x is one more modulo `size` where `enable` is 1."""
    with within(controlled(increment), enable, x):
        if size == 2 ** len(x):
            yield
        else:
            with equal(x, size) as wraps, within(controlled(xor_constant), wraps, size, x):
                yield


@operation
def majorana_pair(size: int, p: Register, q: Register, modes: Register) -> None:
    """B(p, q) on the modes of one spin."""
    with allocate(1) as enable, within(X, enable):
        _majorana_pair(enable, size, p, q, modes)


@majorana_pair.define_controlled
def _majorana_pair(enable: Register, size: int, p: Register, q: Register, modes: Register) -> None:
    majorana("Y", size, enable[0], q, modes)
    majorana("X", size, enable[0], p, modes)
    with control(enable):
        GlobalPhase(-PI / 2)


@operation
def majorana(pauli: str, size: int, enable: Qubit, site: Register, modes: Register) -> None:
    """X or Y on the mode of `site`, and Z on all below it, in size² − 1 Toffolis."""
    x, y = split(site, len(site) // 2)
    with allocate() as below:  # It is 1 until the iteration reaches the site.
        CNOT(enable, below)
        for j, row in enumerate(leaves(size, enable, y)):
            majorana_row(pauli, row, x, below, modes[j * size : (j + 1) * size])


@operation
def majorana_row(pauli: str, row: Qubit, x: Register, below: Qubit, modes: Register) -> None:
    for j, leaf in enumerate(leaves(len(modes), row, x)):
        CNOT(leaf, below)
        controlled(X if pauli == "X" else Y)(leaf, modes[j])
        CZ(below, modes[j])
