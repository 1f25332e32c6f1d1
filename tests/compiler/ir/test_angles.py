import math
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import qdsl
from qdsl import PI
from qdsl_compiler.ir.angles import Angle, from_radians, radians
from qdsl_compiler.ir.gates import reduced

seeded = settings(derandomize=True, deadline=None)
fractions = st.fractions(max_denominator=2**70)


@seeded
@given(fractions, fractions, st.integers().filter(bool))
def test_arithmetic_is_exact(a, b, k):
    x, y = PI * a, PI * b
    assert [z.multiple for z in (x + y, x - y, -x, x * k, x / k)] == [
        a + b,
        a - b,
        -a,
        a * k,
        a / k,
    ]
    assert (x < y, x == y) == (a < b, a == b)


@seeded
@given(fractions, st.sampled_from([2, 4]))
def test_reducing_keeps_the_angle_modulo_its_period(a, period):
    found = reduced(PI * a, period).multiple
    assert (found - a) % period == 0
    assert -period / 2 < found <= period / 2


@pytest.mark.parametrize("k", [0, 1, 2, 41, 60, 500, 1000])
@pytest.mark.parametrize("m", [1, -3, 2**20 - 1])
def test_floats_made_from_pi_are_exact(m, k):
    assert from_radians(m * math.pi / 2**k).multiple == Fraction(m, 2**k)
    assert from_radians(2 * math.pi / 2**k * m).multiple == Fraction(2 * m, 2**k)


@pytest.mark.parametrize(
    "x", [0.3, math.pi / 4 + 1e-15, 0.7853981634, math.pi / 3, 1e-300, 5e-324, 1e300]
)
def test_other_floats_are_left_alone(x):
    assert type(from_radians(x)) is float
    assert from_radians(x) == x


def test_a_tiny_angle_is_not_zero():
    tiny = PI / 2**2000
    assert tiny != 0 and tiny > 0
    assert (tiny * 0.5).multiple == Fraction(1, 2**2001)
    assert (tiny * 2**2000).multiple == 1


def test_a_huge_angle_is_reduced_before_it_is_rounded():
    assert radians(PI * (2**3000 + 1) / 4) == math.pi / 4


def test_pi_mixes_with_numpy():
    assert type(np.int64(3) * PI / np.int64(4)) is Angle
    assert np.cos(PI) == math.cos(PI) == -1
    assert np.allclose(np.arange(3) * PI, [0, math.pi, 2 * math.pi])


@pytest.mark.parametrize("number", [np.float32(0.3), Decimal("0.3"), np.array(0.3)])
def test_arithmetic_takes_any_real_in_double_precision(number):
    for function in operator.mul, operator.add, operator.sub, operator.truediv:
        assert type(function(PI, number)) is type(function(number, PI)) is float
        assert function(PI, number) == function(math.pi, float(number))
        assert function(number, PI) == function(float(number), math.pi)
    assert number < PI


@pytest.mark.parametrize("gates", ["rz(1.7e308) a; rz(1.7e308) a;", "cu(1, 1e308, 1e308, 0) a, b;"])
def test_angles_whose_sum_overflows_are_refused(gates):
    program = qdsl.from_qasm(f'OPENQASM 3.0; include "stdgates.inc"; qubit a; qubit b; {gates}')
    with pytest.raises(qdsl.LimitError, match="more than a float"):
        qdsl.count(program)
