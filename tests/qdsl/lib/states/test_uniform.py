import numpy as np
import pytest

import qdsl
from qdsl import QdslError
from qdsl.lib import prepare_uniform
from qdsl.lib.states.uniform import prepare_grid
from tests.support.arithmetic import count_on
from tests.support.functor_checks import assert_acts_as, matrix_of


@pytest.mark.parametrize("count", [*range(1, 18), 33, 63, 96, 100])
def test_the_state_has_its_phase(count):
    state = qdsl.state(qdsl.trace(prepare_uniform, count, qdsl.register(7)))
    np.testing.assert_allclose(state, (np.arange(128) < count) / count**0.5, atol=1e-12)


@pytest.mark.parametrize("count", [5, 6])
def test_functors(count):
    op = prepare_uniform.partial(count)
    assert_acts_as(op, [3], matrix_of(op, 3))


@pytest.mark.parametrize(("count", "m"), [(2**40, 0), (3 << 30, 2), (1001, 10), (3**50, 80)])
def test_the_cost_follows_the_odd_part(count, m):
    counts = count_on(prepare_uniform.partial(count), 80)
    assert (counts.toffoli, counts.rotations) == ((2 * m - 2, 2) if m else (0, 0))


@pytest.mark.parametrize("counts", [(3, 3), (9, 9), (5, 4), (6, 7)])
def test_a_grid_takes_the_rotations_of_one_axis(counts):
    program = qdsl.trace(prepare_grid, counts, [qdsl.register(4), qdsl.register(4)])
    x, y = ((np.arange(16) < count) / count**0.5 for count in counts)
    np.testing.assert_allclose(qdsl.state(program), np.kron(y, x), atol=1e-12)
    assert qdsl.count(program).rotations == 2


@pytest.mark.parametrize(
    ("count", "message"), [(0, "cannot be 0"), (2.5, "cannot be 2.5"), (9, "too narrow")]
)
def test_bad_counts(count, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(prepare_uniform, count, qdsl.register(3))
