"""No routine acts while its control is off.

`matrix` replaces an adjoint that measures with the generated one, so these tests use `run`.
"""

from itertools import product

import pytest

import qdsl
from qdsl import (
    AND,
    CNOT,
    CZ,
    R1,
    H,
    QdslError,
    Ry,
    T,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    lib,
    measure,
    operation,
    when,
    within,
)

WIDTH = 5


# Each of these computes a bit of r[:2] into r[2], which must be clean.
def by_and(r):
    AND(r[0], r[1], r[2])


def by_and_of_zeros(r):
    with within(X, r[:2]):
        AND(r[0], r[1], r[2])


def by_lookup(r):
    lib.lookup([1, 0, 1, 1], r[:2], r[2:3])


@operation
def by_own_adjoint(r):
    by_and_of_zeros(r)


@by_own_adjoint.define_adjoint
def _(r):
    H(r[2])
    with when(measure(r[2])):
        with within(X, r[:2]):
            CZ(r[0], r[1])
        X(r[2])


COMPUTATIONS = [by_and, by_and_of_zeros, by_lookup, by_own_adjoint]
PHASES = [
    lib.standard_phases(1),
    lib.standard_phases(3),
    lib.fixed_point_phases(5, 0.9),
    ([0.3, 0.9, 0, 1.1, 1.1, 0, 0], [0.5, 0.7, 0, 0, 0, 0.2, 0.4]),
]
FIELD = lib.Hamiltonian.parse("0.5 X0 Z1 - Y1 + 0.25 Z0 + 0.1")
# Its table is long enough to be erased by measurement.
EVERY_STRING = lib.Hamiltonian(
    (paulis, k - 30.5, range(3)) for k, paulis in enumerate(map("".join, product("IXYZ", repeat=3)))
)


def amplifiers(compute, phases):
    """r[2] starts at 0, and r[3] is the flag."""

    def signal(ancillas, system):
        compute(system + ancillas)
        CNOT(ancillas[1], ancillas[2])

    def state_oracle(flag_index, r):
        H(r[:2])
        signal(r[1:], r[:1])

    def about_plus(angle, ancillas):
        with within(H, ancillas[0]):
            lib.r_all0(angle, ancillas)

    def about_flag(angle, ancillas):
        R1(angle, ancillas[2])

    return {
        "amplify": lambda r: lib.amplify(phases, state_oracle, 3, r[:4]),
        "amplify_oblivious": lambda r: lib.amplify_oblivious(
            phases, lambda ancillas: H(ancillas[0]), signal, 2, r[1:4], r[:1]
        ),
        "amplify_oblivious_by_reflections": lambda r: lib.amplify_oblivious_by_reflections(
            phases, about_plus, about_flag, signal, r[1:4], r[:1]
        ),
    }


def taking_operations(compute):
    """r[2] starts at 0."""

    def turn(angle, r):
        with within(compute, r):
            R1(angle, r[2])

    def mark(r):
        with allocate() as clean:
            turn(qdsl.PI, r[:2] + clean)

    def terms(*coefficients):
        def term(j):
            return lib.GeneratorIndex("Z", coefficients[j], [0])

        return lib.GeneratorSystem(len(coefficients), term)

    def evolution_set(term):
        return lambda time, r: turn(term.coefficient * time, r)

    generator = lib.EvolutionGenerator(evolution_set, terms(0.3, 0.5))
    schedule = lib.EvolutionSchedule(evolution_set, lambda s: terms(s, 1 - s))
    scheduled = lib.time_dependent_trotter_simulation_algorithm(0.5, 2)
    powers = lib.oracle_to_discrete(mark)
    return amplifiers(compute, PHASES[1]) | {
        "amplify_by_reflections": lambda r: lib.amplify_by_reflections(PHASES[2], turn, turn, r),
        "apply_to_each": lambda r: lib.apply_to_each(compute, [r]),
        "apply_to_each_index": lambda r: lib.apply_to_each_index(turn, [r, r]),
        "apply_with": lambda r: lib.apply_with(compute, lambda r: T(r[2]), r),
        "bound": lib.bound([compute, H]),
        "controlled_on_bit_string": lambda r: lib.controlled_on_bit_string("01", compute)(
            r[3:], r[:3]
        ),
        "controlled_on_int": lambda r: lib.controlled_on_int(0, compute)(r[3:], r[:3]),
        "decomposed_into_time_steps": lambda r: lib.decomposed_into_time_steps(
            2, lambda j, time, r: turn(time + j, r), 2
        )(0.3, r),
        "evolve": lambda r: lib.evolve(generator, 0.7, r, steps=3, order=2),
        "grover_iterate": lambda r: lib.grover_iterate(mark, r),
        "grover_search": lambda r: lib.grover_search(mark, r),
        "interpolated_evolution": lib.interpolated_evolution(1.0, generator, FIELD, scheduled),
        "oracle_to_discrete": lambda r: powers(-3, r),
        "phase_estimation": lambda r: lib.phase_estimation(powers, r[:2], r[2:]),
        "select": lambda r: lib.select([compute, mark, compute], r[3:], r[:3]),
        "time_dependent_trotter_simulation_algorithm": lambda r: scheduled(1.0, schedule, r),
        "trotter_simulation_algorithm": lambda r: lib.trotter_simulation_algorithm(0.5, 2)(
            1.0, generator, r
        ),
    }


