"""What a sweep sends to other processes, and gets back."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import qdsl
from qdsl import CNOT, PI, Rz, T, adjoint, controlled, lib, operation, power


@operation
def ladder(r):
    for i in range(1, len(r)):
        CNOT(r[i - 1], r[i])
        T(r[i])


def t_count(op, width):
    return qdsl.count(qdsl.trace(op, qdsl.register(width)))


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("module", [qdsl, lib])
def test_every_public_name_comes_back_as_itself(module):
    for name in module.__all__:
        if callable(found := getattr(module, name)) and name != "Qubits":
            assert copied(found) is found, name


@pytest.mark.parametrize(
    "op",
    [
        ladder,
        adjoint(ladder),
        power(ladder, -3),
        lib.apply_to_each.partial(Rz.partial(PI / 3)),
        controlled(ladder).partial([]),
        operation(lib.qft.partial(swaps=False)),
        qdsl.as_operation(qdsl.trace(ladder, qdsl.register(3))),
    ],
)
def test_a_copy_of_an_operation_gives_the_same_program(op):
    program = qdsl.trace(op, qdsl.register(3))
    assert qdsl.trace(copied(op), qdsl.register(3)) == program == copied(program)


@pytest.mark.parametrize("basis", ["native", "toffoli", "cx"])
def test_compiled_programs_and_their_counts_survive(basis):
    program = qdsl.compile(qdsl.trace(lib.period_finding, 2, 5), basis=basis)
    counts = qdsl.count(program)
    assert copied(program) == program
    assert str(copied(counts)) == str(qdsl.count(copied(program))) == str(counts)


def test_a_sweep_runs_in_fresh_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = pool.map(t_count, [ladder, adjoint(ladder)], [4, 9])
        assert [(counts.t, counts.t_depth) for counts in found] == [(3, 3), (8, 8)]


def test_deep_calls_and_long_formulas_survive():
    @operation
    def descend(depth, q):
        T(q)
        if depth:
            descend(depth - 1, q)

    def main(q):
        descend(1500, q)
        return sum(qdsl.measure(q) for _ in range(1500))

    program = qdsl.trace(main, qdsl.qubit())
    assert copied(program) == program
