import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import qdsl

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_hubbard_model(capsys):
    runpy.run_path(str(EXAMPLES / "hubbard.py"), run_name="__main__")
    toffolis = re.search(r"20 × 20: (\S+) Toffolis", capsys.readouterr().out)[1]
    # There are 444,289 steps, each with two passes over the 800 modes.
    assert 444_289 * 1600 < float(toffolis) < 7.5e8


@pytest.mark.parametrize(
    ("name", "rotating", "published", "qubits"),
    [("Reiher", 481_135 * 5936, 5.25e9, 2142), ("Li", 1_887_312 * 10_800, 3.19e10, 2196)],
)
def test_femoco_is_below_the_published_costs(name, rotating, published, qubits):
    main = runpy.run_path(str(EXAMPLES / "femoco.py"))["main"]
    counts = qdsl.count(qdsl.trace(main, name))
    assert rotating < counts.toffoli < published
    assert counts.qubits <= qubits
    assert not {"toffoli", "qubits"} & set(counts.inexact)


def test_a_sparse_matrix_evolves_to_the_stated_error():
    names = runpy.run_path(str(EXAMPLES / "sparse_evolution.py"))
    h = np.zeros((8, 8))
    for x, (column, weight) in names["ROWS"].items():
        h[column, x] = weight
    program = qdsl.trace(names["evolve_encoded"], 0.4, qdsl.register(3))
    assert np.linalg.norm(qdsl.matrix(program) - expm(-0.4j * h), 2) <= program.error <= 2e-3


@pytest.mark.parametrize(("kappa", "error"), [(3, 1e-2), (10, 1e-5)])
def test_a_linear_system_is_solved_to_the_stated_error(kappa, error):
    names = runpy.run_path(str(EXAMPLES / "linear_system.py"))
    a = names["chain"](2, kappa)
    assert np.linalg.cond(a) <= kappa
    f = names["inverse"](qdsl.lib.encode_sparse(a), error)
    found = qdsl.probabilities(qdsl.trace(names["main"], 2, kappa, error))
    x = f.one_norm * np.sqrt([found[0, row] for row in range(4)])
    assert np.linalg.norm(x - np.linalg.solve(a, [0.5] * 4)) <= error
