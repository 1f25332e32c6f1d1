import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import qdsl
from qdsl import PI, Exp, QdslError, Rx, Rz, Value, allocate, controlled
from qdsl.lib import (
    EvolutionGenerator,
    EvolutionSchedule,
    GeneratorIndex,
    GeneratorSystem,
    Hamiltonian,
    decomposed_into_time_steps,
    evolve,
    interpolated_evolution,
    pauli_evolution_set,
    time_dependent_trotter_simulation_algorithm,
    trotter_simulation_algorithm,
)
from tests.support.functor_checks import assert_acts_as, matrix_of
from tests.support.paulis import dense, random_terms

MIXED = Hamiltonian.parse("0.5 X0 Y1 - 1.2 Z0 + 3 + 0.7 Y1 Z2 + 0.4 X2 - 0.3 X0 X1 X2")
ISING = Hamiltonian.parse("-Z0 Z1 - Z1 Z2 - 0.7 X0 - 0.7 X1 - 0.7 X2")


def textbook(matrices, order, dt):
    """One step of the formula, with nothing merged."""
    if order > 2:
        p = 1 / (4 - 4 ** (1 / (order - 1)))
        outer, inner = (textbook(matrices, order - 2, x * dt) for x in (p, 1 - 4 * p))
        return outer @ outer @ inner @ outer @ outer
    product = np.eye(len(matrices[0]))
    for matrix in matrices if order == 1 else matrices + matrices[::-1]:
        product = expm(-1j * matrix * dt / order) @ product
    return product


def distance(op, widths, expected):
    return np.linalg.norm(matrix_of(op, *widths) - expected, 2)


def counts(op, *widths):
    return qdsl.count(qdsl.compile(qdsl.trace(op, *map(qdsl.register, widths)), optimize=0))


def hopping_set(index):
    """An evolution set that is not Pauli's: "hop" is c·(XX + YY)/2, and "n" is c·|1⟩⟨1|."""

    def op(time, r):
        if index.paulis == "n":
            qdsl.R1(-index.coefficient * time, r[index.qubits[0]])
        else:
            for paulis in "XX", "YY":
                Exp(paulis, -index.coefficient * time / 2, r[index.qubits])

    return op


HOPS = [GeneratorIndex("hop", 0.8, [0, 1]), GeneratorIndex("n", 0.6, [1])]
HOPPING = EvolutionGenerator(hopping_set, GeneratorSystem(2, HOPS.__getitem__))
HOPPING_MATRIX = Hamiltonian.parse("0.4 X0 X1 + 0.4 Y0 Y1 + 0.3 - 0.3 Z1").matrix()


@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize("time", [1.0, -1.0])
def test_the_error_falls_with_the_slope_of_the_order(order, time):
    exact = expm(-1j * time * MIXED.matrix())
    gated = np.kron(np.eye(8), np.diag([1, 0])) + np.kron(exact, np.diag([0, 1]))
    steps = 16 // order
    for functor, widths, expected in (lambda op: op, [3], exact), (controlled, [1, 3], gated):
        coarse, fine = (
            distance(functor(evolve.partial(MIXED, time, steps=n, order=order)), widths, expected)
            for n in (steps, 2 * steps)
        )
        assert math.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "h", [ISING, MIXED, *(Hamiltonian(random_terms(6, 3, k)) for k in range(4))]
)
def test_merging_leaves_the_textbook_formula(h, order):
    step = textbook([dense([term], 3) for term in h.terms], order, 0.3)
    assert_acts_as(evolve.partial(h, 0.9, steps=3, order=order), [3], step @ step @ step)


@pytest.mark.parametrize("text", ["0", "2.5", "X0 X1 - 0.3 Y0 Y1 + 0.2 Z0 Z1 + 1"])
def test_commuting_terms_are_exact_and_take_one_step(text):
    h = Hamiltonian.parse(text)
    op = evolve.partial(h, 0.7, steps=10**9, order=4)
    assert_acts_as(op, [2], expm(-0.7j * h.matrix(2)))
    assert counts(op, 2).rotations <= 3


