"""What `dump` prints."""

import random
import re

import numpy as np
import pytest

import qdsl
from qdsl import (
    CNOT,
    H,
    Ry,
    S,
    X,
    allocate,
    control,
    controlled,
    dump,
    measure,
    operation,
    qubit,
    register,
    repeat,
    reset,
    trace,
    when,
    within,
)
from qdsl.lib import Hamiltonian
from tests.support.oracle import unitary
from tests.support.programs import random_program


@pytest.fixture
def printed(capsys):
    """The lines of the dumps, without their files, their tables' headings or their padding."""

    def run(program, query=qdsl.run, **options):
        query(program, **options)
        text = re.sub(r" at \S+:\d+", "", capsys.readouterr().out)
        lines = [" ".join(line.split()) for line in text.splitlines()]
        return [line for line in lines if not line.startswith("value bits")]

    return run


def bell(r):
    H(r[0]), CNOT(r[0], r[1]), S(r[0])


def live(program):
    simulator = qdsl.Simulator(seed=0)
    simulator.run(qdsl.as_operation(program), simulator.allocate(program.inputs))


@pytest.mark.parametrize(
    "query",
    [
        lambda program: qdsl.run(program, shots=1000),
        lambda program: qdsl.run(program, checks=False, precision="single"),
        qdsl.probabilities,
        qdsl.state,
        lambda program: qdsl.expectation(program, Hamiltonian.parse("Z0")),
        live,
    ],
)
def test_every_query_prints_once(query, printed):
    def main(q0):
        bell(q0), dump(q0, "pair"), dump(q0[1])

    assert printed(trace(main, register(2)), query) == [
        *["pair: q0", "0 00 0.7071 0.5", "3 11 0.7071i 0.5"],
        *["q0[1]", "entangled with other qubits", "0 0 0.5", "1 1 0.5"],
    ]


@pytest.mark.parametrize("seed", range(30))
def test_it_shows_the_reduced_density_matrix(seed, printed):
    rng, inner = random.Random(seed), random_program(seed, depth=2)
    seen, start = rng.sample(range(4), rng.randint(1, 4)), rng.randrange(16)

    def prepare(r):
        qdsl.xor_constant(start, r), Ry(1.0, r[0]), H(r[2]), CNOT(r[2], r[seed % 2])
        qdsl.as_operation(inner)(r)

    tensor = unitary(trace(prepare, register(4)))[:, 0].reshape([2] * 4)
    axes = [3 - k for k in reversed(seen)]
    matrix = np.moveaxis(tensor, axes, range(len(seen))).reshape(2 ** len(seen), -1)
    density = matrix @ matrix.conj().T
    is_pure = np.trace(density @ density).real > 1 - 1e-8

    # With 16 inputs, "auto" starts sparse.
    program = trace(lambda r: prepare(r[:4]) or dump([r[k] for k in seen]), register(16))
    for backend in ("dense", "sparse", "auto"):
        lines = printed(program, backend=backend)[1:]
        assert ("entangled with other qubits" in lines) != is_pure
        chances, vector = np.zeros(len(density)), np.zeros(len(density), complex)
        for value, bits, *amplitude, chance in map(str.split, lines[not is_pure :]):
            assert int(value) == int(bits, 2) and len(bits) == len(seen)
            chances[int(value)] = float(chance)
            vector[int(value)] = complex(amplitude[0].replace("i", "j")) if is_pure else 0
        assert chances == pytest.approx(density.diagonal().real, abs=1e-4)
        assert not is_pure or np.outer(vector, vector.conj()) == pytest.approx(density, abs=3e-4)


@pytest.mark.parametrize("backend", ["dense", "sparse"])
@pytest.mark.parametrize("collapsed", [False, True])
def test_each_different_branch_is_shown_once(backend, collapsed, printed):
    def main(r, coin):
        Ry(2 * np.arcsin(0.5), r[0]), CNOT(r[0], r[1]), H(coin)
        measure(r[0]), reset(r[0]), measure(coin)
        if collapsed:
            H(r[0]), H(r[0]), H(coin)
        dump(r[0]), dump(r[1])

    lines = printed(trace(main, register(2), qubit()), shots=500, seed=1, backend=backend)
    assert [re.sub(" and coin gives .", "", line) for line in lines] == [
        *["r[0]", "0 0 1 1", "r[1]"],
        *["with probability 0.75, as when r[0] gives 0", "0 0 1 1"],
        *["with probability 0.25, as when r[0] gives 1", "1 1 1 1"],
    ]


def test_a_measured_register_has_no_amplitudes_left(printed):
    def main(r):
        H(r), measure(r), dump(r)

    lines = printed(trace(main, register(4)))
    assert lines[1:3] == ["entangled, or mixed over the outcomes of measurements", "0 0000 0.0625"]


