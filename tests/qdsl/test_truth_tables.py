import cmath
import inspect
import random
from itertools import pairwise, product

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CCNOT,
    CNOT,
    CZ,
    PI,
    R1,
    SWAP,
    Exp,
    GlobalPhase,
    H,
    QdslError,
    Rx,
    Ry,
    Rz,
    S,
    T,
    Value,
    X,
    Y,
    Z,
    adjoint,
    allocate,
    control,
    controlled,
    measure,
    operation,
    qubit,
    register,
    repeat,
    reset,
    trace,
    truth_table,
    when,
    within,
    xor_constant,
)
from qdsl.lib import add, add_constant, add_mod, lookup, power_mod
from qdsl_backends.simulation.execution.sliced import lookups, runner, tape_kernel, tapes
from qdsl_backends.simulation.queries.truth_tables import table
from qdsl_compiler.ir.angles import integer_text
from tests.support.programs import _Maker

BITS = [(0,), (1,)]
PAIRS = list(product(range(2), repeat=2))


@pytest.fixture
def sliced_only(monkeypatch):
    monkeypatch.setattr(table, "ByAmplitudes", None)


def refusal(program, inputs, **options):
    with pytest.raises(QdslError) as caught:
        truth_table(program, inputs, **options)
    return caught.value


def line_of(error):
    """The source line that an error points at."""
    return str(error).splitlines()[1].strip()


def in_clifford_t(program):
    return qdsl.compile(program, basis="clifford+t")


@pytest.mark.parametrize("method", ["gidney", "cuccaro"])
def test_wide_adders_under_each_functor(method, sliced_only):
    rng, size = random.Random(0), 2**256
    rows = [(rng.randrange(size), rng.randrange(size)) for _ in range(300)] + [(1, size - 1)] * 2
    a, b = register(256), register(256)
    assert truth_table(trace(add, a, b, method), rows) == [(x, (y + x) % size) for x, y in rows]
    subtract = trace(controlled(adjoint(add)), qubit(), a, b, method)
    rows = [(k % 2, *row) for k, row in enumerate(rows)]
    assert truth_table(subtract, rows) == [(c, x, (y - c * x) % size) for c, x, y in rows]


def test_windowed_exponentiation_with_its_measured_erasures(sliced_only):
    rows = list(product(range(8), range(0, 1009, 37)))
    program = trace(power_mod, 7, 1009, register(3), register(10), method="windowed")
    assert truth_table(program, rows) == [(e, pow(7, e, 1009) * x % 1009) for e, x in rows]


class Monomials(_Maker):
    """Random programs of the gates that keep basis states."""

    def gate(self, n):
        rng, a = self.rng, self.angle()
        half_turns, k = PI * rng.randrange(-3, 4), rng.randrange(3)
        fixed, paulis = rng.choice([X, X, Y, Z, S, T]), "".join(rng.choices("IXYZ", k=min(n, 3)))
        about_z, flip = rng.choice([Rz, R1]), rng.choice([Rx, Ry])
        options = [
            lambda q, v: fixed(q[0]),
            lambda q, v: about_z(a, q[0]),
            lambda q, v: flip(half_turns, q[0]),
            lambda q, v: GlobalPhase(a),
            lambda q, v: Exp(paulis, half_turns / 2, q[:3]),
            lambda q, v: Exp("Z" * len(paulis), a, q[:3]),
            lambda q, v: qdsl.R1Frac(v, k, q[0]),
            lambda q, v: xor_constant(v + k, q[:2]),
        ]
        if n > 1:
            pair = rng.choice([CNOT, CNOT, CZ, SWAP])
            options += [lambda q, v: pair(q[0], q[1])] * 3
        if n > 2:
            options += [lambda q, v: CCNOT(*q[:3])] * 2
        return rng.choice(options)


