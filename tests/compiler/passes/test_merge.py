import json
import os
import random
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    CZ,
    PI,
    SWAP,
    Exp,
    H,
    Rx,
    Ry,
    Rz,
    S,
    T,
    X,
    Y,
    adjoint,
    barrier,
    measure,
    operation,
    power,
    reset,
)
from qdsl_compiler.passes.factor.tiles import as_call
from qdsl_compiler.passes.merge.rotations import merge_rotations
from tests.support.circuits import counts, on
from tests.support.oracle import unitary
from tests.support.passes import checked, program_of

CORPUS = Path(os.environ.get("QDSL_CORPUS", "")) / "t-count"
PEERS = json.loads((CORPUS / "peers.json").read_text()) if "QDSL_CORPUS" in os.environ else {}


@pytest.mark.parametrize(
    "body, t, rotations",
    [
        (lambda a, b: (T(a), CNOT(a, b), T(a)), 0, 0),
        (lambda a, b: (T(b), CNOT(a, b), T(b)), 2, 0),
        (lambda a, b: (T(a), X(a), T(a)), 0, 0),
        (lambda a, b: (Rz(0.3, a), H(a), Rx(0.4, a)), 0, 1),
        (lambda a, b: (T(a), SWAP(a, b), Rz(0.4, b)), 0, 1),
        (lambda a, b: (Exp("ZZ", 0.2, [a, b]), CNOT(a, b), Rz(0.4, b)), 0, 0),
        (lambda a, b: (T(a), barrier(a), T(a)), 2, 0),
        (lambda a, b: (T(a), measure(a), T(a)), 0, 0),
        (lambda a, b: (T(a), reset(a), T(a)), 2, 0),
        # The middle pair becomes an S, which turns the last axis into the first.
        (lambda a, b: (Rx(0.3, a), T(a), CNOT(a, b), T(a), CNOT(a, b), Ry(0.4, a)), 0, 1),
    ],
)
def test_what_merges(body, t, rotations):
    found = counts(2, lambda r: body(*r) and None, optimize=2)
    assert (found.t, found.rotations) == (t, rotations)


@pytest.mark.parametrize("seed", range(40))
def test_the_matrix_is_kept_with_its_phase(seed):
    rng = random.Random(seed)
    single = [H, S, T, T, X, Y, adjoint(T), Rz.partial(0.3), Rx.partial(PI / 4), Ry.partial(PI / 2)]
    gates = [lambda a, b, c, g=g: g(a) for g in single] + [CCNOT]
    gates += [lambda a, b, c, g=g: g(a, b) for g in (CNOT, CNOT, CNOT, CZ, SWAP)]
    gates += [lambda a, b, c, k=k: Exp("XY", PI * k / 8, [a, b]) for k in (1, 2)]
    steps = [(rng.choice(gates), rng.sample(range(4), 3)) for _ in range(60)]
    program = on(4, lambda r: [gate(*r[wires]) for gate, wires in steps] and None)
    basis = ["native", "toffoli", "cx"][seed % 3]
    merged = qdsl.compile(program, basis=basis, optimize=2)
    assert np.allclose(unitary(merged), unitary(program))
    before, after = qdsl.count(qdsl.compile(program, basis=basis)), qdsl.count(merged)
    assert after.t + after.rotations <= before.t + before.rotations


@operation
def layer(r):
    T(r[0])
    CNOT(r[0], r[1])


def test_small_calls_and_repeats_are_opened_where_that_pays():
    assert counts(2, lambda r: (layer(r), layer(r))[0], optimize=2).t == 0
    assert counts(2, power(layer, 6), optimize=2).t == 0
    apart = qdsl.compile(on(2, lambda r: (layer(r), H(r[0]), layer(r))[0]), optimize=2)
    assert str(apart).count("call layer") == 2


def test_a_large_program_is_never_unrolled():
    compiled = qdsl.compile(on(2, power(lambda r: (layer(r), H(r))[0], 10**12)), optimize=2)
    assert qdsl.count(compiled).t == 10**12


@pytest.mark.parametrize("name", [name for name, row in PEERS.items() if row.get("pyzx")])
def test_no_more_t_gates_than_pyzx(name):
    program, peer = qdsl.load(CORPUS / f"{name}.qasm"), PEERS[name]
    assert qdsl.count(qdsl.compile(program, basis="clifford+t", optimize=0)).t == peer["t"]
    merged = qdsl.compile(program, basis="clifford+t", optimize=2)
    assert qdsl.count(merged).t <= peer["pyzx"]
    if program.inputs <= 12:
        assert qdsl.equivalent(merged, program)
    else:
        rng = random.Random(name)
        inputs = [rng.getrandbits(program.inputs) for _ in range(4)]
        assert qdsl.equivalent(merged, program, inputs=inputs)


def test_a_rotation_merges_into_the_edge_of_a_conjugation():
    def main(r):
        qdsl.T(r[0])
        with qdsl.within(lambda: qdsl.T(r[0]) or qdsl.H(r[0])):
            qdsl.CZ(*r)

    assert qdsl.count(qdsl.compile(on(2, main), basis="cx", optimize=2)).t == 1


def test_a_tile_that_runs_backwards_is_not_opened_forwards():
    tile = as_call(on(1, lambda r: qdsl.T(r) or qdsl.H(r))._main.nodes)
    checked(merge_rotations, program_of([tile.inverse()], 1))


def test_the_outer_part_of_a_conjugation_counts_once_in_the_size_of_a_call():
    def ladder(r):
        for k in range(300):  # Once is within the limit on opened calls, and twice is not.
            qdsl.CNOT(r[k % 2], r[1 - k % 2])

    @qdsl.operation
    def step(q, r):
        qdsl.T(q)
        with qdsl.within(ladder, r):
            qdsl.H(r[0])

    def twice(q, r):
        step(q, r)
        step(q, r)

    program = qdsl.trace(twice, qdsl.qubit(), qdsl.register(2))
    assert qdsl.count(qdsl.compile(program, optimize=2)).t == 0
