import math

import numpy as np
import pytest

import qdsl
from qdsl import PI, R1, H, QdslError, Rz, S, T, X, allocate, reset
from qdsl.lib import (
    ContinuousOracle,
    ReflectionOracle,
    estimate_phase,
    iterative_phase_estimation,
    oracle_to_discrete,
    phase_estimation,
    robust_phase_estimation,
)
from tests.support.functor_checks import assert_acts_as

ON_A_GRID = [estimate_phase, iterative_phase_estimation]
ESTIMATORS = [*ON_A_GRID, robust_phase_estimation]


def turning(phase):
    return lambda m, qubit: R1(math.tau * (m * phase % 1), qubit)


def experiment(estimator, oracle, bits, prepare=X):
    def main():
        with allocate() as target:
            prepare(target)
            phase = estimator(oracle, target, bits)
            reset(target)
            return phase

    return qdsl.trace(main)


def distribution(*args, **kwargs):
    found = qdsl.probabilities(experiment(*args, **kwargs))
    return {phase: share for phase, share in found.items() if share > 1e-12}


def errors(estimates, phase):
    return abs((np.array(estimates) - phase + 0.5) % 1 - 0.5)


@pytest.mark.parametrize("swaps", [True, False])
def test_phase_estimation_is_the_textbook_unitary(swaps):
    inverse_dft = np.fft.fft(np.eye(8), norm="ortho")[
        range(8) if swaps else [0, 4, 2, 6, 1, 5, 3, 7]
    ]
    hadamards = [[(-1) ** (x & y).bit_count() / 8**0.5 for x in range(8)] for y in range(8)]
    expected = sum(
        np.kron(inverse_dft @ np.diag(np.exp(1j * angle * np.arange(8))) @ hadamards, np.diag(on))
        for angle, on in [(-0.35, [1, 0]), (0.35, [0, 1])]
    )
    oracle = oracle_to_discrete(lambda r: Rz(0.7, r[0]))
    assert_acts_as(phase_estimation.partial(oracle, swaps=swaps), [1, 3], expected)


@pytest.mark.parametrize("estimator", ON_A_GRID)
class TestOnAGrid:
    @pytest.mark.parametrize(("gate", "bits"), [(T, 3), (T, 5), (S, 2), (S, 4)])
    def test_t_and_s(self, estimator, gate, bits):
        expected = {1 / 8 if gate is T else 1 / 4: 1}
        assert distribution(estimator, oracle_to_discrete(gate), bits) == pytest.approx(expected)

    def test_every_phase_on_the_grid(self, estimator):
        for m in range(16):
            assert distribution(estimator, turning(m / 16), 4) == pytest.approx({m / 16: 1})

    def test_one_bit_is_too_few_for_s(self, estimator):
        assert distribution(estimator, oracle_to_discrete(S), 1) == pytest.approx(
            {0: 0.5, 0.5: 0.5}
        )

    @pytest.mark.parametrize(("phase", "n"), [(0.1, 3), (0.99, 4), (0.515625, 5)])
    def test_a_phase_off_the_grid(self, estimator, phase, n):
        found = distribution(estimator, turning(phase), n)
        for m in range(2**n):
            miss = math.pi * (2**n * phase - m)
            expected = (math.sin(miss) / math.sin(miss / 2**n) / 2**n) ** 2
            assert found[m / 2**n] == pytest.approx(expected)
        assert sum(p for x, p in found.items() if errors(x, phase) < 2**-n) > 8 / math.pi**2

    def test_rz_has_opposite_half_angles_on_its_eigenstates(self, estimator):
        found = distribution(estimator, oracle_to_discrete(Rz.partial(PI / 2)), 3, prepare=H)
        assert found == pytest.approx({1 / 8: 0.5, 7 / 8: 0.5})

    def test_u_is_used_two_to_the_bits_times(self, estimator):
        program = experiment(estimator, oracle_to_discrete(qdsl.Ry.partial(0.1)), 40)
        assert qdsl.count(qdsl.compile(program, optimize=0)).gates["cry"] == 2**40 - 1


