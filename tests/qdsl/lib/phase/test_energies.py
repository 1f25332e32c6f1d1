import math

import pytest

import qdsl
from qdsl import H, QdslError, X
from qdsl.lib import (
    ContinuousOracle,
    Hamiltonian,
    estimate_energy,
    estimate_phase,
    evolve,
    iterative_phase_estimation,
    robust_phase_estimation,
)

SPIN = Hamiltonian.parse("2 Z0 + 0.5")


@pytest.mark.parametrize("time", [math.pi / 4, -math.pi / 4])
@pytest.mark.parametrize("estimator", [estimate_phase, iterative_phase_estimation])
def test_energies_of_both_signs_come_with_their_weights(estimator, time):
    unitary = evolve.partial(SPIN, time)
    program = qdsl.trace(estimate_energy, 1, H, unitary, estimator.partial(bits=4), time)
    found = {round(e, 9): p for e, p in qdsl.probabilities(program).items() if p > 1e-12}
    assert found == pytest.approx({2.5: 0.5, -1.5: 0.5})


def test_an_estimator_off_the_grid():
    estimator = robust_phase_estimation.partial(bits=8)
    program = qdsl.trace(estimate_energy, 1, X, evolve.partial(SPIN, 1.0), estimator, 1.0)
    assert qdsl.run(program, seed=1).mode == pytest.approx(-1.5, abs=math.tau / 2**8)


@pytest.mark.parametrize(
    ("qubits", "estimator", "time", "message"),
    [
        (1, estimate_phase, 1.0, r"partial\(bits=10\)"),
        (1, estimate_phase.partial(bits=2), 0, "time of 0"),
        (0, estimate_phase.partial(bits=2), 1.0, "number of qubits"),
    ],
)
def test_broken_preconditions(qubits, estimator, time, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(estimate_energy, qubits, X, evolve.partial(SPIN, 1.0), estimator, time)


def test_a_continuous_oracle_for_the_evolution():
    unitary = ContinuousOracle(evolve.partial(SPIN))
    program = qdsl.trace(
        estimate_energy, 1, X, unitary, estimate_phase.partial(bits=4), math.pi / 4
    )
    assert qdsl.run(program, seed=1).mode == pytest.approx(-1.5)