@pytest.mark.parametrize("seed", range(60))
def test_random_programs_agree_with_their_matrices(seed):
    build = Monomials(random.Random(seed), exact=seed % 2).sequence(4, 3)
    program = trace(lambda r: build(list(r), Value(seed % 7)), register(4))
    matrix = qdsl.matrix(program)
    outputs = np.abs(matrix).argmax(axis=0)
    entries = matrix[outputs, range(16)]
    assert truth_table(program, range(16), phases=False) == [(k,) for k in outputs]

    same = [k for k in range(16) if abs(entries[k] - entries[0]) < 1e-9]
    assert truth_table(program, same) == [(outputs[k],) for k in same]
    for k in sorted(set(range(16)) - set(same))[:2]:
        cause = refusal(program, [*same, k]).cause
        assert cause.startswith(f"the input |r={k}⟩ picks up a phase of ")
        multiple = float(cause.split("phase of ")[1].split("π")[0] or 1)
        assert cmath.exp(1j * np.pi * multiple) == pytest.approx(entries[k] / entries[0], abs=1e-5)


def test_registers_in_any_order_and_of_any_width(sliced_only):
    @operation
    def shift(r):
        for low, high in pairwise(r):
            SWAP(low, high)

    def program(a, empty, flag):
        with control(flag, 0):
            shift(a[::-1])

    found = truth_table(
        trace(program, register(5), register(0), qubit()), product(range(32), [0], [0, 1])
    )
    assert found == [
        (a if f else (2 * a) % 31 + 31 * (a == 31), 0, f) for a in range(32) for f in (0, 1)
    ]
    assert truth_table(lambda: None, [()]) == [()]


def test_deep_calls_that_each_measure(sliced_only):
    @operation
    def ladder(depth, a, b):
        with allocate() as both:
            CNOT(a, both)
            ladder(depth - 1, both, b) if depth else CNOT(both, b)
            H(both)
            with when(measure(both)):
                Z(a)

    assert truth_table(trace(ladder, 40, qubit(), qubit()), PAIRS) == [(a, a ^ b) for a, b in PAIRS]


def test_calls_deeper_than_the_stack(sliced_only):
    chain = [f"operation f{k + 1}(q) {{\n call f{k} q\n}}" for k in range(1500)]
    text = "\n".join(["qdsl 1", "operation f0(q) {\n x q\n}", *chain, "main f1500\n"])
    assert truth_table(qdsl.loads(text), BITS) == [(1,), (0,)]


# Ancillas


@pytest.mark.parametrize("lower", [lambda program: program, in_clifford_t], ids=["sliced", "not"])
def test_a_dirty_ancilla_names_the_one_input_and_the_line(lower):
    @operation
    def leaky(a):
        with allocate(2) as work:
            CCNOT(a[0], a[1], work[0])
            CCNOT(work[0], a[2], work[1])
            CCNOT(a[0], a[1], work[0])

    def program(b, a):
        leaky(a)

    error = refusal(lower(trace(program, qubit(), register(3))), product([1], range(8)))
    assert error.cause == (
        "on the input |b=1, a=7⟩, work[1], allocated here, is not |0⟩ when released (probability 1)"
    )
    assert line_of(error) == "with allocate(2) as work:"
    assert "leaky is called here" in str(error) and error.remedy.startswith("uncompute")


def test_the_preconditions_of_and(sliced_only):
    rows = list(product(range(2), repeat=3))
    qubits = qubit(), qubit(), qubit()
    assert "|a=0, b=0, target=1⟩, AND needs its target target" in str(
        refusal(trace(lambda a, b, target: AND(a, b, target), *qubits), rows)
    )

    def careless(a, b):
        with allocate() as both:
            AND(a, b, both)
            CNOT(a, b)
            adjoint(AND)(a, b, both)

    error = refusal(trace(careless, qubit(), qubit()), PAIRS)
    assert error.cause.startswith("on the input |a=1, b=0⟩, an AND is undone while its target both")
    assert line_of(error) == "adjoint(AND)(a, b, both)"


def test_a_library_routine_is_named_with_the_input_that_it_does_not_allow():
    error = refusal(trace(add_mod, 3, 5, register(3)), range(8))
    assert error.cause.startswith("on the input |r=") and "inside add_mod" in error.cause
    assert int(error.cause[len("on the input |r=")]) >= 5


# Measurements


