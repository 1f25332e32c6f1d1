"""Distributions of measured bits, as Qiskit, Q# and our own reader find them."""

import itertools
import random

import pytest

import qdsl
from qdsl import (
    CNOT,
    CZ,
    PI,
    R1,
    H,
    Rx,
    Ry,
    Value,
    X,
    allocate,
    measure,
    operation,
    repeat,
    reset,
    when,
    where,
    xor_constant,
)  # fmt: skip
from qdsl.lib import iterative_phase_estimation, lookup
from qdsl_compiler.formats.exporting.boolean_functions import TRUE
from qdsl_compiler.formats.exporting.outcomes import Outcomes
from qdsl_compiler.ir.expressions import OPERATORS, apply, variable
from qdsl_compiler.support.errors import FormatError
from tests.support import peers
from tests.support.programs import random_program

pytestmark = peers.QUIET


def exports(program, versions=(2, 3)):
    texts = [qdsl.to_qasm(program, version=version) for version in versions]
    return [*map(peers.load, texts), qdsl.to_qiskit(program)]


def assert_first_register(program, expected, versions=(2, 3)):
    for circuit in exports(program, versions):
        peers.assert_same(peers.marginal(peers.distribution(circuit), lambda m, *_: m), expected)


@pytest.mark.parametrize("seed", range(2, 11))
def test_random_programs_keep_their_distribution(seed):
    source = qdsl.as_operation(random_program(seed, measuring=True))

    def main():
        with allocate(4) as r:
            return source(r)[1]

    program = qdsl.compile(main, basis=["native", "toffoli", "cx"][seed % 3])
    expected = qdsl.probabilities(main)
    assert_first_register(program, expected)
    for version in (2, 3):
        text = qdsl.to_qasm(program, version=version)
        back = qdsl.probabilities(qdsl.from_qasm(text))
        back = {key if isinstance(key, tuple) else (key,): p for key, p in back.items()}
        peers.assert_same(peers.marginal(back, lambda m, *_: m), expected)
        if seed < 3:
            found = peers.marginal(peers.qsharp_frequencies(text, 200), lambda m, *_: m)
            peers.assert_sampled_from(found, expected, 200)


