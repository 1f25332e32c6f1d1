import json
import math
import random
import runpy
from pathlib import Path

import pytest

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    PI,
    R1,
    Exp,
    H,
    Rx,
    Rz,
    S,
    T,
    Value,
    X,
    adjoint,
    allocate,
    barrier,
    control,
    measure,
    operation,
    power,
    repeat,
    when,
    xor_constant,
)
from qdsl.lib import qft
from tests.support.circuits import counts, on
from tests.support.tallies import tally_fields

EXAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "phase_estimation.py"))


@pytest.mark.parametrize("n", [3, 5, 10, 20, 200])
def test_phase_estimation_gate_tables(n):
    def merged_powers(r):
        H(r[1:])
        for k, qubit in enumerate(r[1:]):
            with control(qubit):
                R1(PI / 4 * 2**k, r[0])
        adjoint(qft)(r[1:])

    rotations = n * (n - 1) // 2
    assert counts(n + 1, merged_powers, optimize=0).gates == {
        "h": 2 * n, "cp": rotations + n, "swap": n // 2,
    }  # fmt: skip
    found = qdsl.count(qdsl.compile(qdsl.trace(EXAMPLE["main"], n), optimize=0))
    assert found.gates == {
        "h": 2 * n, "cp": rotations, "swap": n // 2, "ct": 2**n - 1, "x": 1, "measure": n,
        "reset": n + 1,
    }  # fmt: skip
    assert (found.qubits, found.inexact) == (n + 1, {})
    assert found.depth > 2**n


def test_tiny_angles_are_rotations():
    assert counts(1, lambda r: Rz(math.pi / 2**60, r[0])).rotations == 1
    assert counts(1100, qft, optimize=0).gates == {"cp": 604_450, "h": 1100, "swap": 550}


def test_t_gates_are_known_by_their_angle():
    found = counts(1, lambda r: (R1(math.pi / 4, r[0]), H(r), Rz(-math.pi / 4, r[0]))[0])
    assert (found.t, found.rotations, found.clifford) == (2, 0, 1)


def test_a_ladder():
    found = counts(4, lambda r: [H(r[0])] + [CNOT(r[i], r[i + 1]) for i in range(3)] and None)
    assert (found.gates, found.depth, found.qubits) == ({"cx": 3, "h": 1}, 4, 4)


def test_a_barrier_is_free_but_is_waited_for():
    found = counts(2, lambda r: (H(r[0]), barrier(r), H(r[1]))[0])
    assert (found.gates, found.depth) == ({"h": 2}, 2)


@pytest.mark.parametrize(
    "body, layers",
    [
        (lambda a, b: (Rz(0.3, a), Rz(0.3, b)), 1),
        (lambda a, b: (T(a), Rz(0.3, a), Rz(0.3, b)), 2),
        (lambda a, b: (Rz(0.3, a), CNOT(a, b), Rz(0.3, b)), 2),
        (lambda a, b: (Rz(0.3, a), Rz(measure(a), b)), 1),
    ],
)
def test_rotation_depth_counts_layers(body, layers):
    assert counts(2, lambda r: body(*r) and None, optimize=0).rotation_depth == layers


def nested_repeats(rng, depth):
    gates = [T, T, H, Rz.partial(0.3), Rz.partial(0.3)]
    gates = [lambda a, b, c, g=g: g(a) for g in gates] + [lambda a, b, c: CNOT(a, b), CCNOT]
    steps = []
    for _ in range(rng.randint(1, 6)):
        if depth and rng.random() < 0.25:
            inner = rng.choice([operation, lambda f: f])(nested_repeats(rng, depth - 1))
            steps.append(power(inner, rng.choice([2, 9, 17, 40])))
        else:
            gate, wires = rng.choice(gates), rng.sample(range(rng.choice([3, 6])), 3)
            steps.append(lambda r, gate=gate, wires=wires: gate(*r[wires]))
    return lambda r: [step(r) for step in steps] and None


@pytest.mark.parametrize("seed", range(80))
def test_depths_of_repeats_are_those_of_the_unrolled_circuit(seed):
    body = power(nested_repeats(random.Random(seed), 1 + seed % 2), 1 if seed % 2 else 23)
    program = qdsl.compile(on(6, body), basis="toffoli", optimize=0)
    found, expected = qdsl.count(program), tally_fields(program)
    assert {name: getattr(found, name) for name in expected} == expected


def ising(steps):
    def body(r):
        with repeat(steps):
            for qubit in r:
                Rx(0.1, qubit)
            for i in range(len(r) - 1):
                Exp("ZZ", 0.2, r[i : i + 2])

    return qdsl.compile(on(12, body), basis="toffoli")


