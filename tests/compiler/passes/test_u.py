"""`u` gates whose θ is a multiple of π, so that their other rotations share an axis."""

import math
from itertools import product

import numpy as np
import pytest
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Operator

import qdsl
from tests.support.ir_text import from_ir
from tests.support.oracle import unitary
from tests.support.tallies import tally_fields

ANGLES = {"0": 0, "0.3": 0.3, "-0.3": -0.3, "pi/4": math.pi / 4, "-pi/2": -math.pi / 2}


def u(angles, controls=0):
    name = "c" * controls + "u"
    wires = ", ".join(f"q[{k}]" for k in range(controls + 1))
    return from_ir(f"q[{controls + 1}]", f"{name}({angles}) {wires}")


@pytest.mark.parametrize("half_turns", range(-3, 5))
@pytest.mark.parametrize("controls", [0, 1, 2])
def test_the_circuit_has_the_matrix_and_its_phase(half_turns, controls):
    for phi, lam in product(ANGLES, repeat=2):
        expected = np.eye(2 << controls, dtype=complex)
        on = [(1 << controls) - 1, -1]
        gate = UGate(half_turns * math.pi, ANGLES[phi], ANGLES[lam])
        expected[np.ix_(on, on)] = Operator(gate).data
        lowered = qdsl.compile(u(f"{half_turns}*pi, {phi}, {lam}", controls), basis="toffoli")
        np.testing.assert_allclose(unitary(lowered), expected, atol=1e-14)


@pytest.mark.parametrize(
    ("angles", "bare", "controlled"),
    [
        ("0, pi/4, pi/4", (0, 0, 0), (3, 0, 2)),
        ("0, 0.3, 0.4", (0, 1, 0), (0, 3, 2)),
        ("0, 0.30000000000000004, -0.3", (0, 0, 0), (0, 0, 0)),
        (f"2*pi, 0.3, {math.pi - 0.3}", (0, 0, 0), (0, 0, 1)),
        ("0, pi/4, pi/2**60", (0, 1, 0), (0, 3, 2)),
        ("pi, 0, pi", (0, 0, 0), (0, 0, 1)),
        ("pi, 0.3, 0.3", (0, 0, 0), (0, 1, 1)),
        ("-3*pi, 0.3, -0.3", (0, 1, 0), (0, 2, 1)),
        ("pi, 0.3, 0.4", (0, 1, 0), (0, 3, 1)),
    ],
)
def test_t_rotations_and_cnots(angles, bare, controlled):
    for controls, expected in enumerate((bare, controlled)):
        counts = qdsl.count(u(angles, controls))
        assert (counts.t, counts.rotations, counts.cnot) == expected


def test_a_large_angle_does_not_swallow_a_small_one():
    program = u("0, 1e17, 0.3")
    assert np.allclose(unitary(qdsl.compile(program, basis="toffoli")), unitary(program))


def test_a_count_tells_them_apart():
    thetas = "0", "pi", "2*pi", "pi/2", "0.3"
    gates = (f"u({t}, 0.3, {lam}) q[0]; cx q[0], q[1]" for t in thetas for lam in (0.3, -0.3, 0.4))
    program = from_ir("q[2]", "; ".join(gates))
    expected, counts = tally_fields(qdsl.compile(program, basis="toffoli")), qdsl.count(program)
    assert {name: getattr(counts, name) for name in expected} == expected