@pytest.mark.parametrize(("order", "rotations"), [(1, 5), (2, 5), (4, 25), (6, 125)])
def test_a_trillion_steps_are_counted_without_unrolling(order, rotations):
    op = evolve.partial(ISING + 1.5, 1.0, steps=10**12, order=order)
    total = rotations * 10**12 + (2 if order > 1 else 0)
    assert counts(op, 3).rotations == total
    assert counts(controlled(op), 1, 3).rotations == 2 * total + 1


def test_higher_orders_share_their_steps():
    program = qdsl.trace(evolve, MIXED, 1.0, qdsl.register(3), steps=7, order=8)
    assert len(qdsl.call_graph(program)) == 1 + (1 + 2 + 4 + 8)


def test_an_exact_time_gives_exact_angles():
    found = counts(evolve.partial(Hamiltonian.parse("X0 + Z0"), 3 * PI / 8, steps=3), 1)
    assert (found.t, found.rotations) == (6, 0)


@pytest.mark.parametrize("order", [1, 4])
def test_the_time_may_be_a_value(order):
    known = matrix_of(evolve.partial(MIXED, 0.4, steps=2, order=order), 3)
    assert_acts_as(lambda r: evolve(MIXED, Value(0.4), r, 2, order), [3], known)


def test_a_generator_system_computes_each_term_once_on_demand():
    asked = []

    def term(j):
        asked.append(j)
        return GeneratorIndex("IZZ", -1, [3, j, j + 1])

    field = GeneratorSystem(3, lambda j: GeneratorIndex("X", 1.4, [j]))
    generator = EvolutionGenerator(pauli_evolution_set, GeneratorSystem(2, term) + field * -0.5)
    assert asked == []
    found = matrix_of(evolve.partial(generator, 1.0, steps=5, order=4), 4)
    assert asked == [0, 1]
    np.testing.assert_allclose(found, expm(-1j * ISING.matrix(4)), atol=1e-4)


def test_the_pauli_evolution_set_has_the_minus_sign():
    term = GeneratorIndex("XYIZ", 0.4, [0, 3, 2, 1])
    assert_acts_as(pauli_evolution_set(term).partial(0.7), [4], expm(-0.7j * dense([term], 4)))


def test_an_evolution_set_of_ones_own():
    found = matrix_of(op := evolve.partial(HOPPING, 1.0, steps=4, order=6), 2)
    np.testing.assert_allclose(found, expm(-1j * HOPPING_MATRIX), atol=1e-8)
    assert_acts_as(op, [2], found)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_time_steps_of_an_operation_that_captures_a_qubit(order):
    def step(r, other):
        def op(j, time, r):
            Exp(("XI", "ZZ", "IY")[j], -time, r + other)

        decomposed_into_time_steps(3, op, order).partial(0.3)(r)

    matrices = [dense([(paulis, 1, [0, 1])], 2) for paulis in ("XI", "ZZ", "IY")]
    assert_acts_as(step, [1, 1], textbook(matrices, order, 0.3))


def test_time_steps_see_a_variable_change_between_calls():
    def twice(r):
        step = decomposed_into_time_steps(2, lambda j, t, r: (Rx, Rz)[j](scale * t, r[0]), 2)
        for scale in 1, -1:  # noqa: B007
            step(0.3, r)

    assert distance(twice, [1], np.eye(2)) < 1e-12


@pytest.mark.parametrize(("time", "steps"), [(1.1, 11), (1.11, 12), (-0.25, 3), (1e-9, 1), (0, 0)])
def test_the_step_is_a_maximum_in_either_direction(time, steps):
    op = trotter_simulation_algorithm(0.1, 1).partial(time, ISING)
    assert counts(op, 3).rotations == 5 * steps
    assert distance(op, [3], expm(-1j * time * ISING.matrix())) < 0.2