def test_a_trillion_steps_have_exact_depths():
    first, second = tally_fields(ising(30)), tally_fields(ising(31))
    found = qdsl.count(ising(10**12))
    for name in first:
        assert getattr(found, name) == first[name] + (10**12 - 30) * (second[name] - first[name])
    assert found.inexact == {}


def test_wires_that_advance_at_different_rates():
    def body(r):
        with repeat(10**15):
            for gate in (Rz.partial(0.1), T):
                gate(r[0])
            for gate in (Rz.partial(0.1), T, T):
                gate(r[1])

    # The multiples of 2 below 2·10^15, and of 3 below 3·10^15.
    found = counts(2, body, optimize=0)
    assert found.rotation_depth == 2 * 10**15 - (2 * 10**15 + 5) // 6
    assert (found.depth, found.t_depth, found.inexact) == (3 * 10**15, 2 * 10**15, {})


def test_past_the_limit_a_depth_is_a_flagged_upper_bound():
    @operation
    def double(k, r):
        for _ in range(2):
            double(k - 1, r) if k else (T(r[0]), H(r))

    found = qdsl.count(qdsl.trace(double, 40, qdsl.register(2)))
    assert found.depth >= 2**42 and found.rotation_depth == 0
    assert set(found.inexact) == {"depth", "t_depth"}


def test_a_when_counts_as_its_dearer_branch():
    def body(r):
        with when(measure(r[0])):
            T(r[1])

    found = counts(2, body)
    assert (found.t, found.depth) == (1, 2)
    assert set(found.inexact) == {"t", "gates", "depth", "t_depth"}
    assert "[1] an upper bound" in str(found)


def test_an_unknown_angle_counts_as_a_rotation():
    found = counts(2, lambda r: R1(PI * measure(r[0]) / 4, r[1]))
    assert (found.rotations, found.t) == (1, 0)
    assert {"rotations", "t", "clifford"} <= set(found.inexact)


def test_a_field_with_an_unknown_angle_is_not_called_an_upper_bound():
    def body(r):
        R1(PI * (bit := measure(r[0])) / 4, r[1])
        with when(bit):
            T(r[1])

    assert "upper bound" not in counts(2, body).inexact["t"]


def test_deeply_nested_repeats_give_a_depth_or_a_flagged_bound():
    @operation
    def level(k, r):
        with repeat(10):
            level(k - 1, r) if k else (Rz(0.1, r[0]), CNOT(*r), H(r[0]))
            T(r[1])
            H(r[1])

    found = qdsl.count(qdsl.trace(level, 11, qdsl.register(2)))
    assert found.rotation_depth == found.rotations == 10**12
    assert set(found.inexact) <= {"rotation_depth"}


def test_known_values_give_exact_counts_until_that_is_too_much_work():
    def writes(count):
        rows = operation(lambda k, r: [xor_constant(k + j, r) for j in range(count)] and None)
        return counts(200, lambda r: [rows(Value(i << 40), r) for i in range(count)] and None)

    few, many = writes(4), writes(400)
    assert (few.clifford, few.inexact) == (2 * 4 * sum(k.bit_count() for k in range(4)), {})
    assert many.clifford == 400 * 400 * 200 and "clifford" in many.inexact


def test_qubits_is_the_peak_through_calls():
    @operation
    def inner(q):
        with allocate(5) as work:
            S(work)

    def body(r):
        with allocate(2) as first:
            inner(first[0])
        with allocate(6) as second:
            X(second)

    assert counts(1, body).qubits == 8


def test_counts_as_a_table_and_as_data():
    found = qdsl.count(qdsl.compile(EXAMPLE["main"], basis="cx", error=0.01))
    assert str(found).startswith("main (basis=cx optimize=1 error=0.01)\n")
    data = json.loads(json.dumps(found.to_dict()))
    assert data["settings"] == {"basis": "cx", "optimize": 1, "error": 0.01}
    assert (data["cnot"], data["depth"]) == (found.cnot, found.depth)
    assert 0 < data["error"] <= 0.01
    assert qdsl.count(EXAMPLE["main"]) == qdsl.count(qdsl.compile(EXAMPLE["main"])) != found


def test_counts_by_hand():
    assert qdsl.Counts(qubits=3, t=1e9).to_dict()["t"] == 10**9
    for bad in (-1, 2.5, "3", math.inf):
        with pytest.raises(qdsl.QdslError, match="not a count"):
            qdsl.Counts(t=bad)
