import numpy as np
import pytest

from qdsl import allocate, within
from qdsl.lib.gradients import prepare_gradient
from tests.support.arithmetic import count_on
from tests.support.encodings import rotate_by_gradient
from tests.support.functor_checks import assert_acts_as


def rotate(a, target):
    with allocate(len(a)) as gradient, within(prepare_gradient, gradient):
        rotate_by_gradient(a, gradient, target[0])


@pytest.mark.parametrize("bits", [2, 3, 5])
def test_an_addition_is_a_rotation(bits):
    turns = np.arange(2 ** (bits - 1)) / 2**bits
    assert_acts_as(rotate, [bits - 1, 1], np.diag(np.exp(2j * np.pi * np.r_[turns, -turns])))
    assert count_on(rotate, bits - 1, 1).toffoli == bits - 2