def mark_answer(block):
    with block as answer:
        T(answer)


# r[2] starts at 0, so r[:3] is a residue modulo 5.
ON_RESIDUES = {
    "add_mod": lambda r: lib.add_mod(3, 5, r[:3]),
    "multiply_add_mod": lambda r: lib.multiply_add_mod(3, 5, r[3:], r[:3]),
    "power_mod windowed": lambda r: lib.power_mod(3, 5, r[3:], r[:3], "windowed"),
}
ON_ANY_STATE = {
    "add": lambda r: lib.add(r[:2], r[2:]),
    "add cuccaro": lambda r: lib.add(r[:2], r[2:], "cuccaro"),
    "add draper": lambda r: lib.add(r[:2], r[2:], "draper"),
    "add_constant": lib.add_constant.partial(11),
    "add_constant ripple": lib.add_constant.partial(11, method="ripple"),
    "add_mod ripple": lambda r: lib.add_mod(3, 5, r[:3], "ripple"),
    "add_register_mod": lambda r: lib.add_register_mod(5, r[3:], r[:3]),
    "apply_pauli": lib.apply_pauli.partial("XYZIX"),
    "apply_pauli_from_bit_string": lib.apply_pauli_from_bit_string.partial("Y", 1, "10110"),
    "approximate_qft": lib.approximate_qft.partial(3),
    "block_encode": lambda r: lib.block_encode(FIELD, r[:2], r[2:]),
    "double_mod": lib.double_mod.partial(19),
    "equal": lambda r: mark_answer(lib.equal(r[:2], r[2:])),
    "evolve": lambda r: lib.evolve(FIELD, 0.7, r, steps=3, order=2),
    "evolve qsp": lambda r: lib.evolve(FIELD, 0.1, r, error=0.5, method="qsp"),
    "evolve taylor": lambda r: lib.evolve(FIELD, 0.1, r, error=0.5, method="taylor"),
    "excitation": lib.excitation.partial(0.7, [0, 1], [3, 4]),
    "hamming_weight": lambda r: mark_answer(lib.hamming_weight(r)),
    "increment": lib.increment,
    "less_than": lambda r: mark_answer(lib.less_than(r[:2], r[2:])),
    "lookup": lambda r: lib.lookup([1, 2, 3, 1, 0, 2, 3], r[:3], r[3:]),
    "lookup in blocks": lambda r: lib.lookup([1, 2, 3, 1, 0, 2, 3], r[:3], r[3:], 2),
    "multiply": lambda r: lib.multiply(r[:1], r[1:2], r[2:]),
    "multiply_add": lambda r: lib.multiply_add(3, r[:2], r[2:]),
    "multiply_add ripple": lambda r: lib.multiply_add(3, r[:2], r[2:], "ripple"),
    "multiply_add_mod ripple": lambda r: lib.multiply_add_mod(3, 5, r[3:], r[:3], "ripple"),
    "multiply_mod": lambda r: lib.multiply_mod(3, 5, r[:3]),
    "multiply_mod ripple": lambda r: lib.multiply_mod(2, 3, r[:2], "ripple"),
    "multiply_register_mod": lambda r: lib.multiply_register_mod(3, r[:2], r[2:]),
    "negate": lib.negate,
    "negate_mod": lib.negate_mod.partial(19),
    "pauli_evolution_set": lambda r: lib.pauli_evolution_set(FIELD.terms[0])(0.7, r),
    "phase_add": lib.phase_add.partial(11),
    "phase_add_mod": lib.phase_add_mod.partial(3, 5),
    "power_mod": lambda r: lib.power_mod(3, 5, r[3:], r[:3]),
    "prepare_uniform": lib.prepare_uniform.partial(11),
    "prepare_state": lib.prepare_state.partial([1, 2j, -3, 4, 0, 5]),
    "qft": lib.qft,
    "r_all0": lib.r_all0.partial(2.0),
    "r_all1": lib.r_all1.partial(2.0),
    "reflect_about_all_zeros": lib.reflect_about_all_zeros,
    "reflect_about_initial": lib.reflect_about_initial,
    "select": lambda r: lib.select([H, X, T], r[:2], r[2:], in_range=True),
    "select with a spare bit": lambda r: lib.select([H, X, T], r[:3], r[3:]),
    "square": lambda r: lib.square(r[:1], r[1:]),
    "walk": lambda r: lib.walk(lib.encode_paulis(FIELD, 1), r[:3], r[3:]),
}
ENCODINGS = {
    "encode_hubbard": lib.encode_hubbard(3, -1, 4),
    "encode_paulis": lib.encode_paulis(FIELD, 2),
    "encode_paulis in blocks": lib.encode_paulis(EVERY_STRING, 1, blocks=2),
    "encode_sparse": lib.encode_sparse([[1, 2j, 1], [-2j, -1, 3], [1, 3, 0]], 2),
    "encode_thc": lib.encode_thc([[-1, 1], [1, 2]], [[1, 2]], [[0.5]], 1, 3),
    "polynomial_of even": lib.polynomial_of(lib.encode_paulis(FIELD, 1), [0.2, 0, 0.5]),
    "polynomial_of mixed": lib.polynomial_of(lib.encode_paulis(FIELD, 1), [0.2, 0.5]),
}
# These need more qubits, so their own tests check them by truth table.
TOO_WIDE = {"add_point"}
NO_ROUTINES = {
    "BlockEncoding",
    "Curve",
    "EvolutionGenerator",
    "EvolutionSchedule",
    "GeneratorIndex",
    "GeneratorSystem",
    "Hamiltonian",
    *(name for name in lib.__all__ if name.endswith("Oracle")),
}
THAT_MEASURE = {
    "bayesian_phase_estimation",
    "discrete_log",
    "estimate_adiabatic_state_energy",
    "estimate_amplitude",
    "estimate_energy",
    "estimate_frequency",
    "estimate_ground_energy",
    "estimate_phase",
    "evolve_from_copies",
    "factor",
    "find_discrete_log",
    "find_order",
    "iterative_phase_estimation",
    "period_finding",
    "robust_phase_estimation",
}
WITH_NO_GATES = {
    "big_endian",
    "embed_pauli",
    "fixed_point_phases",
    "jordan_wigner",
    "molecular_hamiltonian",
    "order_from_phase",
    "qsp_phases",
    "rotation_to_reflection_phases",
    "standard_phases",
}


