import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    CZ,
    PI,
    R1,
    SWAP,
    Exp,
    GlobalPhase,
    H,
    R,
    R1Frac,
    RFrac,
    Rx,
    Ry,
    Rz,
    S,
    T,
    Value,
    X,
    Y,
    Z,
    allocate,
    control,
    controlled,
    measure,
    measure_pauli,
    operation,
    repeat,
    when,
    xor_constant,
)
from tests.support.circuits import counts, lines, on
from tests.support.oracle import unitary

I2, PX, PY, PZ = (
    np.eye(2),
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
)


def phase(angle):
    return np.diag([1, np.exp(1j * angle)])


@pytest.mark.parametrize(
    "gate, expected",
    [
        (X, PX), (Y, PY), (Z, PZ), (H, (PX + PZ) / 2**0.5), (S, phase(np.pi / 2)),
        (T, phase(np.pi / 4)), (R1.partial(0.7), phase(0.7)),
        (Rx.partial(0.7), expm(-0.35j * PX)), (Ry.partial(0.7), expm(-0.35j * PY)),
        (Rz.partial(np.float32(0.5)), expm(-0.25j * PZ)), (Rz.partial(1), expm(-0.5j * PZ)),
        (R.partial("Y", 0.7), expm(-0.35j * PY)), (R.partial("I", 0.7), expm(-0.35j * I2)),
        (RFrac.partial("X", 3, 4), expm(3j * np.pi / 16 * PX)),
        (RFrac.partial("I", Value(3), 2), expm(3j * np.pi / 4 * I2)),
        (R1Frac.partial(-37, 3), phase(-37 * np.pi / 8)), (R1Frac.partial(3, -1), I2),
        (R1Frac.partial(Value(2**3000 + 1), 2), phase(np.pi / 4)),
        (lambda q: GlobalPhase(0.7), np.exp(0.7j) * I2),
    ],
)  # fmt: skip
def test_one_qubit_gates(gate, expected):
    assert np.allclose(unitary(qdsl.trace(gate, qdsl.qubit())), expected)


@pytest.mark.parametrize(
    "body, expected",
    [
        (lambda r: CNOT(r[0], r[1]), np.eye(4)[[0, 3, 2, 1]]),
        (lambda r: CZ(*r), np.diag([1, 1, 1, -1])),
        (lambda r: SWAP(*r), np.eye(4)[[0, 2, 1, 3]]),
        (lambda r: Exp("XZ", 0.4, r), expm(0.4j * np.kron(PZ, PX))),
        (lambda r: Exp("IY", PI / 3, r), expm(1j * np.pi / 3 * np.kron(PY, I2))),
        (lambda r: Exp("II", 0.4, r), np.exp(0.4j) * np.eye(4)),
        (lambda r: xor_constant(2, r), np.kron(PX, I2)),
        (lambda r: xor_constant(Value(5), r), np.kron(I2, PX)),
        (lambda r: CCNOT(*r), np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]]),
    ],
)
def test_wider_gates_are_little_endian(body, expected):
    assert np.allclose(unitary(on(len(expected).bit_length() - 1, body)), expected)


@pytest.mark.parametrize("value", range(4))
def test_a_control_value_is_little_endian(value):
    def body(r):
        with control(r, value):
            GlobalPhase(PI)

    assert np.allclose(np.diag(unitary(on(2, body))), [-1 if k == value else 1 for k in range(4)])


def test_no_controls_is_no_control():
    assert counts(1, lambda r: controlled(X)([], r[0]), optimize=0).gates == {"x": 1}


@pytest.mark.parametrize("paulis, expected", [("XX", 0), ("ZZ", 0), ("YY", 1), ("II", 0)])
def test_measuring_a_stabiliser_leaves_the_state(paulis, expected):
    def body(r):
        H(r[0])
        CNOT(*r)
        return measure_pauli(paulis, r), measure_pauli("XX", r), measure_pauli("ZZ", r)

    assert qdsl.probabilities(on(2, body)) == pytest.approx({(expected, 0, 0): 1})


@operation
def read_first(r):
    H(r[1])
    return measure(r[0])


def conditionally(r):
    with when(measure(r[0])):
        measure(r[1])


def repeatedly(r):
    with repeat(2):
        H(r[1])
        measure(r[1])


@pytest.mark.parametrize(
    "use, reset",
    [
        (measure, ["reset r"]),
        (lambda r: (measure(r), qdsl.barrier(r)), ["reset r"]),
        (lambda r: (measure(r), X(r[0])), ["reset r[1:3]"]),
        (lambda r: (measure(r[2]), read_first(r)), ["reset r[0] + r[2]"]),
        (conditionally, ["reset r[0]"]),
        (repeatedly, ["reset r[1]"]),
        (lambda r: measure_pauli("XXZ", r), []),
    ],
)
def test_a_qubit_that_ends_measured_is_reset(use, reset):
    def body():
        with allocate(3) as r:
            use(r)

    found = [line for line in lines(qdsl.trace(body)) if line.startswith("reset")]
    assert found == reset
