import math

import pytest

import qdsl
from qdsl import R1, H, QdslError, Rz, T, X, measure
from qdsl.lib import DiscreteOracle, bayesian_phase_estimation, bound, estimate_frequency


def learn(oracle, bounds, measurements, *, seed=1, prepare=X, **options):
    simulator = qdsl.Simulator(seed=seed)
    target = simulator.allocate(1)
    simulator.run(prepare, target)
    return bayesian_phase_estimation(simulator, oracle, target, bounds, measurements, **options)


def precession(omega):
    return lambda t, r: Rz(2 * omega * t, r[0])


@pytest.mark.parametrize(
    ("omega", "bounds"),
    [(0.344, (0, 1)), (0, (0, 1)), (-2.5, (-4, 4)), (41.7, (0, 100)), (1e6 + 0.3, (1e6, 1e6 + 1))],
)
def test_it_learns_a_frequency(omega, bounds):
    mean, deviation = learn(precession(omega), bounds, 50)
    assert deviation < 1e-3 * (bounds[1] - bounds[0])
    assert abs(mean - omega) < 4 * deviation


@pytest.mark.parametrize("phase", [1 / 8, 1 / 4])
def test_it_finds_the_phases_of_t_and_s(phase):
    mean, _ = learn(lambda t, r: R1(math.tau * phase * t, r[0]), (0, math.tau), 60)
    assert mean / math.tau == pytest.approx(phase, abs=1e-4)


def test_the_other_eigenstate_has_the_opposite_frequency():
    mean, _ = learn(precession(0.6), (-1, 1), 50, prepare=lambda r: None)
    assert mean == pytest.approx(-0.6, abs=1e-3)


def test_the_deviation_stays_honest_at_the_limit_of_floats():
    mean, deviation = learn(precession(0.344), (0, 1), 220)
    assert abs(mean - 0.344) < 4 * deviation < 1e-9


def test_no_experiment_is_longer_than_allowed():
    times = []

    def oracle(t, r):
        times.append(t)
        precession(0.344)(t, r)

    mean, deviation = learn(oracle, (0, 1), 60, max_time=20)
    assert max(times) == pytest.approx(20)
    assert abs(mean - 0.344) < 4 * deviation < 0.05


def test_no_measurement_gives_the_prior():
    assert learn(precession(1), (2, 8), 0) == pytest.approx((5, 6 / 12**0.5))


def test_a_seed_fixes_the_estimate():
    first, again, other = (learn(precession(0.3), (0, 1), 15, seed=seed) for seed in (5, 5, 6))
    assert first == again != other


def test_estimate_frequency_is_the_share_of_zeros():
    share = estimate_frequency(bound([H, T, H]), measure, 1, 20_000, seed=1)
    assert share == pytest.approx(math.cos(math.pi / 8) ** 2, abs=0.01)
    assert share == estimate_frequency(bound([H, T, H]), measure, 1, 20_000, seed=1)
    assert estimate_frequency(X, measure, 2, 10) == 0


def test_unmeasured_qubits_may_be_left_in_any_state():
    assert estimate_frequency(lambda r: X(r[1]), lambda r: measure(r[0]), 2, 10) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: learn(DiscreteOracle(R1), (0, 1), 5), "expected a ContinuousOracle"),
        (lambda: learn(R1, (1, 0), 5), "not a range"),
        (lambda: learn(R1, (0, math.inf), 5), "not a range"),
        (lambda: learn(R1, 3, 5), "not a range"),
        (lambda: learn(R1, (0, 1), -1), "cannot be -1"),
        (lambda: learn(R1, (0, 1), 5, max_time=0), "max_time cannot be 0"),
        (lambda: bayesian_phase_estimation(None, R1, [], (0, 1), 5), "expected a Simulator"),
        (lambda: estimate_frequency(H, H, 1, 10), "must return one measured value"),
        (lambda: estimate_frequency(H, measure, 1, 0), "shots cannot be 0"),
        (lambda: estimate_frequency(H, measure, qdsl.register(1), 5), "number of qubits"),
        (lambda: estimate_frequency(R1, measure, 1, 10), "`prepare` is called with"),
    ],
)
def test_mistakes_name_the_cause(call, message):
    with pytest.raises(QdslError, match=message):
        call()