def test_outcomes_that_differ_between_inputs_steer_each_input(sliced_only):
    @operation
    def copy_square(k, r):
        xor_constant(k * k, r)
        return k + 1

    def program(a, b, c):
        with repeat(3):
            m = copy_square(measure(a), b)
            with when(m % 3 == 0):
                X(a[0])
                with when(measure(b[2])):
                    X(c)
            Rx(PI * m, c)
        reset(a[1])

    def model(a, b, c):
        for _ in range(3):
            b, m = (b ^ a * a) % 16, a + 1
            if m % 3 == 0:
                a, c = a ^ 1, c ^ b >> 2 & 1
            c ^= m & 1
        return a & ~2, b, c

    rows = list(product(range(8), range(16), range(2)))
    program = trace(program, register(3), register(4), qubit())
    assert truth_table(program, rows, phases=False) == [model(*row) for row in rows]
    assert "picks up a phase" in refusal(program, rows).cause


def test_values_merged_from_two_branches(sliced_only):
    source = """OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit m; bit n;
    m = measure q[0];
    if (m) { n = measure q[1]; } else { x q[1]; }
    if (n) x q[2];"""
    assert truth_table(qdsl.from_qasm(source), range(4)) == [(2,), (1,), (0,), (7,)]


def test_arithmetic_that_fails_on_one_input():
    def program(a, b):
        xor_constant(6 // (measure(a) - 2), b)

    error = refusal(trace(program, register(2), register(3)), product(range(4), [0]))
    assert error.cause.startswith("on the input |a=2, b=0⟩, cannot compute floordiv(6, 0)")
    assert line_of(error).startswith("xor_constant")


def test_an_erasure_that_forgets_its_h(sliced_only):
    def program(a, b):
        with allocate() as both:
            AND(a, b, both)
            with when(measure(both)):
                CZ(a, b)

    error = refusal(trace(program, qubit(), qubit()), PAIRS)
    assert "|a=1, b=1⟩ picks up a phase of π" in error.cause and line_of(error) == "CZ(a, b)"


@pytest.mark.parametrize("wrap", [operation, lambda function: function], ids=["call", "inline"])
def test_a_chance_sign_on_one_side_of_a_measurement_is_no_fault(wrap, sliced_only):
    @wrap
    def toss():
        with allocate(6) as coins:
            X(coins)
            H(coins)
            measure(coins)

    def program(a):
        with when(measure(a)):
            toss()

    assert truth_table(trace(program, qubit()), BITS) == BITS


def test_phases_within_each_outcome_without_slicing():
    def program(a, b, c):
        CCNOT(a, b, c)
        CZ(a, b)
        measure(a)

    program = in_clifford_t(trace(program, qubit(), qubit(), qubit()))
    assert truth_table(program, [(0, 1, 0), (1, 0, 0)]) == [(0, 1, 0), (1, 0, 0)]
    error = refusal(program, [(0, 1, 0), (1, 0, 0), (1, 1, 0)])
    assert "|a=1, b=1, c=0⟩ picks up a phase of π relative to the input |a=1, b=0" in error.cause


def erasing(fix, width):
    """Copies a register, and erases the copy by measurement."""

    @operation
    def copy(a, out):
        for source, target in zip(a, out, strict=True):
            CNOT(source, target)

    @copy.define_adjoint
    def erase(a, out):
        H(out)
        outcome = measure(out)
        reset(out)
        fix(outcome, a)

    def program(a, b):
        with allocate(width) as out, within(copy, a, out):
            CCNOT(out[0], out[1], b)

    return trace(program, register(width), qubit())


def fixing(skip=None, wrong=lambda outcome, a: None):
    def fix(outcome, a):
        for k, bit in enumerate(a):
            with when(outcome[k] if k != skip else Value(0)):
                Z(bit)
        wrong(outcome, a)

    return fix


@pytest.mark.parametrize("width", [2, 4, 9, 200])
def test_a_wrong_fix_up_is_caught_on_any_bit(width, sliced_only):
    rows = [(0, 0), (3, 0), *((1 << k, 0) for k in range(width))]
    assert truth_table(erasing(fixing(), width), rows) == [(a, a == 3) for a, _ in rows]
    for skip in {0, 1, width // 2, width - 1}:
        error = refusal(erasing(fixing(skip), width), rows[:1] + rows[2:])
        assert error.cause == (
            f"the input |a={integer_text(1 << skip)}, b=0⟩ picks up a phase of π relative to the "
            "input |a=0, b=0⟩, after some outcomes of its measurements"
        )
        assert line_of(error).startswith("with allocate(width) as out, within(copy")
        assert "makes those measurements" in str(error)


@pytest.mark.parametrize("outcome", range(16))
def test_a_fix_up_that_is_wrong_for_one_outcome_in_sixteen(outcome, sliced_only):
    def wrong(found, a):
        with when(found == outcome):
            S(a[3])

    assert "0.5π" in refusal(erasing(fixing(wrong=wrong), 4), [(0, 0), (8, 0)]).cause


@pytest.mark.parametrize("width", [3, 10])
def test_a_wrong_fix_up_is_caught_without_slicing_too(width):
    rows = [(0, 0), (3, 0), (4, 1)]
    assert truth_table(in_clifford_t(erasing(fixing(), width)), rows) == [(0, 0), (3, 1), (4, 1)]
    assert "|a=4, b=1⟩ picks up" in refusal(in_clifford_t(erasing(fixing(2), width)), rows).cause


def test_erasing_a_lookup_whose_target_was_changed(sliced_only):
    entries = [3**k % 2**40 for k in range(32)]

    def program(address, flag):
        with allocate(40) as entry, within(lookup, entries, address, entry):
            CNOT(flag, entry[33])

    program = trace(program, register(5), qubit())
    rows = [(a, 0) for a in range(32)]
    assert truth_table(program, rows) == rows
    assert "|address=9, flag=1⟩ picks up" in refusal(program, [*rows, (9, 1)]).cause


@pytest.mark.parametrize("is_fixed", [True, False])
def test_an_outcome_that_is_left_in_a_qubit_and_fixed_later(is_fixed, sliced_only):
    @operation
    def collapse(r):
        H(r)
        measure(r)

    def program(a):
        with allocate(2) as out:
            CNOT(a[0], out[0])
            CNOT(a[1], out[1])
            collapse(out)
            for k in range(1 + is_fixed):
                CZ(out[k], a[k])
            reset(out)

    if is_fixed:
        assert truth_table(trace(program, register(2)), range(4)) == [(k,) for k in range(4)]
    else:
        assert "|a=2⟩ picks up" in refusal(trace(program, register(2)), range(4)).cause


@pytest.mark.parametrize("spread", [H, lambda q: Ry(0.01, q)])
def test_an_output_that_chance_decides(spread):
    def program(q):
        spread(q)
        measure(q)

    assert "by chance" in refusal(trace(program, qubit()), BITS).cause


# Superpositions


def test_phase_kickback_is_sliced(sliced_only):
    def oracle(r):
        with allocate() as minus, within(X, minus), within(H, minus):
            CCNOT(r[0], r[1], minus)

    assert truth_table(trace(oracle, register(2)), range(3)) == [(0,), (1,), (2,)]
    assert "|r=3⟩ picks up a phase of π" in refusal(trace(oracle, register(2)), range(4)).cause


def test_a_phase_names_the_line_that_is_not_undone(sliced_only):
    def program(a, b):
        with within(T, a):
            CNOT(a, b)
        R1(1e-6, b)
        X(a)

    error = refusal(trace(program, qubit(), qubit()), PAIRS)
    assert line_of(error) == "R1(1e-6, b)" and "3.1831e-07π" in error.cause


def test_rounding_in_many_angles_is_not_a_phase(sliced_only):
    def program(q):
        with repeat(5000):
            R1(0.1, q)
        R1(-500, q)

    assert truth_table(trace(program, qubit()), BITS) == BITS


def test_a_superposition_names_an_input_and_a_line():
    def stray(a, b):
        H(b[1])

    error = refusal(trace(stray, qubit(), register(300)), PAIRS)
    assert error.cause.endswith("|a=0, b=0⟩, stray ends in a superposition, which b[1] enters here")
    assert line_of(error) == "H(b[1])"

    def sometimes(a, b):
        with control(a):
            H(b)

    error = refusal(trace(sometimes, qubit(), qubit()), PAIRS)
    assert error.cause == (
        "on the input |a=1, b=0⟩, sometimes ends in a superposition: "
        "0.7071|a=1, b=0⟩ + 0.7071|a=1, b=1⟩"
    )
    assert error.site.line == inspect.getsourcelines(sometimes)[1] and "H(b)" in str(error)


@pytest.mark.parametrize("width", [5, 40])
def test_draper_adders(width):
    rows = [3**k % 2**width for k in range(12)] + [2**width - 1]
    found = truth_table(trace(add_constant, 11, register(width)), rows)
    assert found == [((x + 11) % 2**width,) for x in rows]


def test_an_adder_in_clifford_t_with_measured_erasures():
    rows = list(product(range(16), repeat=2))
    program = in_clifford_t(trace(add, register(4), register(4)))
    assert truth_table(program, rows) == [(a, (a + b) % 16) for a, b in rows]


def test_a_pruned_adder_is_right_within_its_error():
    program = qdsl.compile(trace(add_constant, 11, register(16)), error=0.01)
    assert program.error > 0
    assert truth_table(program, [0, 999, 65535]) == [(11,), (1010,), (10,)]


def test_a_phase_that_pruning_leaves_is_within_the_error(sliced_only):
    def program(a, b):
        R1(1e-4, a)
        with within(SWAP, a, b):
            R1(0.5, a)
            R1(-0.5001, b)
        R1(0.5, a)
        R1(-0.5, b)

    pruned = qdsl.compile(trace(program, qubit(), qubit()), error=1e-3)
    assert pruned.error > 0 and truth_table(pruned, PAIRS) == PAIRS


def test_a_phase_between_inputs_that_are_simulated_apart():
    def program(r):
        add_constant(1, r)
        Z(r[30])

    error = refusal(trace(program, register(40)), [5, 6, 7, 2**30 - 1])
    assert error.cause.startswith(f"the input |r={2**30 - 1}⟩ picks up a phase of π")


# Arguments


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        (5, "inputs is the int 5"),
        ([], "inputs is empty"),
        ([3], r"inputs\[0\] is the int 3, not a tuple"),
        ([{"a": 1, "b": 1}], "is a dict, not a tuple"),
        (["11"], "not a tuple"),
        ([(1, 1), (1, 2, 3)], r"inputs\[1\] has 3 values, not 2"),
        ([(1, 4)], "has b=4, which 2 qubits cannot hold"),
        ([(-1, 0)], "has a=-1"),
        ([(1.0, 0)], "has a=1.0"),
    ],
)
def test_bad_inputs(inputs, cause):
    with pytest.raises(QdslError, match=cause) as caught:
        truth_table(trace(add, register(2), register(2)), inputs)
    assert caught.value.remedy