def test_merged_branches_print_as_one(printed):
    def main(r):
        H(r[0])
        with repeat(3):
            H(r[1]), reset(r[1])
        H(r[1]), H(r[1]), dump(r)

    for query in (qdsl.probabilities, lambda program: qdsl.run(program, shots=200, seed=1)):
        assert printed(trace(main, register(2)), query) == [
            "r",
            "0 00 0.7071 0.5",
            "1 01 0.7071 0.5",
        ]


def test_a_sampled_run_says_that_it_may_have_missed_branches(printed):
    def main(q):
        H(q), measure(q), X(q), dump(q)

    assert printed(trace(main, qubit()), checks=False)[1].startswith(
        "with probability at least 0.5"
    )


def test_under_controls_it_shows_where_they_are_on(printed):
    def main(c, r):
        Ry(2 * np.arcsin(0.5), c[0]), CNOT(c[0], r[1]), H(r[0])
        with control(c, 1), within(dump, r):
            pass
        controlled(dump)(c, r)

    once = ["r, where its controls are on", "with probability 0.25"]
    once += ["2 10 0.7071 0.5", "3 11 0.7071 0.5"]
    off = ["r, where its controls are on", "they are off"]
    assert printed(trace(main, register(2), register(2))) == once + once + off


def test_dumps_come_in_the_order_of_the_program_and_in_every_round(printed):
    @operation
    def labelled(q):
        dump(q, "a"), X(q), dump(q, "b")

    def main(q, coin):
        H(coin)
        with when(measure(coin)):
            dump(coin, "heads")
        qdsl.power(labelled, -70)(q)

    for program in (trace(main, qubit(), qubit()), qdsl.compile(trace(main, qubit(), qubit()))):
        labels = [line.split(":")[0] for line in printed(program, shots=50) if ":" in line]
        assert labels == ["heads", *"ba" * 70]


def test_a_wide_sparse_state(printed):
    def main():
        with allocate(2000) as r, allocate(300) as coins:
            H(coins), H(r[0]), controlled(X)(r[0], r[1:]), qdsl.Z(r[7])
            dump(r), dump(r[5:8]), dump(coins)
            reset(r + coins)

    lines = printed(main)
    assert [line.split()[2] for line in lines[1:3]] == ["0.7071", "-0.7071"]
    assert lines[3:7] == ["r[5:8]", "entangled with other qubits", "0 000 0.5", "7 111 0.5"]
    assert lines[8] == "spread over too many values to list" and lines[-1] == "and 284 more"
    assert max(map(len, lines)) < 130


def test_a_long_table_keeps_the_likeliest_values(printed):
    def main(r):
        H(r[:8]), Ry(3.0, r[8]), dump(r)

    *rows, rest = printed(trace(main, register(9)))[1:]
    assert [int(row.split()[0]) for row in rows] == list(range(256, 272))
    assert rest == f"and 496 more, with probability {1 - np.sin(1.5) ** 2 / 16:.4g} in all"


def test_many_branches_are_capped(printed):
    def main(r):
        H(r), measure(r), X(r), dump(r)

    lines = printed(trace(main, register(5)), qdsl.probabilities)
    assert len(lines) == 18 and lines[-1] == "and 24 more, with probability 0.75 in all"


def test_under_noise_it_shows_what_the_shots_suffered(printed):
    def main(q):
        X(q), dump(q)

    lines = printed(trace(main, qubit()), shots=10_000, seed=1, noise=qdsl.Noise(one_qubit=0.2))
    assert lines[2::2] == ["1 1 1 1", "0 0 1 1"]
    found = re.fullmatch(r"with frequency (\S+), as when noise adds [XY]", lines[3])
    assert float(found[1]) == pytest.approx(0.1, abs=0.015)


def test_a_label_cannot_steer_the_terminal(printed):
    assert printed(trace(dump, qubit(), "a\x1b[2J\nb"))[0] == r"a\x1b[2J\nb: qubits"


def test_an_error_does_not_lose_the_dumps_before_it(capsys):
    def main():
        with allocate() as q:
            H(q), measure(q), X(q), dump(q, "before")

    with pytest.raises(qdsl.SimulationError, match="released"):
        qdsl.probabilities(main)
    assert "before: q" in capsys.readouterr().out


def test_a_truth_table_shows_its_first_inputs_or_the_one_that_fails(printed):
    def main(r):
        X(r[0]), dump(r), qdsl.assert_value(r[2], 0)

    program = trace(main, register(3))
    lines = printed(program, qdsl.truth_table, inputs=range(4))
    assert lines[::3] == [f"on the input |r={k}⟩" for k in range(3)]
    assert lines[2::3] == ["1 001 1 1", "0 000 1 1", "3 011 1 1"]

    def failing(program):
        with pytest.raises(AssertionError):
            qdsl.truth_table(program, range(8))

    assert printed(program, failing) == ["on the input |r=4⟩", "r", "5 101 1 1"]
