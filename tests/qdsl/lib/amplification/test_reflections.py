import numpy as np
import pytest

import qdsl
from qdsl.lib import r_all0, r_all1, reflect_about_all_zeros, reflect_about_initial
from tests.support.functor_checks import assert_acts_as


def phase_on(vector, angle):
    return np.eye(len(vector)) + (np.exp(1j * angle) - 1) * np.outer(vector, vector)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_matrices(n):
    basis = np.eye(2**n)
    assert_acts_as(r_all0.partial(0.7), [n], phase_on(basis[0], 0.7))
    assert_acts_as(r_all1.partial(-2.1), [n], phase_on(basis[-1], -2.1))
    assert_acts_as(reflect_about_all_zeros, [n], phase_on(basis[0], np.pi))
    assert_acts_as(reflect_about_initial, [n], phase_on(np.full(2**n, 2 ** (-n / 2)), np.pi))


def test_the_angle_may_be_a_value():
    assert_acts_as(lambda r: r_all0(qdsl.Value(0.7), r), [2], phase_on(np.eye(4)[0], 0.7))


def test_a_control_costs_one_more_toffoli():
    program = qdsl.trace(qdsl.controlled(reflect_about_initial), qdsl.qubit(), qdsl.register(20))
    counts = qdsl.count(program)
    assert (counts.toffoli, counts.t, counts.rotations) == (19, 0, 0)


@pytest.mark.parametrize("op", [r_all0.partial(1), r_all1.partial(1), reflect_about_initial])
def test_an_empty_register_is_refused(op):
    with pytest.raises(qdsl.QdslError, match="register is empty"):
        qdsl.trace(op, qdsl.register(0))