def test_numpy_inputs_give_python_integers():
    ((a, b),) = truth_table(trace(add, register(70), register(70)), np.array([[2**62, 2**62]]))
    assert (a, b, type(b)) == (2**62, 2**63, int)


def test_a_placeholder_is_refused_by_name():
    @qdsl.placeholder
    def oracle(q):
        return None

    assert "oracle is a placeholder" in refusal(trace(oracle, qubit()), BITS).cause


@pytest.fixture
def tapes_at_once(monkeypatch, sliced_only):
    """Every body that can have a tape runs as one. It gives whether each passed its checks."""
    passed, play = [], tape_kernel.play
    monkeypatch.setattr(runner, "_FLIPS_BEFORE_TAPES", -1)
    monkeypatch.setattr(tapes, "_LINES_PER_RUN", 0)
    monkeypatch.setattr(tapes, "_LINES_PER_INPUT", 0)
    monkeypatch.setattr(tape_kernel, "play", lambda *args: passed.append(play(*args)) or passed[-1])
    return passed


@pytest.mark.parametrize("count", [1, 64, 130])
def test_tapes_multiply_as_integers_do(count, tapes_at_once):
    rng, N = random.Random(count), 2**13 - 1
    rows = [(rng.randrange(2), rng.randrange(1, N), rng.randrange(N)) for _ in range(count)]
    multiply = qdsl.controlled(qdsl.lib.multiply_register_mod)
    program = trace(multiply, qubit(), N, register(13), register(13))
    assert truth_table(program, rows) == [(c, x, y * x**c % N) for c, x, y in rows]
    assert tapes_at_once and all(tapes_at_once)


