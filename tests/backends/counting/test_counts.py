"""Arithmetic on counts, and the model of total T."""

import importlib.metadata
import math
import random

import numpy as np
import pytest

import qdsl
from qdsl import Counts, QdslError, lib, register, trace


def test_sums_and_multiples_are_one_after_another():
    def both(r):
        with qdsl.repeat(3):
            lib.add(r[:4], r[4:])
            qdsl.barrier(r)
        lib.qft(r)

    adder = qdsl.count(trace(lib.add, register(4), register(4)))
    fourier = qdsl.count(trace(lib.qft, register(8)))
    real = qdsl.count(trace(both, register(8)))
    for total in (3 * adder + fourier, sum([adder * np.int64(2), fourier, adder])):
        assert (repr(total), total.gates) == (repr(real), real.gates)
        assert total.depth >= real.depth
        assert set(total.inexact) == {"depth", "toffoli_depth"}
    assert (1 * adder == adder, (1 * adder).inexact, 0 * adder == Counts()) == (True, {}, True)


def test_a_depth_that_one_part_leaves_out_is_that_of_its_gates_in_turn():
    total = Counts(toffoli=1000) + Counts(toffoli=6, toffoli_depth=3)
    assert (total.toffoli_depth, list(total.inexact)) == (1003, ["toffoli_depth"])
    assert Counts(t=1) + 2 * Counts(toffoli=3) == Counts(t=1, toffoli=6)


def test_marks_calls_and_errors_carry_over():
    rough = Counts(t=1, calls={"oracle": 2}, inexact={"t": "a guess"}, error=0.25)
    total = 10**400 * rough + rough
    assert (total.t, total.calls["oracle"]) == (10**400 + 1, 2 * 10**400 + 2)
    assert (total.inexact, total.error, (3 * rough).error) == ({"t": "a guess"}, 2, 0.75)


@pytest.mark.parametrize("times", [-1, 1.5, "2", Counts()])
def test_a_multiple_is_a_whole_number(times):
    with pytest.raises(QdslError, match="not a count"):
        Counts(t=1) * times


def test_counts_written_without_a_toffoli_depth_still_match():
    counted = qdsl.count(trace(qdsl.CCNOT, *register(3)))
    figures = {"qubits": 3, "toffoli": 1, "depth": 1, "gates": {"ccx": 1}}
    assert counted == Counts(**figures) == Counts(**figures, toffoli_depth=1)
    assert counted != Counts(**figures, toffoli_depth=2)


@pytest.mark.parametrize("budget", [0.3, 1e-3, 1e-9])
@pytest.mark.parametrize("width", [3, 8, 64])
def test_total_t_is_the_estimates_t_states(width, budget):
    def main(r):
        lib.add_mod(2, 2**width - 3, r[:width])
        lib.add(r[:width], r[width:])

    counts = qdsl.count(trace(main, register(2 * width)))
    each = math.ceil(0.53 * math.log2(counts.rotations / (budget / 3)) + 4.86)
    # An estimate gives a third of its budget to synthesis.
    assert (
        counts.total_t(budget / 3)
        == counts.t + 4 * counts.toffoli + each * counts.rotations
        == qdsl.estimate(counts, error_budget=budget).t_states
    )


@pytest.mark.parametrize("error", [1e-3, 1e-6])
def test_the_unitary_model_is_near_real_synthesis(error):
    rng = random.Random(0)
    program = trace(lambda r: [qdsl.Rz(rng.uniform(0, 6), q) for q in r] and None, register(12))
    real = qdsl.count(qdsl.compile(program, basis="clifford+t", error=error)).t
    assert qdsl.count(program).total_t(error, "unitary") == pytest.approx(real, rel=0.1)


def test_the_table_ends_with_the_total_and_its_model():
    counts = Counts(t=1, toffoli=10, rotations=1000, inexact={"toffoli": "a guess"})
    assert str(counts).endswith(
        "total T: 16,041 [1]\n"
        "modelled as t + 4 * toffoli + 16 * rotations, by fallback synthesis to 1e-3 in all"
    )
    assert "total T: 16,041 [1] modelled as" in counts._repr_html_()
    assert "total T" not in str(Counts(t=5))


@pytest.mark.parametrize("arguments", [(0,), (1,), ("small",), (1e-3, "exact"), (1e-3, [])])
def test_total_t_checks_its_arguments(arguments):
    with pytest.raises(QdslError, match="help"):
        Counts(t=1).total_t(*arguments)


def test_the_release_is_on_record(capsys):
    from qdsl.cli.main import run_command

    assert Counts().to_dict()["version"] == qdsl.__version__
    assert qdsl.__version__ == importlib.metadata.version("qdsl-quantum")
    with pytest.raises(SystemExit):
        run_command(["--version"])
    assert capsys.readouterr().out == f"qdsl {qdsl.__version__}\n"