@pytest.mark.parametrize("estimator", ESTIMATORS[1:])
def test_one_counting_qubit_and_one_program_that_can_be_saved(estimator):
    program = experiment(estimator, turning(0.3), 10)
    assert qdsl.count(program).qubits == 2
    assert qdsl.loads(qdsl.dumps(program)) == program


def test_a_phase_just_under_one_turn_stays_in_range():
    oracle = lambda m, qubit: qdsl.R1Frac(-m, 59, qubit)  # noqa: E731
    assert qdsl.run(experiment(iterative_phase_estimation, oracle, 60), seed=1).mode == 0


@pytest.mark.parametrize(
    ("oracle", "phase"),
    [
        (oracle_to_discrete(T), 1 / 8),
        (oracle_to_discrete(S), 1 / 4),
        *((turning(phase), phase) for phase in (0, 0.1, 0.5, 0.7371, 0.999)),
    ],
)
def test_robust_estimation_is_within_its_precision(oracle, phase):
    estimates = qdsl.run(experiment(robust_phase_estimation, oracle, 6), shots=10, seed=1).values
    assert all(0 <= estimate < 1 for estimate in estimates)
    assert max(errors(estimates, phase)) < 2**-6


@pytest.mark.parametrize(("bits", "uses"), [(4, 168), (6, 760), (8, 3156), (10, 12772)])
def test_robust_estimation_makes_the_published_number_of_queries(bits, uses):
    program = experiment(robust_phase_estimation, oracle_to_discrete(qdsl.Ry.partial(0.1)), bits)
    counts = qdsl.count(qdsl.compile(program, optimize=0))
    assert counts.gates["cry"] == uses
    assert not counts.inexact


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_register_as_the_target(estimator):
    def main(r):
        X(r)
        return estimator(oracle_to_discrete(T), r, 4)

    found = qdsl.run(qdsl.trace(main, qdsl.register(3)), seed=2).mode
    assert found == pytest.approx(3 / 8, abs=1 / 32)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("oracle", "bits", "message"),
    [
        (T, 3, "oracle_to_discrete"),
        (ReflectionOracle(R1), 3, "expected a DiscreteOracle, but got a ReflectionOracle"),
        (R1, 0, "bits cannot be 0"),
        (R1, 2.5, "bits cannot be 2.5"),
        (lambda m, qubit: qdsl.measure(qubit), 2, "measurement cannot be controlled"),
    ],
)
def test_mistakes_name_the_cause_and_the_line(estimator, oracle, bits, message):
    with pytest.raises(QdslError, match=message) as caught:
        experiment(estimator, oracle, bits)
    assert "test_estimators.py:" in str(caught.value)


def test_the_counting_register_must_be_its_own_and_not_empty():
    with pytest.raises(QdslError, match="no counting qubit"):
        qdsl.trace(phase_estimation, R1, qdsl.qubit(), qdsl.register(0))
    with pytest.raises(QdslError, match="twice"):
        qdsl.trace(lambda r: phase_estimation(R1, r[0], r), qdsl.register(3))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_continuous_oracle_is_sampled_at_multiples_of_a_time(estimator):
    precess = ContinuousOracle(lambda t, qubit: R1(2.25 * math.tau * t, qubit))
    for oracle, phase in (precess, 0.25), (oracle_to_discrete(precess, time=1 / 6), 0.375):
        program = experiment(estimator, oracle, 5)
        assert qdsl.run(program, seed=1).mode == pytest.approx(phase, abs=1 / 32)


def test_a_continuous_oracle_is_called_once_for_each_bit():
    program = experiment(iterative_phase_estimation, ContinuousOracle(lambda t, q: R1(t, q)), 30)
    assert qdsl.count(program).gates["cp"] == 30