FUNCTIONS = [
    lambda a, b: a == 5,
    lambda a, b: a != 5,
    lambda a, b: a[0] ^ a[2] ^ b,
    lambda a, b: a[1] | b,
    lambda a, b: a % 3 == b,
    lambda a, b: a - 4 * b < 2,
    lambda a, b: pow(a, 3, 7) > 3,
    lambda a, b: a / 10 + 0.1 == 0.30000000000000004,
    lambda a, b: a * a + b & 4,
    lambda a, b: a.bit_count() >= 2,
    lambda a, b: a >> 3,
    lambda a, b: a < 8,
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_condition_is_any_function_of_a_few_bits(function):
    def main():
        with allocate(3) as r, allocate() as q, allocate(5) as out:
            H(r + q)
            for source, copy in zip(r + q, out, strict=False):
                CNOT(source, copy)
            with when(function(measure(r), measure(q))):
                Rx(PI, out[4])
            return measure(out)

    class Bits(int):
        def __getitem__(self, k):
            return self >> k & 1

    pairs = itertools.product(range(8), range(2))
    assert_first_register(
        main, {a + 8 * b + 16 * bool(function(Bits(a), b)): 1 / 16 for a, b in pairs}
    )


@pytest.mark.parametrize("seed", range(60))
def test_sums_agree_with_python_on_every_outcome(seed):
    rng = random.Random(seed)
    outcomes = Outcomes()
    outcomes.measure(variable(0), 3)
    outcomes.measure(variable(1), 2)
    rows = list(itertools.product(range(4), range(8)))
    pool = [(variable(0), [a for _, a in rows]), (variable(1), [b for b, _ in rows])]
    arity = {"where": 3} | dict.fromkeys(["neg", "abs", "invert", "not", "bit_count"], 1)
    names = sorted(OPERATORS.keys() - {"pow", "powmod", "sin", "cos", "sqrt", "atan2", "floor"})
    while len(pool) < 14:
        op = rng.choice(names)
        k = rng.choice([0, 1, 2, 3, 4, 7, -1, -6])
        args = [rng.choice(pool), *rng.choices([*pool, (k, [k] * 32)], k=2)][: arity.get(op, 2)]
        if op == "lshift" or rng.random() < 0.3:
            args[1:2] = [(k, [k] * 32)] * (len(args) > 1)
        try:
            values = [OPERATORS[op](*row) for row in zip(*(v for _, v in args), strict=True)]
        except (ArithmeticError, AttributeError, TypeError, ValueError):
            continue
        expr = apply(op, *(e for e, _ in args))
        if op != "div":
            pool.append((expr, [int(value) for value in values]))
        parts = outcomes.sum(expr, "a test").parts
        found = [sum(w for flag, w in parts if holds(flag, bits)) for bits in range(32)]
        assert found == pytest.approx(list(map(float, values))), op


def holds(flag, bits):
    while flag.depth:
        flag = flag.high if bits >> flag.bit & 1 else flag.low
    return flag is TRUE


@pytest.mark.parametrize(
    "angle",
    [
        lambda m: PI * m / 4,
        lambda m: 0.3 - m * 0.7,
        lambda m: where(m[1], PI / 3, 0.2) + m[0] * m[2],
        lambda m: where(m, 1 / m, 2),
        lambda m: (m / 3).sin(),
        lambda m: PI * (m * 5 % 7) / 7,
        lambda m: 2 * PI * (m / 8 % 1),
    ],
)
def test_an_angle_is_any_function_of_a_few_bits(angle):
    def main():
        with allocate(3) as r, allocate(2) as out:
            for k, qubit in enumerate(r):
                Ry(0.7 + k, qubit)
            m = measure(r)
            with qdsl.within(H, out[0]), qdsl.control(out[0]):
                Ry(angle(m), out[1])
            return measure(out)

    assert_first_register(main, qdsl.probabilities(main))


@pytest.mark.parametrize("version", [2, 3])
def test_iterative_phase_estimation_takes_one_if_for_each_pair_of_bits(version):
    bits, m = 16, 0x9E37

    def main():
        with allocate() as q:
            X(q)
            phase = iterative_phase_estimation(lambda k, q: R1(PI * k * m / 2**15, q), q, bits)
            X(q)
            return phase

    text = qdsl.to_qasm(main, version=version)
    assert text.count("if (") == bits * (bits - 1) // 2
    assert "post-processing" in text
    expected = (m,) if version == 3 else tuple(m >> k & 1 for k in range(bits))
    assert peers.qsharp_frequencies(text, 2) == {expected: 1}
    peers.assert_same(peers.distribution(peers.load(text)), {expected: 1})


def test_wide_values_steer_gates_bit_by_bit():
    def main(source, target):
        m = measure(source)
        xor_constant(m ^ 2**199, target)
        with when((m & 2**150 - 1).bit_count() % 2):
            CZ(target[0], target[1])

    program = qdsl.trace(main, qdsl.register(200), qdsl.register(200))
    for version in (2, 3):
        assert qdsl.to_qasm(program, version=version).count("if (") == 350


def test_parities_in_a_row_share_an_if_for_each_bit():
    def main(r, target):
        m = measure(r)
        for k, qubit in enumerate(target):
            with when((m & ~(1 << k)).bit_count() + k & 1):
                X(qubit)

    text = qdsl.to_qasm(qdsl.trace(main, qdsl.register(20), qdsl.register(12)))
    assert text.count("x target") == 12 * 19
    assert text.count("if (") == 20 + 1  # The odd ones test their lowest bit for 0.


@pytest.mark.parametrize("seed", range(6))
def test_parities_keep_the_order_of_gates_that_do_not_commute(seed):
    rng = random.Random(seed)
    gates = [lambda a, b: X(a), lambda a, b: H(a), CNOT, CNOT, CZ]
    steps = [
        (rng.choice(gates), rng.sample(range(3), 2), rng.sample(range(7), 2)) for _ in range(9)
    ]

    def main():
        with allocate(7) as r, allocate(3) as out:
            H(r[1::2]), X(r[0]), Ry(0.7, out[0]), Ry(1.9, out[1])
            m = measure(r)
            for gate, qubits, (i, j) in steps:
                with when((m & ~(1 << i | 1 << j)).bit_count() + i & 1):
                    gate(*out[qubits])
                if j == 0:
                    Rx(0.4, out[2])
            return measure(out) << 7 | m

    assert_first_register(qdsl.trace(main), qdsl.probabilities(main), versions=[3])


def test_the_names_of_ancillas_do_not_depend_on_hashes():
    """Python hashes a name differently in each process, and other names stand in for that."""

    def main(first):
        with allocate(1, name=first) as r, allocate(1, name="ancilla") as s:
            CNOT(r[0], s[0])
        with allocate(1, name="ancilla") as r, allocate(1, name=first.upper()) as s:
            CNOT(r[0], s[0])

    assert len({qdsl.to_qasm(qdsl.trace(main, f"r{k}")) for k in range(20)}) == 1


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("k", [0, 1, 2**29 + 1])
def test_qsharp_compares_a_wide_register_as_qiskit_does(k, version):
    def main():
        with allocate(30) as r, allocate(2) as out:
            xor_constant(k, r)
            m = measure(r)
            for wanted, qubit in zip((k, int(f"{k:030b}"[::-1], 2) or 1), out, strict=True):
                with when(m == wanted):
                    X(qubit)
            return measure(out)

    text = qdsl.to_qasm(main, version=version)
    expected = 3 if k == 2**29 + 1 else 1
    assert [key[0] for key in peers.qsharp_frequencies(text, 1)] == [expected]
    back = qdsl.run(qdsl.from_qasm(text), backend="sparse").mode
    assert back == (expected, k)
    assert peers.load(text).num_qubits == 32


def teleport():
    with allocate(3) as r:
        Ry(1.0, r[0])
        H(r[1])
        CNOT(r[1], r[2])
        CNOT(r[0], r[1])
        H(r[0])
        z, x = measure(r[0]), measure(r[1])
        with when(x):
            X(r[2])
        with when(z):
            qdsl.Z(r[2])
        return measure(r[2]), x, z


def erased_lookup():
    with allocate(3) as address, allocate(2) as entry:
        H(address)
        with qdsl.within(lookup, [1, 3, 0, 2, 2, 1, 3, 3], address, entry):
            qdsl.S(entry[0])
        H(address)
        return measure(address)


def packed():
    with allocate(3) as r:
        for k, qubit in enumerate(r):
            Ry(0.5 + k, qubit)
        return measure(r[0]) << 3 | measure(r[1]), 2 * measure(r[2])


def steered_in_a_loop():
    with allocate(2) as r, allocate() as probe:
        Ry(1.0, r[0])
        first = measure(r[0])
        with repeat(3):
            with when(first):
                Ry(0.4, r[1])
            Ry(2.0, probe)
            with when(measure(probe)):
                Ry(0.3, r[1])
            reset(probe)
        return measure(r)


@pytest.mark.parametrize("main", [teleport, erased_lookup, packed, steered_in_a_loop])
def test_results_come_back_from_our_own_reader(main):
    expected = qdsl.probabilities(main)
    peers.assert_same(qdsl.probabilities(qdsl.from_qasm(qdsl.to_qasm(main))), expected)
    assert "post-processing" not in qdsl.to_qasm(main)


@pytest.mark.parametrize("version", [2, 3])
def test_a_file_with_branches_survives_a_second_trip(version):
    source = qdsl.from_qasm("""
        OPENQASM 3.0;
        include "stdgates.inc";
        qubit[3] q;
        bit[2] c;
        bit[1] d;
        ry(1.0) q[0]; ry(2.0) q[1];
        c[0] = measure q[0];
        c[1] = measure q[1];
        if (c == 2) { h q[2]; } else { if (c[0]) { ry(0.3) q[2]; } else { x q[2]; } }
        d[0] = measure q[2];
    """)
    for circuit in exports(source, [version]):
        peers.assert_same(peers.distribution(circuit), qdsl.probabilities(source))


def test_a_measurement_inside_a_branch():
    def main():
        with allocate(3) as r:
            H(r[:2])
            with when(measure(r[0])):
                with when(measure(r[1])):
                    X(r[2])
                H(r[1])
            return measure(r)

    assert_first_register(main, {0: 1 / 4, 2: 1 / 4, 1: 1 / 8, 3: 1 / 8, 5: 1 / 8, 7: 1 / 8})


def test_post_processing_is_left_out_with_a_comment():
    def main():
        with allocate(2) as r:
            X(r[1])
            return qdsl.defer(str, measure(r) / 4)

    assert "// Classical post-processing" in qdsl.to_qasm(main)
    assert_first_register(main, {2: 1})


def test_measurements_that_nothing_returns_are_kept():
    def main(r):
        X(r[1])
        measure(r[0])
        measure(r[1])

    program = qdsl.trace(main, qdsl.register(2))
    for circuit in exports(program):
        assert peers.distribution(circuit) == {(0, 1): 1}


@operation
def squares(r, q):
    Rx(pow(measure(r), 2, 1009), q)


@operation
def majority(r, q):
    with when(measure(r).bit_count() > len(r) // 2):
        H(q)


@pytest.mark.parametrize(
    ("op", "cause", "line"),
    [
        (squares, "an angle that computes `powmod` on 30 measured bits", "Rx(pow("),
        (majority, "more than 1,024 cases", "with when("),
    ],
)
def test_other_feedback_is_refused_by_name_and_line(op, cause, line):
    program = qdsl.trace(op, qdsl.register(30), qdsl.qubit())
    for export in (qdsl.to_qasm, qdsl.to_qiskit):
        with pytest.raises(FormatError, match=cause) as caught:
            export(program)
        assert line in str(caught.value)


def test_version_2_refuses_a_condition_with_too_many_values():
    def main(r, q):
        with when(measure(r) != 0):
            H(q)

    program = qdsl.trace(main, qdsl.register(12), qdsl.qubit())
    assert "} else {" in qdsl.to_qasm(program)
    with pytest.raises(FormatError, match="only compare a whole register") as caught:
        qdsl.to_qasm(program, version=2)
    assert "with when(" in str(caught.value)


def test_known_values_are_folded():
    program = qdsl.trace(lambda r: xor_constant(Value(5) + 1, r), qdsl.register(3))
    assert peers.tally(peers.load(qdsl.to_qasm(program))) == {"x": 2}
