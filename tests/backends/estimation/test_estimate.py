import json
import os
import random
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from scipy.stats import binom

import qdsl
from qdsl import CCNOT, Counts, H, QdslError, T, allocate, estimate, measure, operation, when
from qdsl.lib import qft
from qdsl_backends.estimation.factories import copies_needed
from qdsl_backends.estimation.figures import FIELDS
from qdsl_backends.estimation.hardware import PRESETS
from qdsl_backends.estimation.workload import INPUTS

ADDERS = Counts(qubits=64, toffoli=120_000, measurements=120_064)


def figures(found):
    return [getattr(found, name) for name in FIELDS]


def prose(found):
    return " ".join(str(found).split())


# From qdk 1.33.1. The counts are in the order of INPUTS, and the figures in that of FIELDS.
@pytest.mark.parametrize(
    ("counts", "qubit", "code", "budget", "expected"),
    [
        pytest.param(
            (1, 1, 0, 0, 0, 1), "qubit_gate_ns_e3", "surface_code", 1e-3,
            [6, 7, 10, 1, 1, 588, 2000, 2588, 28000], id="stretched",
        ),
        pytest.param(
            (3, 0, 1, 0, 0, 3), "qubit_gate_ns_e3", "surface_code", 0.1,
            [12, 3, 6, 4, 1, 216, 18, 234, 7200], id="no distillation",
        ),
        pytest.param(
            (50, 0, 0, 0, 0, 10_000), "qubit_gate_ns_e4", "surface_code", 1e-6,
            [121, 11, 10000, 0, 0, 29282, 0, 29282, 44_000_000], id="no factory",
        ),
        pytest.param(
            (8, 21, 0, 63, 25, 8), "qubit_maj_ns_e4", "floquet_code", 1e-6,
            [25, 9, 592, 1281, 38, 9700, 829_920, 839_620, 1_598_400], id="Majorana",
        ),
        pytest.param(
            (12_581, 12, 3_730_000_000, 12, 12, 1_080_000_000), "qubit_gate_us_e3",
            "surface_code", 1e-4,
            [25481, 35, 12_270_000_204, 14_920_000_192, 13, 62_428_450, 379_080, 62_807_530,
             257_670_004_284_000_000], id="past 2**53 ns",
        ),
    ],
)  # fmt: skip
def test_known_figures(counts, qubit, code, budget, expected):
    given = Counts(**dict(zip(INPUTS, counts, strict=True)))
    assert figures(estimate(given, qubit=qubit, code=code, error_budget=budget)) == expected


def by_qdk(counts, parameters):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import estimator

    names = "numQubits tCount cczCount rotationCount rotationDepth measurementCount".split()  # noqa: SIM905
    given = {theirs: getattr(counts, ours) for theirs, ours in zip(names, INPUTS, strict=True)}
    result = estimator.LogicalCounts(given).estimate(parameters)
    physical = result["physicalCounts"]
    parts = physical["breakdown"]
    return [
        parts["algorithmicLogicalQubits"],
        result["logicalQubit"]["codeDistance"],
        parts["logicalDepth"],
        parts["numTstates"],
        parts["numTfactories"],
        parts["physicalQubitsForAlgorithm"],
        parts["physicalQubitsForTfactories"],
        physical["physicalQubits"],
        physical["runtime"],
    ]


