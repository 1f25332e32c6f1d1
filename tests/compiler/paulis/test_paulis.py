"""Pauli strings, rotations and networks, against dense matrices with their phase."""

import random
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from qdsl_compiler.ir.angles import PI, radians
from qdsl_compiler.ir.gates import RX, RY, RZ, SDG, SX, SXDG, H, P, S, T, U, X, Y, Z
from qdsl_compiler.ir.nodes import Gate, inverse
from qdsl_compiler.paulis.diagonal import dependent, onto_wires
from qdsl_compiler.paulis.frame import CliffordFrame
from qdsl_compiler.paulis.global_phase import phase_of_identity
from qdsl_compiler.paulis.networks import Network
from qdsl_compiler.paulis.rotations import Rotation, RotationForm, as_rotations, predecessors
from qdsl_compiler.paulis.strings import Pauli
from qdsl_compiler.paulis.table import PauliTable
from tests.support.passes import matrix_of

WIDTH = 4
SEEDS = pytest.mark.parametrize("seed", range(12))


def dense(string, width=WIDTH):
    def on_wires(matrix, mask):
        factors = [matrix if mask >> wire & 1 else np.eye(2) for wire in reversed(range(width))]
        return reduce(np.kron, factors)

    flips, signs = on_wires(np.eye(2)[::-1], string.x), on_wires(np.diag([1, -1]), string.z)
    return 1j**string.phase * flips @ signs


def dense_form(form):
    total = np.eye(2**WIDTH) * np.exp(1j * sum(map(radians, form.phases)))
    for axis, angle in form.rotations + form.cliffords:
        total = expm(0.5j * radians(angle) * (np.eye(2**WIDTH) - dense(axis))) @ total
    return total


def random_string(rng):
    string = Pauli.of(rng.choices("IXYZ", k=WIDTH), range(WIDTH))
    return rng.choice([string, -string])


def random_gates(rng, count, *, clifford=False):
    choices = [(kind, ()) for kind in (H, S, SDG, SX, SXDG, X, Y, Z)] + [(RY, (PI / 2,))]
    if not clifford:
        choices += [(T, ())] * 3 + [(kind, (0.3,)) for kind in (P, RX, RY, RZ)]
        choices += [(U, (0.1, 0.2, 0.7))]
    gates = []
    for _ in range(count):
        a, b = rng.sample(range(WIDTH), 2)
        kind, angles = rng.choice(choices)
        is_pair = rng.random() < 0.4
        gates.append(
            Gate(rng.choice([X, Z]), (a,), (b,)) if is_pair else Gate(kind, (a,), (), angles)
        )
    return gates


def test_a_letter_is_its_matrix():
    assert np.allclose(dense(Pauli.of("Y", [0]), 1), [[0, -1j], [1j, 0]])
    assert [Pauli.of("YY", [0, 2]).is_negative, (-Pauli.of("Y", [1])).is_negative] == [False, True]


@SEEDS
def test_strings_multiply_and_commute_as_their_matrices(seed):
    rng = random.Random(seed)
    strings = [random_string(rng) for _ in range(5)]
    clashes = predecessors([Rotation(string, 0.1) for string in strings])
    for later, b in enumerate(strings):
        for earlier, a in enumerate(strings[:later]):
            assert np.allclose(dense(a.times(b)), dense(a) @ dense(b))
            commutes = np.allclose(dense(a) @ dense(b), dense(b) @ dense(a))
            assert a.anticommutes(b) == bool(clashes[later] >> earlier & 1) == (not commutes)


@SEEDS
def test_a_frame_moves_strings_back_and_a_table_moves_them_on(seed):
    rng = random.Random(seed)
    gates, strings = random_gates(rng, 25, clifford=True), [random_string(rng) for _ in range(4)]
    frame, table, u = CliffordFrame(), PauliTable(), matrix_of(gates, WIDTH)
    for row, string in enumerate(strings):
        table.put(row, string)
    for gate in gates:
        assert frame.absorb(gate)
        table.apply(gate)
    for row, string in enumerate(strings):
        assert np.allclose(dense(frame.image(string)), u.conj().T @ dense(string) @ u)
        assert np.allclose(dense(table[row]), u @ dense(string) @ u.conj().T)


@SEEDS
def test_a_circuit_is_its_rotations(seed):
    gates = random_gates(random.Random(seed), 30)
    assert np.allclose(dense_form(RotationForm.of(gates)), matrix_of(gates, WIDTH))


def test_rotations_about_opposite_axes_cancel_and_leave_a_phase():
    gates = [Gate(kind, (0,)) for kind in (T, X, T, X)]
    form = RotationForm.of(gates)
    assert not form.rotations
    assert np.allclose(dense_form(form), np.exp(0.25j * np.pi) * np.eye(2**WIDTH))


@SEEDS
def test_the_phase_of_cliffords_that_undo_each_other(seed):
    rng = random.Random(seed)
    gates = random_gates(rng, 20, clifford=True)
    loop = [Gate(kind, (0,)) for kind in (S, H)] * 3 * rng.randrange(8)
    rotations = as_rotations([*gates, *loop, *inverse(gates)]).rotations
    expected = dense_form(RotationForm(rotations))[0, 0]
    assert np.isclose(np.exp(1j * radians(phase_of_identity(rotations, WIDTH))), expected)


@SEEDS
def test_a_network_is_its_circuit_and_takes_the_cnots_that_it_planned(seed):
    rng = random.Random(seed)
    gates = random_gates(rng, 40, clifford=seed < 3)
    network = Network(RotationForm.of(gates), WIDTH)
    plan = network.plan(rng if seed % 2 else None)
    found = network.gates(plan)
    assert np.allclose(matrix_of(found, WIDTH), matrix_of(gates, WIDTH))
    assert sum(len(gate.controls) for gate in found) == plan.cnots


@SEEDS
def test_commuting_strings_are_brought_onto_a_wire_each(seed):
    rng, strings = random.Random(seed), []
    while len(strings) < 6:
        string = random_string(rng)
        if string.x | string.z and not any(map(string.anticommutes, strings)):
            strings.append(string)
    width = WIDTH + dependent(strings)
    gates, wires = onto_wires(strings, range(WIDTH, width))
    u = matrix_of(gates, width)[:, : 2**WIDTH]
    assert len(set(wires)) == len(strings)
    for string, wire in zip(strings, wires, strict=True):
        assert np.allclose(dense(Pauli.of("Z", [wire]), width) @ u, u @ dense(string))
