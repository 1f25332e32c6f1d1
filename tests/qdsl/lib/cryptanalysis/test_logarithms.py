from itertools import product

import numpy as np
import pytest

import qdsl
from qdsl import LimitError, QdslError, Value
from qdsl.lib import Curve, discrete_log, find_discrete_log
from qdsl.lib.cryptanalysis.logarithms import add_multiple_of_point
from tests.support.curves import P256, P256_GENERATOR, group, held, plus, times
from tests.support.reversible import table_of

TINY = Curve(3, 2, 1, 7)
SMALL = Curve(43, 0, 7, 31)


def test_the_key_on_a_curve_of_order_31():
    assert find_discrete_log(SMALL, (2, 12), times(43, 0, 23, (2, 12)), seed=1) == 23


def test_the_identity_has_the_logarithm_0():
    assert find_discrete_log(TINY, (0, 1), (0, 0), seed=1) == 0


def test_a_window_adds_each_multiple_to_each_point():
    base, cases = (7, 5), list(product(range(16), group(13, 0, 7, 7)))

    def op(k, x, y):
        add_multiple_of_point(Curve(13, 0, 7, 7), (Value(7), Value(5)), k, x + y)

    sums = [(k, *held(plus(13, 0, times(13, 0, k, base), R))) for k, R in cases]
    assert table_of(op, [4, 4, 4], [(k, *held(R)) for k, R in cases]) == sums


def test_the_distribution_is_that_of_the_textbook_circuit():
    d, size = 3, 8
    sums = np.add.outer(np.arange(size), d * np.arange(size)) % 7
    ideal = sum(abs(np.fft.fft2(sums == k) / size**2) ** 2 for k in range(7))
    program = qdsl.trace(discrete_log, TINY, (0, 1), times(3, 2, d, (0, 1)), window=2)
    found = qdsl.probabilities(program)
    found = [[found.get((u, v), 0) for v in range(size)] for u in range(size)]
    np.testing.assert_allclose(found, ideal, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"G": (2, 13)}, r"G \(2, 13\) is not on the curve"),
        ({"Q": (1, 1)}, r"Q \(1, 1\) is not on the curve"),
        ({"G": (0, 0)}, "G is the identity"),
        ({"curve": (43, 0, 7, 31)}, "expected a Curve"),
        ({"window": 0}, "the window cannot be 0"),
        ({"window": 33, "exponent_bits": 40}, "at most 32 bits"),
        ({"exponent_bits": 0}, "exponent_bits cannot be 0"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(discrete_log, **{"curve": SMALL, "G": (2, 12), "Q": (7, 7)} | arguments)


def test_what_cannot_be_searched():
    with pytest.raises(LimitError, match="256 bits is too large to simulate"):
        find_discrete_log(Curve(*P256), P256_GENERATOR, P256_GENERATOR)
    with pytest.raises(QdslError, match="give integers"):
        find_discrete_log(SMALL, (2, 12), (Value(7), Value(7)))
