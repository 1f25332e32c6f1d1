import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.linalg import expm

import qdsl
from qdsl import CNOT, PI, GlobalPhase, H, QdslError, Ry, T, control, measure
from qdsl.lib import (
    DeterministicStateOracle,
    DiscreteOracle,
    ObliviousOracle,
    ReflectionOracle,
    StateOracle,
    amplify,
    amplify_by_reflections,
    amplify_oblivious,
    amplify_oblivious_by_reflections,
    estimate_amplitude,
    fixed_point_phases,
    grover_iterate,
    grover_search,
    r_all0,
    r_all1,
    reflect_about_all_zeros,
    rotation_to_reflection_phases,
    standard_phases,
)
from tests.support.functor_checks import assert_acts_as, matrix_of


def marking(*items):
    def mark(r):
        for item in items:
            with control(r, item):
                GlobalPhase(PI)

    return mark


def tilt(theta):
    """sin θ |11⟩ + cos θ |00⟩, on a flag and one other qubit."""

    def prepare(flag_index, r):
        Ry(2 * theta, r[flag_index])
        CNOT(r[flag_index], r[1 - flag_index])

    return StateOracle(prepare)


def amplitude(phases, theta):
    return qdsl.state(qdsl.trace(amplify, phases, tilt(theta), 1, qdsl.register(2)))[3]


def success(phases, probability):
    return abs(amplitude(phases, math.asin(math.sqrt(probability)))) ** 2


def test_grover_iterate_has_its_minus_sign():
    q = (np.full((8, 8), 1 / 4) - np.eye(8)) @ np.diag([1, 1, 1, 1, 1, -1, 1, 1])
    assert_acts_as(grover_iterate.partial(marking(5)), [3], q)
    assert_acts_as(grover_search.partial(marking(5)), [3], q @ q @ matrix_of(H, 3))


def test_a_hadamard_test_of_the_iterate_counts_the_marked_states():
    def experiment(probe, r):
        H(probe + r)
        qdsl.controlled(grover_iterate)(probe, marking(5), r)
        H(probe)
        return measure(probe)

    program = qdsl.trace(experiment, qdsl.qubit(), qdsl.register(3))
    assert qdsl.probabilities(program)[1] == pytest.approx(1 / 8)


@pytest.mark.parametrize(("n", "p"), [(2, 1), (3, 0.9453), (4, 0.9613), (5, 0.9992), (6, 0.9966)])
def test_grover_finds_one_item(n, p):
    program = qdsl.trace(grover_search, marking(2), qdsl.register(n))
    assert qdsl.probabilities(program)[2] == pytest.approx(p, abs=1e-4)


@pytest.mark.parametrize("solutions", range(1, 17))
def test_grover_with_several_solutions(solutions):
    theta = math.asin(math.sqrt(solutions / 16))
    m = math.floor(math.pi / 4 / theta - 1e-9)
    program = qdsl.trace(grover_search, marking(*range(solutions)), qdsl.register(4), solutions)
    found = np.sum(abs(qdsl.state(program)[:solutions]) ** 2)
    assert found == pytest.approx(math.sin((2 * m + 1) * theta) ** 2)


def test_a_reflection_oracle_can_mark():
    program = qdsl.trace(grover_search, ReflectionOracle(r_all1), qdsl.register(2))
    assert qdsl.probabilities(program)[3] == pytest.approx(1)


