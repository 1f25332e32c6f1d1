import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from tests.support.functor_checks import assert_acts_as

EXAMPLES = Path(__file__).parents[2] / "examples"


def printed_numbers(name, capsys):
    """The example's names, and the numbers on each line that it prints with any."""
    names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert qdsl.count(names["main"]).measurements
    lines = capsys.readouterr().out.splitlines()
    rows = [[float(x) for x in re.findall(r"-?\d+\.?\d*", line)] for line in lines]
    return names, [row for row in rows if row]


def test_h2_is_within_chemical_accuracy(capsys):
    _, rows = printed_numbers("h2", capsys)
    known = [0.144210, -1.065392, -1.145599, -1.108917, -1.006655, -0.957615]
    distances, estimates, exact = zip(*rows, strict=True)
    assert distances[np.argmin(estimates)] == 0.75
    assert estimates == pytest.approx(known, abs=1.6e-3)
    assert exact == pytest.approx(known, abs=1e-5)


def test_a_slow_sweep_finds_the_ising_ground_energy(capsys):
    _, ([exact], fast, _, slow) = printed_numbers("adiabatic_ising", capsys)
    # As free fermions, the chain has the singular values of its fields and couplings for modes.
    modes = np.linalg.svd(0.5 * np.eye(5) + np.eye(5, k=1), compute_uv=False)
    assert exact == pytest.approx(-modes.sum(), abs=1e-3)
    assert slow[1] == pytest.approx(exact, abs=0.02)
    assert fast[2] < 60 < 90 < slow[2]


def test_vqe_descends_towards_the_ground_energy(capsys):
    _, rows = printed_numbers("vqe", capsys)
    energies = [row[-1] for row in rows]
    assert energies == sorted(energies, reverse=True)
    assert energies[-2] - energies[-1] < 0.02 < energies[0] - energies[-1]


def test_copies_follow_the_partial_swap_channel(capsys):
    _, rows = printed_numbers("evolution_from_copies", capsys)
    for copies, _, share in rows[:-1]:
        u = expm(-2j / copies * np.eye(4)[[0, 2, 1, 3]])
        sigma = np.diag([1, 0])
        for _ in range(int(copies)):
            joint = u @ np.kron(sigma, np.full((2, 2), 0.5)) @ u.conj().T
            sigma = np.einsum("ikjk->ij", joint.reshape(2, 2, 2, 2))
        assert share == pytest.approx(sigma[1, 1].real, abs=0.04)
    assert share == pytest.approx(math.sin(1) ** 2, abs=0.05)


def test_sparse_evolution_is_exact(capsys):
    names, rows = printed_numbers("sparse_evolution", capsys)
    assert [row[2] for row in rows] == [round(math.sin(0.4 * w) ** 2, 6) for w in (3, 1, 2)]
    h = np.zeros((8, 8))
    for x, (column, weight) in names["ROWS"].items():
        h[column, x] = weight
    assert_acts_as(names["evolve_sparse"].partial(0.7), [3], expm(-0.7j * h))


def test_water_costs_what_its_steps_do():
    names = runpy.run_path(str(EXAMPLES / "water.py"))
    h, accuracy = names["WATER"], 1.6e-3
    steps = math.pi / 2 * (h.one_norm - abs(h.terms[0].coefficient)) / accuracy
    assert 1000 * steps < qdsl.count(names["main"]).toffoli < 3000 * steps
    # The shift of E, for the whole time π/resolution of phase estimation.
    assert 0.98 * math.pi / 2 < qdsl.trace(names["by_trotter"]).error <= math.pi / 2


def test_the_water_examples_trotter_steps_find_hydrogens_energy():
    names = runpy.run_path(str(EXAMPLES / "water.py"))
    hydrogen = qdsl.lib.Hamiltonian.load(EXAMPLES / "molecules" / "h2.fcidump")
    names["main"].__wrapped__.__globals__.update(WATER=hydrogen, ELECTRONS=2)
    program = qdsl.trace(names["by_trotter"], 0.05)
    assert qdsl.run(program, shots=20, seed=1).mode == pytest.approx(-1.137284, abs=0.05)
