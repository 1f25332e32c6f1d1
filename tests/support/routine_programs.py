"""Seeded random programs around library routines, with the matrix that they should have."""

import random
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

import qdsl
from qdsl import CNOT, H, S, X, adjoint, control, operation, parallel, repeat, within
from tests.support.routines import EXACT, ROTATING, Piece

WIDEST = 5
_GATES = [
    (H, np.array([[1, 1], [1, -1]]) / 2**0.5),
    (S, np.diag([1, 1j])),
    (X, np.eye(2)[::-1]),
    (CNOT, np.eye(4)[[0, 3, 2, 1]]),
]


def routine_piece(seed, exact=False):
    """With `exact`, the routines have no rotations."""
    rng = random.Random(f"routines {seed}")
    piece = _drawn(rng, EXACT if exact else EXACT | ROTATING, exact)
    for _ in range(rng.randint(1, 3)):
        wrappers = [_inverted, _called, _in_a_row, _conjugated] + [_controlled] * 2 * (
            piece.width < WIDEST
        )
        # The block of a product is not the product of the blocks if they share an index.
        wrappers += [_repeated, _conjugating] * (not piece.index_qubits)
        piece = rng.choice(wrappers)(rng, piece)
    return piece


def traced(piece):
    """The index comes after the piece's qubits."""
    width = piece.width

    def main(r):
        piece.run(list(r[:width]), r[width:])

    return qdsl.trace(main, qdsl.register(width + piece.index_qubits))


def _drawn(rng, weights, exact):
    return rng.choices(list(weights), list(weights.values()))[0](rng, exact)


def _neighbour(rng, width):
    """A gate or a small routine, on some of `width` qubits."""
    gate, matrix = rng.choice(_GATES[: 3 + (width > 1)])
    piece = Piece(lambda q, index: gate(*q), matrix)
    if rng.random() < 0.3:
        routine = _drawn(rng, {kind: share for kind, share in EXACT.items() if share > 10}, True)
        piece = routine if routine.width <= width else piece
    order = rng.sample(range(width), width)
    moved = [sum((x >> old & 1) << new for new, old in enumerate(order)) for x in range(2**width)]
    matrix = np.kron(np.eye(2 ** (width - piece.width)), piece.matrix)[np.ix_(moved, moved)]
    places = order[: piece.width]
    return Piece(lambda q, index: piece.run([q[k] for k in places], index), matrix, piece.names)


def _inverted(rng, piece):
    return replace(piece, run=adjoint(piece.run), matrix=piece.matrix.conj().T)


def _called(rng, piece):
    return replace(piece, run=operation(lambda q, index: piece.run(q, index)))


def _controlled(rng, piece):
    value, sides = rng.randrange(2), [np.eye(len(piece.matrix))] * 2
    sides[value] = piece.matrix

    def run(q, index):
        with control(q[-1], value):
            piece.run(q[:-1], index)

    return replace(piece, run=run, matrix=block_diag(*sides))


def _repeated(rng, piece):
    def run(q, index):
        with repeat(2):
            piece.run(q, index)

    return replace(piece, run=run, matrix=piece.matrix @ piece.matrix)


def _in_a_row(rng, piece):
    other = _neighbour(rng, piece.width)
    first, second = rng.sample([piece, other], 2)

    def in_turn(q, index):
        first.run(q, index)
        second.run(q, index)

    def side_by_side(q, index):
        with parallel():
            in_turn(q, index)

    run, names = rng.choice([in_turn, side_by_side]), piece.names + other.names
    return replace(piece, run=run, matrix=second.matrix @ first.matrix, names=names)


def _conjugated(rng, piece):
    return _within(_neighbour(rng, piece.width), piece)


def _conjugating(rng, piece):
    return _within(piece, _neighbour(rng, piece.width))


def _within(outer, inner):
    def run(q, index):
        with within(outer.run, q, index):
            inner.run(q, index)

    matrix = outer.matrix.conj().T @ inner.matrix @ outer.matrix
    return replace(inner, run=run, matrix=matrix, names=outer.names + inner.names)
