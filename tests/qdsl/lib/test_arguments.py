"""The slips that newcomers make, and what the library tells them."""

import re
from decimal import Decimal

import numpy as np
import pytest

import qdsl
from qdsl import H, QdslError, T, Value, lib

POWERS = lib.oracle_to_discrete(T)
FIELD = lib.Hamiltonian.parse("X0")
CONSTANT = lib.trotter_simulation_algorithm(0.1, 2)
PROGRAM = qdsl.trace(H, qdsl.register(4))


@pytest.mark.parametrize(
    ("slip", "cause", "remedy"),
    [
        (lambda r: lib.estimate_phase(POWERS, 3, r[0]), "cannot be a qubit", "the order"),
        (lambda r: lib.estimate_phase(POWERS, r[0], r[1:]), "a register of 3 qubits", "the order"),
        (lambda r: lib.add_constant(r[:1], r[1:]), "a register of 1 qubit$", "the order"),
        (lambda r: lib.apply_to_each(r, H), "got a register of 4 qubits", "the order"),
        (lambda r: lib.grover_search(PROGRAM, r), "got <Program H", "as_operation"),
        (lambda r: lib.select([PROGRAM], r[:0], r), "got <Program H", "as_operation"),
        (lambda r: lib.add_mod(1, Value(7), r), "the modulus cannot be", "not a Value"),
        (lambda r: lib.add_mod(1, -(10**5000), r), "cannot be -<16610 bits>", "1 or more"),
        (lambda r: lib.evolve(np.eye(16), 1, r), r"an array of shape \(16, 16\)", "parse"),
        (lambda r: lib.Hamiltonian(np.eye(2)), "made from an array", "encode_sparse"),
        (lambda r: lib.Hamiltonian([("XX", 2, 0, 1)]), "not a Pauli term", "coefficient, qubits"),
        (lib.interpolated_evolution(1, FIELD, FIELD, CONSTANT), "a constant H", "time_dependent"),
        (lambda r: lib.evolve("X0 " * 99, 1, r), "got 'X0 X0 .{40,60}…$", "parse"),
    ],
)
def test_a_slip_is_named_with_its_remedy(slip, cause, remedy):
    with pytest.raises(QdslError) as raised:
        qdsl.trace(slip, qdsl.register(4))
    assert re.search(cause, raised.value.cause), raised.value.cause
    assert remedy in raised.value.remedy
    assert (raised.value.site or raised.value.caller).file == __file__


@pytest.mark.parametrize("kind", [Decimal, np.float32, np.array])
def test_a_real_number_of_any_type_acts_as_its_float(kind):
    def results(x):
        simulator = qdsl.Simulator(seed=1)
        spin = simulator.allocate(1)
        precess = lib.ContinuousOracle(lambda t, r: qdsl.Rz(-t, r[0]))
        estimator = lib.estimate_phase.partial(bits=3)
        return (
            tuple(lib.fixed_point_phases(5, x)),
            tuple(lib.rotation_to_reflection_phases([x, 0.1, x])),
            lib.bayesian_phase_estimation(simulator, precess, spin, (0, 1), 3, max_time=x),
            qdsl.run(qdsl.trace(lib.estimate_energy, 1, qdsl.X, T, estimator, x)).mode,
        )

    assert results(kind(0.875)) == results(0.875)
