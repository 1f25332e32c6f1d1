import math

import numpy as np
import pytest

import qdsl
from qdsl import QdslError, X
from qdsl.lib import (
    BlockEncoding,
    Hamiltonian,
    encode_hubbard,
    encode_paulis,
    encode_sparse,
    encode_thc,
    estimate_ground_energy,
    prepare_state,
    select,
    walk,
)
from qdsl.lib.phase.window import prepare_sine_window
from tests.support.encodings import traced

# H₂ at 0.74 Å in the STO-3G basis, in hartree.
HYDROGEN = Hamiltonian.parse("""
    -0.0970663 + 0.1714128 Z0 + 0.1714128 Z1 - 0.2234315 Z2 - 0.2234315 Z3
    + 0.1686890 Z0 Z1 + 0.1206252 Z0 Z2 + 0.1659279 Z0 Z3
    + 0.1659279 Z1 Z2 + 0.1206252 Z1 Z3 + 0.1744129 Z2 Z3
    - 0.0453026 X0 X1 Y2 Y3 + 0.0453026 X0 Y1 Y2 X3 + 0.0453026 Y0 X1 X2 Y3 - 0.0453026 Y0 Y1 X2 X3
""")


def distribution(e, prepare, precision):
    found = qdsl.probabilities(qdsl.trace(estimate_ground_energy, e, prepare, precision))
    return np.array(list(found)), np.array(list(found.values()))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 12, 31])
def test_the_sine_window(count):
    j = np.arange(32)
    expected = np.sin(np.pi * (j + 1) / (count + 1)) * (j < count) * math.sqrt(2 / (count + 1))
    program = qdsl.trace(prepare_sine_window, count, qdsl.register(5))
    np.testing.assert_allclose(qdsl.state(program), expected, atol=1e-12)


@pytest.mark.parametrize(("x", "precision"), [(-0.1, 0.2), (-0.37, 0.11), (-0.9, 0.06), (-1, 0.3)])
def test_the_distribution_is_the_fourier_transform_of_the_window(x, precision):
    prepare = prepare_state.partial([math.sqrt(1 + x), math.sqrt(1 - x)])
    e = BlockEncoding(prepare, select.partial([lambda r: None, qdsl.Z]), 1, 1, 1, offset=7)
    energies, chances = distribution(e, X, precision)
    steps = math.ceil(math.pi / 2 / precision)
    j, size = np.arange(steps + 1), 2 ** (steps + 1).bit_length()
    window = np.sin(np.pi * (j + 1) / (steps + 2)) * np.exp(2j * j * math.acos(x))
    expected = abs(np.fft.fft(window, size)) ** 2
    values = 7 - abs(np.cos(np.pi * np.arange(size) / size))
    for energy, chance in zip(energies, chances, strict=True):
        assert chance == pytest.approx(expected[abs(values - energy) < 1e-9].sum() / expected.sum())
    assert math.sqrt(chances @ (energies - 7 - x) ** 2) <= precision


def test_hydrogen():
    e = encode_paulis(HYDROGEN, bits=4)
    program = qdsl.trace(estimate_ground_energy, e, lambda r: X(r[:2]), 0.1)
    assert np.median(qdsl.run(program, shots=101, seed=1).values) == pytest.approx(
        -1.137284, abs=e.error
    )


def test_a_matrix_whose_energies_are_all_positive():
    h = 5 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    exact, vectors = np.linalg.eigh(h)
    energies, chances = distribution(encode_sparse(h), prepare_state.partial(vectors[:, 0]), 0.05)
    assert math.sqrt(chances @ (energies - exact[0]) ** 2) <= 0.05


def test_an_encoding_that_is_not_its_own_inverse():
    shifts = select.partial([qdsl.lib.increment, qdsl.adjoint(qdsl.lib.increment)])
    e = BlockEncoding(qdsl.H, shifts, 1, 3, one_norm=2, self_inverse=False)
    wave = prepare_state.partial(np.exp(2j * np.pi * 3 * np.arange(8) / 8))
    energies, chances = distribution(e, wave, 0.1)
    assert math.sqrt(chances @ (energies + math.sqrt(2)) ** 2) <= 0.1


def test_a_molecule_with_a_gradient():
    # The pair of electrons in the first orbital has the energy 2h + ζ.
    e = encode_thc(np.diag([-2.0, 0.25]), np.eye(2), np.diag([1.0, 0.5]), 2, 3)
    energies, chances = distribution(e, lambda r: X(r[:2]), 0.3)
    assert math.sqrt(chances @ (energies + 3) ** 2) <= 0.3 + e.error < 0.5


@pytest.mark.parametrize("precision", [1e-3, 1e-12])
def test_each_step_costs_two_more_toffolis_than_the_walk(precision):
    e = encode_hubbard(4, 1, 4)
    steps = math.ceil(math.pi * e.one_norm / 2 / precision)
    step = qdsl.count(traced(walk.partial(e), e))
    whole = qdsl.count(qdsl.trace(estimate_ground_energy, e, X, precision))
    assert 0 < whole.toffoli - steps * (step.toffoli + 2) < 300


def test_a_select_is_read_again_for_each_estimate():
    gates = [qdsl.Z]
    e = BlockEncoding(lambda index: None, lambda index, r: gates[0](r[0]), 0, 1, one_norm=1)

    def main():
        estimate_ground_energy(e, X, 0.1)
        gates[0] = qdsl.Y
        estimate_ground_energy(e, X, 0.1)

    assert qdsl.count(qdsl.trace(main)).gates["y"] == math.ceil(math.pi / 0.2)


def test_the_gradient_is_prepared_once():
    e = encode_thc(np.diag([-2.0, 1.0]), [[1, 2], [2, 1], [1, 1], [0, 1]], np.eye(4), 4, 20)
    alone = qdsl.count(traced(e, e)).rotations
    whole = qdsl.count(qdsl.trace(estimate_ground_energy, e, X, e.one_norm * math.pi / 2e6))
    assert (alone, whole.rotations // 10**6) == (2 * 17, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((HYDROGEN, X, 0.1), "expected a BlockEncoding"),
        ((encode_paulis(HYDROGEN), qdsl.CZ, 0.1), r"the preparation is called with \(system\)"),
        ((encode_paulis(HYDROGEN), X, 0), "the precision cannot be 0"),
        ((encode_paulis(HYDROGEN), X, math.inf), "the precision must be a finite"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(estimate_ground_energy, *arguments)
