import csv
import json
import os
from itertools import pairwise

import pytest

from qdsl import Counts, QdslError, estimate
from qdsl_backends.estimation.hardware import PRESETS

ADDERS = Counts(qubits=64, toffoli=120_000, measurements=120_064)
ROTATIONS = Counts(qubits=12, t=30, rotations=165, rotation_depth=19, measurements=12)
GROVER = Counts(qubits=3000, toffoli=10**5 * 2**128)


def point(found):
    return found.physical_qubits, found.runtime_ns


@pytest.mark.parametrize("qubit", PRESETS)
@pytest.mark.parametrize("counts", [ADDERS, ROTATIONS, Counts(qubits=2, t=5)])
def test_each_estimate_is_sound_and_gives_up_time_for_qubits(counts, qubit):
    first = estimate(counts, qubit=qubit)
    frontier = first.frontier()
    assert frontier[0] == first
    for faster, slower in pairwise(frontier):
        assert faster.runtime_ns < slower.runtime_ns
        assert faster.t_factories > slower.t_factories
        assert faster.physical_qubits > slower.physical_qubits

    share = 1e-3 / (3 if counts.rotations else 2)
    prefactor, threshold = (0.03, 0.01) if "gate" in qubit else (0.08, 0.0015)
    for found in frontier:
        factory = found.to_dict()["factory"]
        ratio = PRESETS[qubit].error_rate / threshold
        failure = prefactor * ratio ** ((found.code_distance + 1) / 2)
        assert found.logical_qubits * found.logical_depth * failure <= share
        assert found.t_states * factory["error"] <= share
        assert found.runtime_ns // factory["time_ns"] * found.t_factories >= found.t_states

    for limit in range(1, min(first.t_factories, 20)):
        qubits, time = point(estimate(counts, qubit=qubit, max_factories=limit))
        assert not any(qubits < q and time <= t for q, t in map(point, frontier[1:]))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("qubit", ["qubit_gate_ns_e3", "qubit_gate_us_e4", "qubit_maj_ns_e6"])
@pytest.mark.parametrize("counts", [ADDERS, ROTATIONS], ids=["adders", "rotations"])
def test_it_is_qdks_frontier_with_one_entry_for_a_number_of_factories(counts, qubit):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import estimator

    given = {
        "numQubits": counts.qubits,
        "tCount": counts.t,
        "cczCount": counts.toffoli,
        "rotationCount": counts.rotations,
        "rotationDepth": counts.rotation_depth,
        "measurementCount": counts.measurements,
    }
    parameters = {"estimateType": "frontier", "qubitParams": {"name": qubit}}
    theirs = {}
    for entry in estimator.LogicalCounts(given).estimate(parameters)["frontierEntries"]:
        found = entry["physicalCounts"]
        theirs[found["breakdown"]["numTfactories"]] = found["physicalQubits"], found["runtime"]
    ours = {found.t_factories: point(found) for found in estimate(counts, qubit=qubit).frontier()}
    assert ours == theirs


def test_the_limits_hold_along_it():
    assert [f.t_factories for f in estimate(ADDERS, max_factories=3).frontier()] == [3, 2, 1]
    short = estimate(ADDERS, max_distance=19).frontier()
    assert {found.code_distance for found in short} == {19} and "max_distance=19" in str(short)


def test_with_no_factory_it_is_the_estimate_alone(tmp_path):
    found = estimate(Counts(qubits=5, measurements=5))
    assert list(found.frontier()) == [found]
    found.frontier().save(tmp_path / "one.png")


def test_millions_of_factories_are_thinned():
    frontier = estimate(ADDERS, qubit={"base": "qubit_maj_ns_e6", "t_gate_ns": 10**9}).frontier()
    assert len(frontier) < 2000


def test_a_table_has_every_figure_in_full_and_its_model(tmp_path):
    frontier = estimate(GROVER, max_distance=101).frontier()
    frontier.save(tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert [(int(r["physical_qubits"]), int(r["runtime_ns"])) for r in rows] == [
        *map(point, frontier)
    ]
    assert "Beverland" in rows[-1]["model"] and "extrapolated" in rows[-1]["distance"]
    assert "1.28e+32 years" in str(frontier)
    assert len(json.loads(json.dumps(frontier.to_dict()))["estimates"]) == len(frontier)


def test_an_inexact_count_is_marked_and_stays_text(tmp_path):
    why = "<b>$x_1$</b>;=1"
    frontier = estimate(Counts(qubits=9, t=900, inexact={"t": why})).frontier()
    assert f"{frontier[0].physical_qubits:,} [1]" in str(frontier)
    assert f"[1] inexact: t: {why}" in str(frontier)
    assert "&lt;b&gt;$x_1$" in frontier._repr_html_()
    escaped = {"md": r"\<b\>\$x_1\$", "tex": r"\$x\_1\$", "csv": ";'=1", "svg": "&lt;b&gt;$x_1$"}
    for suffix, text in escaped.items():
        frontier.save(path := tmp_path / f"a.{suffix}")
        assert text in path.read_text("utf-8")
    with pytest.raises(QdslError, match="does not say which format"):
        frontier.save(tmp_path / "a.xlsx")