def solved(matrix_at, time):
    def slope(t, u):
        return (-1j * matrix_at(t / time) @ u.reshape(4, 4)).ravel()

    start = np.eye(4, dtype=complex).ravel()
    solution = solve_ivp(slope, (0, time), start, method="DOP853", rtol=1e-13, atol=1e-13)
    return solution.y[:, -1].reshape(4, 4)


@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize("time", [2.0, -2.0])
def test_a_schedule_converges_to_the_ode_at_its_order(order, time):
    def driven(s):
        return Hamiltonian([("X", math.cos(3 * s), [0]), ("ZZ", s * s, [0, 1]), ("", s, [])])

    exact = solved(lambda s: driven(s).matrix(), time)
    schedule = EvolutionSchedule(pauli_evolution_set, driven)
    coarse, fine = (
        distance(algorithm.partial(time, schedule), [2], exact)
        for algorithm in (
            time_dependent_trotter_simulation_algorithm(2 / steps, order)
            for steps in (36 // order, 72 // order)
        )
    )
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.15)


def test_an_interpolation_uses_each_generators_own_evolution_set():
    start = Hamiltonian.parse("-X0 - X1 + 0.5")
    algorithm = time_dependent_trotter_simulation_algorithm(0.2, 4)
    op = interpolated_evolution(1.5, start, HOPPING, algorithm)
    exact = solved(lambda s: (1 - s) * start.matrix() + s * HOPPING_MATRIX, 1.5)
    np.testing.assert_allclose(found := matrix_of(op, 2), exact, atol=1e-4)
    assert_acts_as(op, [2], found)


def test_a_non_hermitian_sum_is_refused_at_its_line(tmp_path):
    (tmp_path / "h.txt").write_text("0.5j Z0\n-0.5j Z0\n(0.5-0.1j) X0\n")
    h = 2 * Hamiltonian.load(tmp_path / "h.txt") + 1
    with pytest.raises(QdslError, match=r"(?s)h\.txt:3: .*not Hermitian.*test_evolve\.py"):
        qdsl.trace(evolve, h, 1.0, qdsl.register(1))


def test_rounding_in_an_imaginary_part_is_not_refused():
    h = Hamiltonian.parse("(0.5+1e-17j) X0 + 3e-18j Z0")
    assert counts(evolve.partial(h, 1.0), 1).gates == {"rx": 1}


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_an_imaginary_part_is_rounding_up_to_a_share_of_the_largest_coefficient(scale):
    def generators(noise):
        terms = [("Z", scale, [0]), ("ZZ", scale * complex(1e-3, noise), [0, 1])]
        system = GeneratorSystem(2, terms.__getitem__)
        return Hamiltonian(terms), EvolutionGenerator(pauli_evolution_set, system)

    expected = expm(-1j * dense([("Z", 1, [0]), ("ZZ", 1e-3, [0, 1])], 2))
    for generator in generators(0.9e-10):
        program = qdsl.trace(evolve, generator, 1 / scale, qdsl.register(2))
        np.testing.assert_allclose(qdsl.matrix(program), expected, atol=1e-14)
    for generator in generators(1.1e-10):
        with pytest.raises(QdslError, match="Hermitian"):
            qdsl.trace(evolve, generator, 1 / scale, qdsl.register(2))


def test_numpys_integers_do_not_overflow_in_a_multiple():
    system = GeneratorSystem(1, lambda j: GeneratorIndex("X", np.uint8(200), [0]))
    assert (system * np.uint8(2)).term(0).coefficient == 400


class OnlyFloat:
    """Like a tensor of PyTorch's, it converts to a float but has no imaginary part to ask for."""

    def __init__(self, number):
        self.number = number

    def __float__(self):
        return self.number

    @property
    def imag(self):
        raise RuntimeError("a real number has no imaginary part")


def sympy_number(x):
    return pytest.importorskip("sympy").Rational(x)