@pytest.mark.parametrize("n", [60, 128, 256])
def test_a_large_search_is_counted_to_the_last_digit(n):
    with localcontext(prec=60):
        pi = Decimal("3.14159265358979323846264338327950288419716939937510582097494")
        sine = Decimal(2) ** (-n // 2)
        m = int(pi / 4 / (sine + sine**3 / 6))
    program = qdsl.trace(grover_search, reflect_about_all_zeros, qdsl.register(n))
    assert qdsl.count(qdsl.compile(program, optimize=0)).toffoli == m * 2 * (n - 2)


@pytest.mark.parametrize("m", range(5))
@pytest.mark.parametrize("theta", [0.05, 0.4, 1.3])
def test_standard_amplification(m, theta):
    expected = (-1) ** m * math.sin((2 * m + 1) * theta)
    assert amplitude(standard_phases(m), theta) == pytest.approx(expected)


@pytest.mark.parametrize("m", [10**6, 10**30])
def test_standard_rounds_are_one_repeat(m):
    program = qdsl.trace(amplify, standard_phases(m), tilt(0.1), 0, qdsl.register(2))
    assert qdsl.count(program).rotations == 2 * m + 1


def test_equal_rounds_in_plain_lists_are_one_repeat():
    def trace(phases):
        return qdsl.trace(amplify, phases, tilt(0.1), 0, qdsl.register(2))

    assert trace(([0] + [PI] * 500, [PI] * 500 + [0])) == trace(standard_phases(500))


def test_controls_reach_only_one_query():
    op = qdsl.controlled(amplify.partial(standard_phases(10), tilt(0.1), 0))
    gates = qdsl.count(qdsl.trace(op, qdsl.qubit(), qdsl.register(2))).gates
    assert (gates["cry"], gates["ry"]) == (1, 20)


def test_no_phases_means_one_query():
    assert amplitude(([], []), 0.3) == pytest.approx(math.sin(0.3))


@pytest.mark.parametrize(
    "phases",
    [
        np.random.default_rng(1).uniform(-3, 3, (2, 3)),
        ([1, 2, 2, 2], [0.5, 0.5, 0.5, 3]),
        ([1, 0, 0, 0], [0.5, 0.5, 2, 3]),
        ([1, 2, 2, 3], [0, 0, 0, 3]),
        ([1, 2, 0, 3, 3, 0, 0], [0.5, 0.7, 0, 0, 2, 2, 3]),
    ],
)
def test_each_form_is_its_product_of_matrices(phases):
    s, t = phases

    def signal(ancillas, system):
        Ry(0.8, ancillas[0])
        CNOT(ancillas[0], system[0])
        T(system)
        GlobalPhase(0.3)

    def product(query, start, target):
        result = np.eye(4)
        for k in range(len(s)):
            result = np.exp(1j * s[k] * np.array(start))[:, None] * result
            result = np.exp(1j * t[k] * np.array(target))[:, None] * (query @ result)
            result = query.conj().T @ result if k < len(s) - 1 else result
        return result

    o, h = matrix_of(signal, 1, 1), np.kron(np.eye(2), matrix_of(H, 1))
    op = amplify_oblivious_by_reflections.partial(phases, r_all0, r_all1, signal)
    assert_acts_as(op, [1, 1], product(o, [1, 0, 1, 0], [0, 1, 0, 1]))
    op = amplify_oblivious.partial(phases, H, signal, 0)
    assert_acts_as(op, [1, 1], product(o @ h, [1, 0, 1, 0], [0, 1, 0, 1]))
    op = amplify.partial(phases, lambda flag_index, r: signal(r[:1], r[1:]), 1)
    assert_acts_as(op, [2], product(o, [1, 0, 0, 0], [0, 0, 1, 1]))


def test_amplify_by_reflections_is_its_product_of_matrices():
    def about_plus(angle, r):
        with qdsl.within(H, r):
            r_all0(angle, r)

    plus, last = np.full((4, 4), 1 / 4), np.diag([0, 0, 0, 1])
    expected = expm(0.4j * last) @ expm(0.2j * plus) @ expm(0.3j * last) @ expm(0.1j * plus)
    op = amplify_by_reflections.partial(([0.1, 0.2], [0.3, 0.4]), about_plus, r_all1)
    assert_acts_as(op, [2], expected)


@pytest.mark.parametrize(("m", "sign"), [(1, -1), (2, 1), (3, -1)])
def test_oblivious_amplification_gives_the_unitary_on_every_state(m, sign):
    def unitary(system):
        Ry(0.9, system[0])
        CNOT(*system)
        T(system[1])

    prepare = DeterministicStateOracle(lambda ancillas: Ry(PI / (2 * m + 1), ancillas[0]))
    signal = ObliviousOracle(qdsl.controlled(unitary))
    found = matrix_of(amplify_oblivious.partial(standard_phases(m), prepare, signal, 0), 1, 2)
    np.testing.assert_allclose(found[1::2, ::2], sign * matrix_of(unitary, 2), atol=1e-12)


def test_fixed_point_test_vector():
    phases = fixed_point_phases(5, 0.9)
    assert phases.about_start == pytest.approx([0, -1.50091, -3.63751], abs=1e-5)
    assert phases.about_target == pytest.approx([-3.63751, -1.50091, 0], abs=1e-5)
    found = [success(phases, p) for p in (0.05, 0.25, 0.5)]
    assert found == pytest.approx([0.531610, 0.985406, 0.918048], abs=1e-6)


@pytest.mark.parametrize(("queries", "wanted"), [(1, 0.5), (3, 0.9), (9, 0.99), (21, 0.9999)])
def test_fixed_point_curve(queries, wanted):
    gamma = 1 / math.cosh(math.acosh((1 - wanted) ** -0.5) / queries)
    for p in [0.001, 0.02, 1 - gamma**2, 0.25, 0.5, 0.9, 1]:
        expected = 1 - (1 - wanted) * Chebyshev.basis(queries)(math.sqrt(1 - p) / gamma) ** 2
        found = success(fixed_point_phases(queries, wanted), p)
        assert found == pytest.approx(expected, abs=1e-10)
        assert p < 1 - gamma**2 or found > wanted - 1e-10


@pytest.mark.parametrize("length", [1, 3, 5, 7])
def test_reflections_reproduce_rotations(length):
    rotations, theta = np.random.default_rng(length).uniform(-3, 3, length), 0.37
    expected = np.eye(2)
    for r in rotations:
        axis = np.array([[0, np.exp(-1j * r)], [np.exp(1j * r), 0]])
        expected = expm(-1j * theta * axis) @ expected
    phases = rotation_to_reflection_phases(rotations)
    found = matrix_of(amplify.partial(phases, lambda i, r: Ry(2 * theta, r[i]), 0), 1)
    assert abs(np.vdot(expected, found)) == pytest.approx(2)


def amplitude_estimates(theta, bits):
    def experiment():
        with qdsl.allocate(2) as r:
            return estimate_amplitude(tilt(theta), 1, r, bits)

    return qdsl.probabilities(experiment)


@pytest.mark.parametrize("k", [0, 1, 3, 4, 8])
def test_amplitude_estimation_is_exact_on_its_grid(k):
    estimates = amplitude_estimates(math.pi * k / 16, 4)
    mode = max(estimates, key=estimates.get)
    assert (mode, estimates[mode]) == pytest.approx((math.sin(math.pi * k / 16) ** 2, 1))


@pytest.mark.parametrize("p", [0.03, 0.3, 0.85])
def test_amplitude_estimation_meets_its_bound(p):
    error = 2 * math.pi * math.sqrt(p * (1 - p)) / 64 + (math.pi / 64) ** 2
    estimates = amplitude_estimates(math.asin(math.sqrt(p)), 6)
    assert sum(share for x, share in estimates.items() if abs(x - p) <= error) > 8 / math.pi**2


ONE = standard_phases(1)


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (lambda r: grover_search(marking(), r, 0), "solutions cannot be 0"),
        (lambda r: grover_search(marking(), r, 5), "more solutions"),
        (lambda r: grover_search(DeterministicStateOracle(H), r), "got a DeterministicState"),
        (lambda r: grover_search(r_all0, r), r"`mark` is called with \(r\)"),
        (lambda r: amplify(ONE, DiscreteOracle(r_all0), 0, r), "expected a StateOracle"),
        (lambda r: amplify(ONE, tilt(1), 2, r), "no qubit 2"),
        (lambda r: amplify(3, tilt(1), 0, r), "expected reflection phases"),
        (lambda r: amplify([0.1, 0.2], tilt(1), 0, r), "expected a list of angles"),
        (lambda r: amplify(([1], [1, 2]), tilt(1), 0, r), "number 1 and 2"),
        (lambda r: amplify_by_reflections(ONE, r_all0, tilt(1), r), "expected a Reflection"),
        (lambda r: amplify_oblivious(ONE, tilt(1), CNOT, 0, *r), "expected a Deterministic"),
        (lambda r: amplify_oblivious(ONE, H, tilt(1), 0, *r), "expected an Oblivious"),
        (lambda r: estimate_amplitude(DeterministicStateOracle(H), 0, r, 3), "expected a State"),
        (lambda r: estimate_amplitude(tilt(1), 0, r, 0), "bits cannot be 0"),
        (lambda r: standard_phases(-1), "cannot be -1"),
        (lambda r: standard_phases(2.0), "cannot be 2.0"),
        (lambda r: fixed_point_phases(4, 0.9), "odd number of queries"),
        (lambda r: fixed_point_phases(5, 1), "cannot promise"),
        (lambda r: fixed_point_phases(5, math.nan), "cannot promise"),
        (lambda r: rotation_to_reflection_phases([0, 1]), "odd number of rotations"),
    ],
)
def test_mistakes_name_the_cause_and_the_line(op, message):
    with pytest.raises(QdslError, match=message) as caught:
        qdsl.trace(op, qdsl.register(2))
    assert "test_amplifiers.py:" in str(caught.value)