@pytest.mark.parametrize("seed", range(5))
def test_tapes_with_any_controls_under_a_measured_condition(seed, tapes_at_once):
    rng = random.Random(seed)
    sizes = [rng.randint(2, 7) for _ in range(40)]
    plan = [(rng.sample(range(7), k), rng.getrandbits(k - 2), rng.randrange(2)) for k in sizes]

    @operation
    def shuffle(r):
        for (a, b, *controls), value, swaps in plan:
            with qdsl.control(r[controls], value):
                (SWAP if swaps else CNOT)(r[a], r[b])

    def program(flag, r):
        with when(measure(flag)):
            shuffle(r[::-1])

    def shuffled(x):
        held = [x >> k & 1 for k in reversed(range(7))]
        for (a, b, *controls), value, swaps in plan:
            if sum(held[c] << k for k, c in enumerate(controls)) == value:
                held[a], held[b] = (held[b], held[a]) if swaps else (held[a], held[a] ^ held[b])
        return sum(bit << k for k, bit in enumerate(reversed(held)))

    rows = list(product(range(2), range(128)))
    found = truth_table(trace(program, qubit(), register(7)), rows)
    assert found == [(flag, shuffled(x) if flag else x) for flag, x in rows]
    assert tapes_at_once and all(tapes_at_once)


