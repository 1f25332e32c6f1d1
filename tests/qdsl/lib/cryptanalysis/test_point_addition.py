from itertools import product

import pytest

import qdsl
from qdsl import QdslError, Value
from qdsl.lib import Curve, add_point
from qdsl.lib.cryptanalysis.point_addition import add_encoded_point, encoded
from tests.support.arithmetic import count_on
from tests.support.curves import P256, P256_GENERATOR, group, held, plus, times
from tests.support.reversible import assert_maps, table_of


@pytest.mark.parametrize(
    "numbers",
    [(13, 0, 7, 7), (13, 1, 6, 13), (43, 0, 7, 31), (5, 4, 2, 3), (3, 2, 1, 7), (13, 1, 0, 5)],
)
def test_every_pair_of_points(numbers):
    """`add_point` loads its point and runs this circuit, which takes all the pairs at once."""
    curve, pairs = Curve(*numbers), list(product(group(*numbers), repeat=2))
    p, a, n = curve.p, curve.a, curve.p.bit_length()

    def op(addend, x, y):
        add_encoded_point(p, addend, x + y)

    inputs = [(encoded(curve, held(A)), *held(R)) for A, R in pairs]
    sums = [(encoded(curve, held(A)), *held(plus(p, a, A, R))) for A, R in pairs]
    assert table_of(op, [3 * n, n, n], inputs) == sums


@pytest.mark.parametrize(("kind", "A", "widths"), [(int, (7, 5), [4, 5]), (Value, None, [4, 4])])
def test_under_each_functor(kind, A, widths):
    sums = {held(R): held(plus(13, 0, A, R)) for R in group(13, 0, 7, 7)}
    op = add_point.partial(Curve(13, 0, 7, 7), [kind(c) for c in held(A)])
    assert_maps(op, widths, lambda *R: sums[R], sums)


def test_a_measured_point():
    def main():
        with qdsl.allocate(4) as x, qdsl.allocate(4) as y:
            qdsl.xor_constant(7 | 5 << 4, x + y)
            add_point(Curve(13, 0, 7, 7), (qdsl.measure(x), qdsl.measure(y)), x, y)
            return qdsl.measure(x), qdsl.measure(y)

    assert qdsl.run(main, seed=1).mode == times(13, 0, 2, (7, 5))


def test_256_bits():
    """This is also the test of `multiply_register_mod` and `square` at that size."""
    p, a, _, order = P256
    A = P256_GENERATOR
    starts = [times(p, a, k % order, A) for k in (0, 1, -1, 2, -2, 3**160, 5**109)]
    found = table_of(add_point.partial(Curve(*P256), A), [256, 256], list(map(held, starts)))
    assert found == [held(plus(p, a, A, R)) for R in starts]


@pytest.mark.parametrize(
    ("arguments", "widths", "message"),
    [
        ((Curve(13, 0, 7, 7), (7, 6)), [4, 4], r"the point \(7, 6\) is not on the curve"),
        (((7, 5), Curve(13, 0, 7, 7)), [4, 4], r"expected a Curve, but got \(7, 5\)"),
        ((Curve(13, 0, 7, 7), (7, 5)), [4, 3], "3 qubits is too narrow"),
    ],
)
def test_bad_arguments(arguments, widths, message):
    with pytest.raises(QdslError, match=message):
        count_on(add_point.partial(*arguments), *widths)
