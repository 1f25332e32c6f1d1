import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from qdsl import QdslError, Value
from qdsl.lib import excitation
from tests.support.fermions import ladder_product
from tests.support.functor_checks import assert_acts_as, matrix_of


@pytest.mark.parametrize("electrons", [1, 2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_any_modes_in_any_order(electrons, seed):
    width = min(2 * electrons + 3, 7)
    modes = np.random.default_rng(seed).permutation(width)
    sources, targets = modes[:electrons], modes[electrons : 2 * electrons]
    t = ladder_product([(a, 1) for a in targets] + [(i, 0) for i in sources[::-1]], width)
    assert_acts_as(excitation.partial(0.7, sources, targets), [width], expm(0.7 * (t - t.T)))


def test_lone_modes_and_a_value_for_the_angle():
    found = matrix_of(lambda r: excitation(Value(0.3), 2, 0, r), 3)
    np.testing.assert_allclose(found, matrix_of(excitation.partial(0.3, [2], [0]), 3))


@pytest.mark.parametrize("n", [1, 2, 5])
def test_cost(n):
    op = excitation.partial(0.3, range(n), range(50, 50 + n))
    counts = qdsl.count(qdsl.trace(op, qdsl.register(60)))
    assert (counts.rotations, counts.toffoli) == (2, 2 * n - 2)


@pytest.mark.parametrize(
    ("sources", "targets", "message"),
    [
        ([0, 1], [2], "as many targets"),
        ([0, 1], [1, 2], "no mode twice"),
        ([], [], "at least one"),
        ([0], [4], "too narrow"),
        ([-1], [2], "cannot be -1"),
        ({0, 1}, [2, 3], "a set has none"),
    ],
)
def test_mistakes(sources, targets, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(excitation, 0.3, sources, targets, qdsl.register(4))