@pytest.mark.parametrize("mistake", ["release", "and", "adjoint"])
def test_a_fault_on_a_tape_is_told_as_without_one(mistake, request):
    @operation
    def faulty(r):
        with allocate() as both:
            if mistake == "and":
                with within(CNOT, r[7], both), within(AND, r[0], r[1], both):
                    CNOT(both, r[2])
            elif mistake == "adjoint":
                with within(AND, r[7], r[1], both):
                    CNOT(both, r[2]), X(r[1])
            else:
                CNOT(r[7], both)

    program = trace(lambda r: faulty(r), register(8))
    wanted = str(refusal(program, range(200)).cause)
    passed = request.getfixturevalue("tapes_at_once")
    assert refusal(program, range(200)).cause == wanted
    assert passed and not any(passed)


def test_a_tape_leaves_phase_kickback_to_the_ordinary_steps(tapes_at_once):
    @operation
    def mark(r, target):
        with allocate() as both, within(AND, r[0], r[1], both):
            CNOT(both, target)

    def program(r):
        with allocate() as minus, within(X, minus), within(H, minus):
            mark(r, minus)

    assert "|r=3⟩ picks up a phase of π" in refusal(trace(program, register(2)), range(4)).cause


@pytest.fixture
def lookups_at_once(monkeypatch, sliced_only):
    """Every body that is a lookup runs as one. It gives the names of those that did."""
    ran, run = [], lookups.Lookups.run

    def noting(self, body, *args):
        if has_run := run(self, body, *args):
            ran.append(body.name)
        return has_run

    monkeypatch.setattr(lookups, "_WARM_UP", 0)
    monkeypatch.setattr(lookups.Lookups, "run", noting)
    return ran