@pytest.mark.parametrize("kind", [OnlyFloat, Decimal, Fraction, np.float16, np.array, sympy_number])
def test_whatever_converts_to_a_float_is_an_angle_a_time_or_a_coefficient(kind):
    x = kind(0.375)
    system = GeneratorSystem(1, lambda j: GeneratorIndex("X", x, [0]))
    generator = EvolutionGenerator(pauli_evolution_set, system)
    for op in (
        lambda r: Exp("X", kind(-(0.375**2)), r),
        lambda r: evolve(Hamiltonian({"X": x}), x, r, 7),
        lambda r: evolve(generator, x, r, 7, 2),
        lambda r: evolve(EvolutionGenerator(pauli_evolution_set, system * x), 1, r),
        lambda r: pauli_evolution_set(system.term(0))(x, r),
        lambda r: time_dependent_trotter_simulation_algorithm(kind(0.125), 2)(
            x, EvolutionSchedule(pauli_evolution_set, lambda s: system), r
        ),
    ):
        found = qdsl.matrix(qdsl.trace(op, qdsl.register(1)))
        np.testing.assert_allclose(found, expm(-1j * dense([("X", 0.375**2, [0])], 1)), atol=1e-14)


def one_term(*fields):
    return EvolutionGenerator(pauli_evolution_set, GeneratorSystem(1, lambda j: fields))


RAMP = EvolutionSchedule(pauli_evolution_set, lambda s: s * ISING)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda r: evolve(ISING, 1, r, order=3), "no product formula of order 3"),
        (lambda r: evolve(ISING, 1, r, order=100), "even order up to 20"),
        (lambda r: evolve(ISING, 1, r, order=0), "cannot be 0"),
        (lambda r: evolve(ISING, 1, r, steps=0), "steps cannot be 0"),
        (lambda r: evolve(ISING, 1, r, steps=2.5), "steps cannot be 2.5"),
        (lambda r: evolve(ISING, 1, r, steps=10**400), "too short for a float"),
        (lambda r: evolve(ISING, 1j, r), "time must be a finite real"),
        (lambda r: evolve(ISING, math.nan, r), "time must be a finite real"),
        (lambda r: evolve(ISING, np.ones(2), r), "time must be a finite real"),
        (lambda r: evolve(ISING, 1, r[:2]), "reaches qubit 2, but the register has 2"),
        (lambda r: evolve("X0", 1, r), "Hamiltonian.parse"),
        (lambda r: evolve(one_term("X", 1, [5]), 1, r), "reaches qubit 5"),
        (lambda r: evolve(one_term("X", 1j, [0]), 1, r), "Hermitian"),
        (lambda r: evolve(one_term("XX", 1, [0, 0]), 1, r), "not a Pauli term"),
        (lambda r: evolve(EvolutionGenerator(hopping_set, HOPS), 1, r), "GeneratorSystem"),
        (lambda r: EvolutionGenerator(ISING, pauli_evolution_set), "needs a function"),
        (lambda r: GeneratorSystem(2, HOPS), "needs a function"),
        (lambda r: decomposed_into_time_steps(2, Rx, 5), "order 5"),
        (lambda r: trotter_simulation_algorithm(0, 1), "positive step"),
        (lambda r: time_dependent_trotter_simulation_algorithm(1, 1)(1, ISING, r), "Schedule"),
        (lambda r: time_dependent_trotter_simulation_algorithm(1e-9, 1)(1, RAMP, r), "slices"),
    ],
)
def test_broken_preconditions(mistake, message):
    def main():
        with allocate(3) as r:
            mistake(r)

    with pytest.raises(QdslError, match=message):
        qdsl.trace(main)


def test_a_system_of_plain_tuples_can_be_scaled():
    system = 2 * GeneratorSystem(1, lambda j: ("X", 0.25, [0]))
    assert system.term(0) == GeneratorIndex("X", 0.5, [0])
