"""What qdsl exports, it reads back."""

import numpy as np
import pytest

import qdsl
from qdsl_compiler.ir.verifier import verify
from tests.support import peers
from tests.support.oracle import unitary
from tests.support.programs import random_program

ROUTES = {
    "qasm 2": lambda program: qdsl.from_qasm(qdsl.to_qasm(program, version=2)),
    "qasm 3": lambda program: qdsl.from_qasm(qdsl.to_qasm(program)),
    "qiskit": lambda program: qdsl.from_qiskit(qdsl.to_qiskit(program)),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", range(8))
def test_random_programs_keep_their_matrix(route, seed):
    program = random_program(seed)
    back = ROUTES[route](program)
    if back._main.irreversible:  # An AND is undone by a measurement, except in this basis.
        back = ROUTES[route](qdsl.compile(program, basis="cx"))
    verify(back._main)
    expected = unitary(program)
    # Ancillas come back as the last inputs.
    found = qdsl.matrix(back, inputs=range(len(expected)))[: len(expected)]
    peers.assert_close(found, expected, up_to_phase=route == "qasm 2")


def test_a_long_repeat_and_a_tiny_angle_survive():
    def layers(q):
        with qdsl.repeat(10**12):
            qdsl.Rz(-qdsl.PI / 2**200, q)
            qdsl.H(q)

    program = qdsl.trace(layers, qdsl.qubit())
    (repeat,) = ROUTES["qasm 3"](program)._main.nodes
    assert (repeat.times, repeat.nodes[0].angles) == (10**12, (-qdsl.PI / 2**200,))


def test_feedback_survives():
    def teleport():
        with qdsl.allocate(3) as q:
            qdsl.Ry(0.8, q[0])
            qdsl.H(q[1])
            qdsl.CNOT(q[1], q[2])
            qdsl.CNOT(q[0], q[1])
            qdsl.H(q[0])
            with qdsl.when(qdsl.measure(q[:2]) >= 2):
                qdsl.X(q[2])
            return qdsl.measure(q[2])

    for route in ("qasm 3", "qiskit"):
        found = qdsl.probabilities(ROUTES[route](teleport))
        assert sum(p for key, p in found.items() if key[0]) == pytest.approx(np.sin(0.4) ** 2)
