from itertools import product

import pytest

from qdsl import QdslError, controlled
from qdsl.lib import multiply, square
from tests.support.arithmetic import count_on
from tests.support.reversible import assert_maps, every, extremes, table_of


@pytest.mark.parametrize(
    ("n", "m", "spare"),
    [(0, 0, 0), (0, 2, 0), (1, 1, 0), (5, 1, 2), (2, 3, 0), (3, 3, 0), (4, 4, 0), (3, 6, 1)],
)
def test_multiply(n, m, spare):
    inputs = every(n, m, 0)
    assert_maps(multiply, [n, m, n + m + spare], lambda x, y, _: (x, y, x * y), inputs)


@pytest.mark.parametrize(("n", "spare"), [(0, 0), (1, 0), (2, 1), (3, 0), (6, 0)])
def test_square(n, spare):
    assert_maps(square, [n, 2 * n + spare], lambda x, _: (x, x * x), every(n, 0))


def test_multiply_at_256_bits():
    inputs = list(product(extremes(2**256), extremes(2**256, seed=1), [0]))
    assert table_of(multiply, [256, 256, 512], inputs) == [(x, y, x * y) for x, y, _ in inputs]


@pytest.mark.parametrize(("n", "m"), [(1, 1), (9, 1), (2, 2), (3, 3), (4, 4), (5, 12)])
def test_costs(n, m):
    wide, narrow = max(n, m), min(n, m)
    cost = min(n * m + wide + 2 * narrow - 2, 2 * n * m - wide)
    assert count_on(multiply, n, m, n + m).toffoli == cost
    assert count_on(controlled(multiply), 1, n, m, n + m).toffoli == cost + wide + 2 * narrow
    cost = (n * n + n) // 2 - 1
    assert count_on(square, n, 2 * n).toffoli == cost
    assert count_on(controlled(square), 1, n, 2 * n).toffoli == cost + 3 * n


def test_a_narrow_result_is_refused():
    with pytest.raises(QdslError, match="4 qubits is too narrow for a product of 2 and 3"):
        count_on(multiply, 2, 3, 4)
    with pytest.raises(QdslError, match="5 qubits is too narrow for the square of 3"):
        count_on(square, 3, 5)