WORKLOADS = [
    ADDERS,
    Counts(qubits=12, t=30, rotations=165, rotation_depth=19, measurements=12),
    Counts(qubits=6000, t=40, toffoli=2 * 10**9, rotations=9, rotation_depth=9, measurements=10**9),
]
MACHINES = [(name, "surface_code") for name in PRESETS] + [
    (name, "floquet_code") for name in PRESETS if "maj" in name
]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("qubit", "code"), MACHINES)
def test_every_preset_matches_qdk_in_every_field(qubit, code):
    for counts, budget in product(WORKLOADS, [1e-3, 1e-2, 1 / 3]):
        theirs = {"qubitParams": {"name": qubit}, "qecScheme": {"name": code}}
        expected = by_qdk(counts, theirs | {"errorBudget": budget})
        found = estimate(counts, qubit=qubit, code=code, error_budget=budget)
        if qubit == "qubit_maj_ns_e4" and found.physical_qubits < expected[-2]:
            assert figures(found)[:4] == expected[:4]  # qdk's search missed a cheaper factory.
        else:
            assert figures(found) == expected


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(12))
def test_custom_qubits_and_factory_limits_agree_with_qdk(seed):
    rng = random.Random(seed)
    rotations = rng.randrange(1, 10**4)
    counts = Counts(
        qubits=rng.randrange(10, 2000),
        t=rng.randrange(10**6),
        toffoli=rng.randrange(10**6),
        rotations=rotations,
        rotation_depth=rng.randint(1, rotations),
        measurements=rng.randrange(10**6),
    )
    gate, measurement, t_gate = (rng.randrange(10, 500) for _ in range(3))
    clifford, readout, t_error = (10 ** rng.uniform(-4.5, -3) for _ in range(3))
    limit = rng.choice([None, 1, 3, 7])
    ours = {
        "gate_ns": gate,
        "measurement_ns": measurement,
        "t_gate_ns": t_gate,
        "clifford_error": clifford,
        "readout_error": readout,
        "t_error": t_error,
    }
    theirs = {
        "name": "custom",
        "instructionSet": "GateBased",
        "oneQubitGateTime": f"{gate} ns",
        "twoQubitGateTime": f"{gate} ns",
        "oneQubitMeasurementTime": f"{measurement} ns",
        "tGateTime": f"{t_gate} ns",
        "oneQubitGateErrorRate": clifford,
        "twoQubitGateErrorRate": clifford,
        "idleErrorRate": clifford,
        "oneQubitMeasurementErrorRate": readout,
        "tGateErrorRate": t_error,
    }
    constraints = {"maxTFactories": limit} if limit else {}
    expected = by_qdk(counts, {"qubitParams": theirs, "constraints": constraints})
    assert figures(estimate(counts, qubit=ours, max_factories=limit)) == expected


@pytest.mark.parametrize("states", [1, 15, 240])
@pytest.mark.parametrize("success", [0.3, 0.85, 0.9999])
def test_a_round_has_the_fewest_copies_that_suffice(states, success):
    copies = copies_needed(states, success, 0.005)
    assert binom.cdf(states - 1, copies, success) < 0.005
    assert binom.cdf(states - 1, copies - 1, success) >= 0.005


@pytest.mark.parametrize("qubit", PRESETS)
@pytest.mark.parametrize("counts", [ADDERS, Counts(qubits=1, t=2)], ids=["large", "tiny"])
@pytest.mark.parametrize("limit", [1, 3])
def test_limited_factories_still_make_every_state_in_time(qubit, counts, limit):
    found = estimate(counts, qubit=qubit, max_factories=limit)
    runs = found.runtime_ns // found.to_dict()["factory"]["time_ns"]
    assert found.t_factories <= limit
    assert runs * found.t_factories >= found.t_states


def test_a_long_run_does_not_wrap_round():
    found = estimate(Counts(qubits=100, toffoli=10**13), qubit="qubit_gate_us_e4")
    assert found.runtime_ns == 3 * 10**13 * 600_000 * found.code_distance > 2**64
    assert "years" in str(found)


def test_a_very_long_wait_for_one_factory_ends():
    found = estimate(Counts(qubits=100, t=10**18), qubit="qubit_gate_ns_e4", max_factories=1)
    assert found.t_factories == 1