def spread(qubits):
    """A state that holds every value, each with its own phase."""
    for k, qubit in enumerate(qubits):
        Ry(1 + k / 5, qubit)
        R1(0.4 + k, qubit)


def assert_idle(op, free, width=WIDTH, shots=200):
    """Under a control that is off, `op` and its adjoint keep a state of the qubits at `free`."""

    def main(form, controls):
        with allocate(controls) as c, allocate(width) as r:
            with within(X, c[1:]), within(spread, r[free]):
                controlled(form)(c, r)
            return measure(c + r)

    for form, controls in [(op, 1), (adjoint(op), 1), (op, 2)]:
        program = qdsl.trace(main, form, controls)
        for each in (program, qdsl.compile(program, basis="toffoli")):
            assert qdsl.run(each, shots=shots, seed=1).counts == {0: shots}


@pytest.mark.parametrize("compute", COMPUTATIONS)
@pytest.mark.parametrize("name", taking_operations(by_and))
def test_routines_that_take_operations(name, compute):
    assert_idle(taking_operations(compute)[name], free=[0, 1, 3, 4])


@pytest.mark.parametrize("name", ON_RESIDUES)
def test_routines_on_residues(name):
    assert_idle(ON_RESIDUES[name], free=[0, 1, 3, 4])


@pytest.mark.parametrize("name", ON_RESIDUES)
def test_a_number_that_is_no_residue_is_reported_even_then(name):
    with pytest.raises(QdslError, match=r"released|AND"):
        assert_idle(ON_RESIDUES[name], free=list(range(WIDTH)))


