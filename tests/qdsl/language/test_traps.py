"""`otherwise`, `U` and `SX`, and what would quietly do nothing."""

import numpy as np
import pytest

import qdsl
from qdsl import (
    H,
    T,
    TraceError,
    X,
    allocate,
    defer,
    measure,
    operation,
    otherwise,
    qubit,
    trace,
    when,
)


@pytest.mark.parametrize("angles", [(0.3, 1.1, -2), (np.pi, 0.2, 0.2), (0, 0.4, 0.1)])
def test_u_is_its_matrix_for_known_and_run_time_angles(angles):
    theta, phi, lam = angles
    cos, sin, phase = np.cos(theta / 2), np.sin(theta / 2), np.exp(1j * np.array([phi, lam]))
    expected = [[cos, -phase[1] * sin], [phase[0] * sin, phase.prod() * cos]]
    for given in (angles, map(qdsl.Value, angles)):
        program = trace(qdsl.U, *given, qubit())
        for basis in ("native", "cx"):
            assert np.allclose(qdsl.matrix(qdsl.compile(program, basis=basis)), expected)


def test_sx_is_the_principal_root_of_x():
    assert np.allclose(
        2 * qdsl.matrix(trace(qdsl.SX, qubit())), [[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]
    )


@pytest.mark.parametrize(
    ("first", "second", "outcomes"),
    [(1, 2, {(1, 1), (0, 2)}), (0, 3, {(1, 0), (0, 3)}), (0, 0, {(1, 0), (0, 0)})],
)
def test_otherwise_is_the_other_branch(first, second, outcomes):
    def main():
        with allocate() as coin, allocate(2) as r:
            H(coin)
            with when(heads := measure(coin)):
                qdsl.xor_constant(first, r)
            with otherwise():
                qdsl.xor_constant(second, r)
            return heads, measure(r)

    assert set(qdsl.probabilities(main)) == outcomes


def test_only_the_dearer_branch_counts():
    def main(a, b):
        with when(measure(a)):
            T(b)
        with otherwise():
            with when(measure(b)):
                T(a)
            with otherwise():
                T(b)

    assert qdsl.count(trace(main, qubit(), qubit())).t == 1


@pytest.mark.parametrize("mistake", ["alone", "after a gate", "twice", "outside", "inside"])
def test_otherwise_must_directly_follow_a_when(mistake):
    def main(q):
        bit = measure(q)
        if mistake == "outside":
            with qdsl.repeat(2), when(bit):
                X(q)
        elif mistake != "alone":
            with when(bit):
                X(q)
        if mistake == "after a gate":
            H(q)
        elif mistake == "twice":
            with otherwise():
                H(q)
        elif mistake == "inside":
            with qdsl.repeat(2), otherwise():
                H(q)
        with otherwise():
            T(q)

    with pytest.raises(TraceError, match="does not directly follow"):
        trace(main, qubit())


def test_a_simulators_state_is_not_there_inside_an_operation():
    simulator = qdsl.Simulator()
    q = simulator.allocate()
    with pytest.raises(TraceError, match=r"have not run yet(.|\n)*qdsl.dump"):
        simulator.run(lambda: X(q) or simulator.state())
    assert list(simulator.state()) == [1, 0]


def test_a_defer_that_is_not_returned_is_reported_at_its_line():
    @operation
    def named(q):
        return defer(str, measure(q))

    def prints(q):
        defer(print, measure(q))

    def ignores(q):
        named(q)

    for main in (prints, ignores):
        with pytest.warns(UserWarning, match="never runs") as caught:
            trace(main, qubit())
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_a_defer_that_reaches_the_result_is_not():
    @operation
    def named(q):
        return defer(lambda bit: bit + 5, measure(q))

    assert qdsl.run(trace(lambda q: [named(q) * 2, defer(abs, -1)], qubit())).mode == [10, 1]