@pytest.mark.parametrize(("qubit", "rounds"), [("qubit_gate_ns_e3", 3), ("qubit_maj_ns_e4", 5)])
def test_grover_search_over_sha_256(qubit, rounds):
    def search(r):
        with qdsl.repeat(2**128), qdsl.repeat(10**5):
            CCNOT(r[0], r[1], r[2])
            H(r)

    program = qdsl.trace(search, qdsl.register(3000))
    with pytest.raises(QdslError, match="no code distance up to 49") as refusal:
        estimate(program, qubit=qubit)
    needed = int(re.search(r"pass max_distance=(\d+)", refusal.value.remedy)[1])
    with pytest.raises(QdslError, match=f"takes a distance of {needed}"):
        estimate(program, qubit=qubit, max_distance=needed - 1)
    found = estimate(program, qubit=qubit, max_distance=needed)
    assert figures(found) == figures(estimate(program, qubit=qubit, max_distance=10**400))

    # The published model, in exact fractions.
    prefactor, ratio = ("0.03", "1/10") if "gate" in qubit else ("0.08", "1/15")

    def failure(distance):
        return Fraction(prefactor) * Fraction(ratio) ** ((distance + 1) // 2)

    volume, share = found.logical_qubits * found.logical_depth, Fraction(1, 2000)
    assert found.code_distance == needed and found.t_states == 4 * 10**5 * 2**128
    assert volume * failure(needed) <= share < volume * failure(needed - 2)
    error, plan = Fraction(PRESETS[qubit].t_error), found.to_dict()["factory"]["rounds"]
    for each in plan:
        clifford = failure(each["distance"]) if each["distance"] else Fraction("1e-4")
        error = 35 * error**3 + Fraction("7.1") * clifford
    assert len(plan) == rounds and found.t_states * error <= share
    assert "T states 1.36e+44" in prose(found) and "extrapolated" in prose(found)


def test_a_program_is_estimated_by_its_counts():
    @operation
    def small():
        with allocate(3) as r:
            H(r)
            CCNOT(*r)
            T(r[0])
            return measure(r)

    assert estimate(small) == estimate(Counts(qubits=3, toffoli=1, t=1, measurements=3))
    assert "small (basis=native optimize=1 error=0.0)" in prose(estimate(small))


def test_the_report_has_human_units_and_its_assumptions():
    found = estimate(ADDERS)
    assert str(found).startswith("361,744 physical qubits for 3.65 s\n")
    for part in ("cycles of 7.6 µs", "qubit_gate_ns_e3: gate 50 ns", "surface_code", "most 0.001"):
        assert part in prose(found)
    assert (
        "18 space-efficient units at distance 5, then 1 Reed-Muller unit at distance 17"
        in prose(found)
    )
    assert "inexact" not in str(found)
    assert "pruned" not in str(found)
    assert json.loads(json.dumps(found.to_dict()))["factory"]["qubits"] == 18_000


def test_the_report_says_when_a_count_is_a_bound():
    def feedback(q, r):
        with when(measure(q)):
            T(r)

    found = estimate(qdsl.trace(feedback, qdsl.qubit(), qdsl.qubit()))
    assert set(found.inexact) == {"t"}
    assert "inexact t: an upper bound" in prose(found)


def test_the_report_says_when_the_program_was_pruned():
    pruned = qdsl.compile(qdsl.trace(qft, qdsl.register(20)), error=1e-2)
    found = estimate(pruned)
    assert found.to_dict()["error"] == pruned.error > 0
    assert f"the program is within {pruned.error:.3g}" in prose(found)


def test_text_stays_text_in_a_notebook():
    found = estimate(Counts(qubits=1, t=1, inexact={"t": "<script>"}))
    assert "&lt;script&gt;" in found._repr_html_()
    assert "<script>" not in found._repr_html_()


@pytest.mark.parametrize(
    ("counts", "options", "cause"),
    [
        (Counts(qubits=5, cnot=9), {}, "nothing to estimate"),
        (Counts(t=5), {}, "no qubit"),
        (Counts(qubits=1, rotations=5), {}, "5 rotations cannot have rotation_depth=0"),
        (Counts(qubits=1, rotations=5, rotation_depth=6), {}, "rotation_depth=6"),
        (Counts(qubits=1, t=2**20_000), {}, r"t is about 2\*\*20000"),
        (Counts(qubits=10, measurements=10**40), {}, "no code distance up to 49"),
        (ADDERS, {"qubit": {"clifford_error": 0.005}}, "no code distance up to 49"),
        (ADDERS, {"qubit": {"t_error": 0.2}}, "4 rounds of distillation cannot"),
        (ADDERS, {"qubit": {"readout_error": 0.01}}, "not below the threshold"),
        (ADDERS, {"qubit": {"clifford_error": 0}}, "not an error rate"),
        (ADDERS, {"qubit": {"gate_ns": 5e-8}}, "whole number of nanoseconds"),
        (ADDERS, {"qubit": {"gate_ns": "50 ns"}}, "not a time"),
        (ADDERS, {"qubit": {"speed": 1}}, "no parameter 'speed'"),
        (ADDERS, {"qubit": {"base": "qubit_maj_ns_e4", "gate_ns": 1}}, "no parameter 'gate_ns'"),
        (ADDERS, {"qubit": "transmon"}, "no qubit preset 'transmon'"),
        (ADDERS, {"qubit": []}, "no qubit preset"),
        (ADDERS, {"code": "color"}, "no code 'color'"),
        (ADDERS, {"code": "floquet_code"}, "needs Majorana qubits"),
        *[(ADDERS, {"error_budget": bad}, "not a chance") for bad in (0, 1, float("nan"), "1")],
        *[(ADDERS, {"max_distance": bad}, "not a limit") for bad in (0, 1.5, "2", None)],
        (ADDERS, {"max_distance": 18}, "up to 18 .* takes a distance of 19"),
        (ADDERS, {"qubit": {"clifford_error": 0.0099}}, "stops at a distance of 999"),
        *[(ADDERS, {"max_factories": bad}, "not a limit") for bad in (0, 1.5, "2")],
        ("main", {}, "expected a program"),
        ({"qubits": 3, "t": 5}, {}, r"write qdsl\.Counts"),
    ],
)
def test_impossible_inputs_are_refused_at_the_callers_line(counts, options, cause):
    with pytest.raises(QdslError, match=cause) as raised:
        estimate(counts, **options)
    assert Path(__file__).name in str(raised.value)
