"""Seeded random inputs for the simulators' states."""

import numpy as np

from qdsl_backends.simulation.state.protocol import PauliRotation, Phase, Swap, Unitary

X = (0, 1, 1, 0)
H = (0.5**0.5, 0.5**0.5, 0.5**0.5, -(0.5**0.5))


def random_vector(rng, width):
    vector = rng.normal(size=2 << width).view(complex)
    return vector / np.linalg.norm(vector)


def random_matrix(rng):
    """One of each shape of matrix that has a path of its own."""
    general = np.linalg.qr(rng.normal(size=(2, 4)).view(complex))[0]
    u, v = np.exp(1j * rng.uniform(0, 7, 2)).tolist()
    rx = (u.real, 1j * u.imag, 1j * u.imag, u.real)
    shapes = [X, H, rx, (u, 0, 0, v), (0, u, v, 0), tuple(general.ravel().tolist())]
    return shapes[rng.integers(len(shapes))]


def random_instruction(rng, qubits):
    free = rng.permutation(qubits).tolist()

    def take(count):
        return tuple(free.pop() for _ in range(min(count, len(free))))

    def controls():
        return take(rng.choice([0, 0, 1, 1, 2, 4])), take(rng.choice([0, 0, 0, 1, 2]))

    kind, angle = rng.integers(10), rng.uniform(-7, 7)
    if kind < 4:
        return Unitary(random_matrix(rng), free.pop(), *controls())
    if kind < 7:
        return Phase(angle, *controls())
    if kind < 9 or len(free) < 2:
        targets = take(rng.choice([1, 2, 2, 3, len(free)]))
        letters = list(rng.choice(["Z", "XY", "XYZ"]))
        return PauliRotation(
            "".join(rng.choice(letters, len(targets))), angle, targets, *controls()
        )
    return Swap(take(2), *controls())


def random_instructions(rng, qubits, count):
    return [random_instruction(rng, qubits) for _ in range(count)]


def evolve(state, instructions, initial=None):
    if initial is not None:
        state.load(range(len(initial).bit_length() - 1), initial)
    for instruction in instructions:
        state.apply(instruction)
    return state
