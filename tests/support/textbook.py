"""Seeded random programs of the kinds that level 3 looks for."""

import random

import qdsl
from qdsl import CCNOT, CNOT, CZ, PI, R1, Exp, H, Rx, Rz, S, T, X, Y, adjoint, allocate, control
from tests.support.circuits import on, textbook_qft


def textbook_program(seed, width=5, kinds=None):
    """Some pieces in a row. Each may be an operation, inverted, controlled or repeated."""
    rng = random.Random(f"textbook {seed}")
    pieces = [_wrapped(rng, rng.choice(kinds or KINDS), width) for _ in range(rng.randint(1, 3))]
    return on(width, lambda r: [piece(list(r)) for piece in pieces] and None)


def _wrapped(rng, kind, width):
    style, order = rng.randrange(7), rng.sample(range(width), width)
    piece = kind(rng, width - (style == 0))
    op = qdsl.operation(lambda q: piece(list(q)))

    def run(qubits):
        q = [qubits[k] for k in order]
        if style == 0:
            qdsl.controlled(op)(q[0], q[1:])
        else:
            (piece, piece, piece, op, adjoint(op), qdsl.power(op, 2))[style - 1](q)

    return run


def _gates(rng, width, choices, count):
    steps = []
    for _ in range(count):
        gate = rng.choice(choices)
        steps.append((gate, rng.sample(range(width), {CCNOT: 3, CNOT: 2, CZ: 2}.get(gate, 1))))
    return steps


def _run(steps, q):
    for gate, places in steps:
        gate(*[q[k] for k in places])


def clifford_t(rng, width):
    choices = [CNOT, CNOT, CNOT, T, T, adjoint(T), S, X, CZ, CCNOT] + [H, Y] * rng.randrange(2)
    steps = _gates(rng, width, choices, rng.randint(10, 50))
    return lambda q: _run(steps, q)


def uncomputed(rng, width):
    """Reversible logic on two ancillas, a use of it, and the same gates backwards."""
    steps = _gates(rng, width + 1, [CCNOT, CCNOT, CCNOT, CNOT, X], rng.randint(2, 8))
    uses = [
        rng.choice([CNOT, CZ, lambda a, b: T(a), lambda a, b: CNOT(a, b) or H(b)]) for _ in "ab"
    ]
    places = rng.sample(range(width + 1), 2)

    def run(q):
        with allocate(2) as clean:
            wires = [*q[1:], *clean]
            _run(steps, wires)
            for use, place in zip(uses, places, strict=True):
                use(wires[place], q[0])
            _run(steps[::-1], wires)

    return run


def ladders(rng, width):
    size, step, times = rng.randint(3, width), rng.choice([1, -1]), rng.randint(1, 4)
    between = _gates(rng, width, [H, CNOT, T, S], times)
    scale = rng.choice([1, -1, 0.5])

    def run(q):
        for gate in between:
            textbook_qft(q[:size][::step], swaps=times == 1)
            _run([gate], q)
            for k, qubit in enumerate(q[1:]):
                with control(q[0]):
                    R1(scale * PI / 2 ** (k + 1), qubit)

    return run


def layers(rng, width):
    """Pauli rotations by few angles, many of which commute."""
    angle = rng.choice([0.37, PI / 16, PI / 7, 3 * PI / 32])
    letters = rng.choice(["Z", "Z", "X", "XY", "XYZ"])
    terms = []
    for _ in range(rng.randint(5, 14)):
        places = rng.sample(range(width), rng.choice([1, 2, 2, 3]))
        paulis = rng.choice(letters) * len(places)
        terms.append((paulis, angle * rng.choice([1, 1, 1, -1, 2]), places))
    others = _gates(rng, width, [H, CNOT, CCNOT, S, Rx.partial(0.2), Rz.partial(angle)], len(terms))
    mixed = [rng.random() < 0.2 for _ in terms]

    def run(q):
        for (paulis, by, places), other, is_mixed in zip(terms, others, mixed, strict=True):
            Exp(paulis, by, [q[k] for k in places])
            _run([other] * is_mixed, q)

    return run


KINDS = [clifford_t, uncomputed, ladders, layers]
EXACT_KINDS = [clifford_t, uncomputed]