@pytest.mark.parametrize("entries, width, count", [(3, 1, 1), (21, 9, 32), (64, 70, 203)])
def test_a_lookup_of_values_writes_them_all_at_once(entries, width, count, lookups_at_once):
    rng = random.Random(entries)
    numbers = [rng.randint(-(4**width), 4**width) for _ in range(entries)] + [0] * 64
    bits = (entries - 1).bit_length()

    def program(flag, address, out):
        with when(measure(flag)), allocate(width) as entry:
            with within(lookup, list(map(Value, numbers[:entries])), address, entry[::-1]):
                add(entry[::-1], out)

    rows = [(k % 3 // 2 ^ 1, rng.getrandbits(bits), rng.getrandbits(width)) for k in range(count)]
    found = truth_table(trace(program, qubit(), register(bits), register(width)), rows)
    assert found == [(flag, a, (y + flag * numbers[a]) % 2**width) for flag, a, y in rows]
    assert "lookup" in lookups_at_once


@operation
def write_if_both(k, pair, out, mistake=None):
    with allocate() as both:
        AND(*pair, both)
        controlled(xor_constant)(both, k, out)
        if mistake == "adjoint":
            X(pair[0])
        if mistake != "release":
            adjoint(AND)(*pair, both)


@pytest.mark.parametrize("mistake", ["release", "adjoint", "division", "fraction"])
def test_a_fault_in_a_lookup_is_told_as_without_one(mistake, request):
    @operation
    def ignore(k, q):
        with allocate() as copy:
            CNOT(q, copy), CNOT(q, copy)

    @operation
    def faulty(k, r):
        write_if_both(k / 2 if mistake == "fraction" else k, r[:2], r[2:], mistake)
        ignore(1 // (k - 5 * (mistake == "division")), r[0])

    program = trace(lambda r: faulty(Value(5), r), register(5))
    wanted = str(refusal(program, range(32)))
    request.getfixturevalue("lookups_at_once")
    assert str(refusal(program, range(32))) == wanted


@pytest.mark.parametrize("twist", ["reads what it wrote", "writes elsewhere", "neither"])
def test_writes_keep_their_order_where_it_matters(twist, lookups_at_once):
    @operation
    def twice(k, r):
        write_if_both(k, r[:2], r[2:4])
        CNOT(r[2 if twist == "reads what it wrote" else 4], r[0])
        write_if_both(k + 1, r[:2], r[3:5] if twist == "writes elsewhere" else r[2:4])

    def by_hand(x):
        x ^= (x & 3 == 3) << 2
        x ^= x >> (2 if twist == "reads what it wrote" else 4) & 1
        return x ^ (x & 3 == 3) << (4 if twist == "writes elsewhere" else 3)

    found = truth_table(trace(lambda r: twice(Value(1), r), register(5)), range(32))
    assert found == [(by_hand(x),) for x in range(32)]
    assert ("twice" in lookups_at_once) == (twist == "neither")


def test_parities_that_run_often_keep_their_values(sliced_only):
    @operation
    def write(a, b, r):
        ones = (a & b).bit_count()
        xor_constant(ones[0] + 2 * ones[1] + 4 * (a | b).bit_count()[0], r)

    pairs = list(product([-7, 0, 13, 2**70 - 1], repeat=2))

    def program(r):
        for k, pair in enumerate(pairs):
            write(*map(Value, pair), r[3 * k : 3 * k + 3])

    fields = [(a & b).bit_count() % 4 + (a | b).bit_count() % 2 * 4 for a, b in pairs]
    wanted = sum(field << 3 * k for k, field in enumerate(fields))
    assert truth_table(trace(program, register(48)), [0]) == [(wanted,)]


def test_expressions_that_run_often_keep_their_values(sliced_only):
    def formula(k):
        return ((k * k - 9 << 3) // 5 ^ k >> 1 | k & 6) % 251 + pow(k, 3, 7) + (k - 7).bit_count()

    @operation
    def write(k, r):
        xor_constant(formula(k) + (1 << k % 3), r)

    def program(r):
        for k in range(-6, 6):
            write(Value(k), r[9 * (k + 6) : 9 * (k + 7)])

    wanted = sum(formula(k) + (1 << k % 3) << 9 * (k + 6) for k in range(-6, 6))
    assert truth_table(trace(program, register(108)), [0]) == [(wanted,)]


@pytest.mark.parametrize("forgotten", [None, 0, 3, 4, 29])
def test_an_erasure_that_measures_one_qubit_at_a_time(forgotten, sliced_only):
    @operation
    def erase(a, copy):
        outcome = Value(0)
        for k, bit in enumerate(copy):
            H(bit)
            outcome |= measure(bit) << k
        reset(copy)
        for k in set(range(30)) - {forgotten}:
            with when(outcome >> k & 1):
                Z(a[k])

    def program(a):
        with allocate(30) as copy:
            for source, target in zip(a, copy, strict=True):
                CNOT(source, target)
            erase(a, copy)

    traced, rows = trace(program, register(30)), [0, *(1 << k for k in range(30))]
    if forgotten is None:
        assert truth_table(traced, rows) == [(a,) for a in rows]
    else:
        assert f"|a={integer_text(1 << forgotten)}⟩ picks up" in refusal(traced, rows).cause