@pytest.mark.parametrize("name", ON_ANY_STATE)
def test_routines_on_any_state(name):
    assert_idle(ON_ANY_STATE[name], free=list(range(WIDTH)))


@pytest.mark.parametrize("name", ENCODINGS)
def test_the_walks_of_encodings(name):
    e = ENCODINGS[name]

    def step(r):
        lib.walk(e, r[: e.index_qubits], r[e.index_qubits :])

    assert_idle(step, slice(None, e.index_qubits + 3, 2), e.index_qubits + e.system_qubits, shots=3)


def test_no_routine_is_left_out():
    tables = taking_operations(by_and) | ON_RESIDUES | ON_ANY_STATE | ENCODINGS
    tried = {name.split()[0] for name in tables}
    assert set(lib.__all__) == tried | TOO_WIDE | THAT_MEASURE | WITH_NO_GATES | NO_ROUTINES


@pytest.mark.parametrize("phases", PHASES)
@pytest.mark.parametrize("compute", [by_and_of_zeros, by_own_adjoint])
@pytest.mark.parametrize("name", amplifiers(by_and, PHASES[0]))
def test_amplifiers_keep_the_phase_between_on_and_off(name, compute, phases):
    def by_plain_gates(r):
        with control(r[:2], 0):
            X(r[2])

    def main():
        with allocate() as c, allocate(WIDTH) as r:
            with within(H, c), within(spread, r[:1]):
                controlled(amplifiers(compute, phases)[name])(c, r)
                controlled(adjoint(amplifiers(by_plain_gates, phases)[name]))(c, r)
            return measure(c + r)

    assert qdsl.run(main, shots=200, seed=1).counts == {0: 200}


@pytest.mark.parametrize("compute", [by_and_of_zeros, by_own_adjoint, by_lookup])
def test_amplitude_estimation_controls_such_oracles_itself(compute):
    def half(flag_index, r):
        H(r[0])
        compute(r)

    program = qdsl.trace(lib.estimate_amplitude, half, 2, qdsl.register(3), 3)
    assert qdsl.run(program, shots=200, seed=1).values == pytest.approx([0.5] * 200)


@pytest.mark.parametrize("estimator", [lib.estimate_phase, lib.iterative_phase_estimation])
@pytest.mark.parametrize("compute", [by_and_of_zeros, by_own_adjoint, by_lookup])
def test_phase_estimation_controls_such_oracles_itself(compute, estimator):
    def eighth_turn(r):
        with within(compute, r):
            T(r[2])

    program = qdsl.trace(estimator, lib.oracle_to_discrete(eighth_turn), qdsl.register(3), 3)
    assert qdsl.run(program, shots=200, seed=1).counts == {0.125: 200}


@pytest.mark.parametrize("name", amplifiers(None, None))
def test_an_oracle_with_a_measuring_adjoint_leaves_every_state_alone(name):
    assert_idle(amplifiers(by_lookup, PHASES[1])[name], slice(None))


def test_an_oracle_that_erases_only_its_own_qubits_needs_no_control():
    def oracle(flag_index, r):
        H(r[:2])
        with allocate(1) as entry:
            by_lookup(r[:2] + entry)
            CNOT(entry[0], r[flag_index])
            adjoint(by_lookup)(r[:2] + entry)

    def extra(rounds):
        op = lib.amplify.partial(lib.standard_phases(rounds), oracle, 2)
        plain = qdsl.trace(op, qdsl.register(3))
        under = qdsl.trace(controlled(op), qdsl.qubit(), qdsl.register(3))
        return qdsl.count(under).toffoli - qdsl.count(plain).toffoli

    assert extra(6) - extra(5) == 1  # For the reflection about the start.
