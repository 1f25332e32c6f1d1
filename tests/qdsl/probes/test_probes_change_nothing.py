"""Random programs, with probes and without."""

import re

import pytest

import qdsl
from qdsl import H, T, adjoint, dump, measure, operation, qubit, trace
from tests.support.probed_programs import probed_program

BASES = ("native", "toffoli", "cx", "clifford+t")


def counts(program, basis, optimize):
    try:
        return qdsl.count(qdsl.compile(program, basis=basis, optimize=optimize)).to_dict()
    except qdsl.CompileError as error:  # Clifford+T cannot write every controlled gate exactly.
        return error.cause


@pytest.mark.parametrize("seed", range(12))
def test_counts_are_the_same_in_every_basis_and_at_every_level(seed):
    options = {"measuring": seed % 2, "exact": seed % 3 > 0, "depth": 2}
    without, probed = (probed_program(seed, probes, **options) for probes in ("none", "all"))
    assert without != probed
    for basis in BASES:
        for optimize in range(3):
            assert counts(probed, basis, optimize) == counts(without, basis, optimize)


def test_operations_that_differ_only_in_their_probes_still_cancel():
    def step(label):
        return operation(lambda q: dump(q, label) or T(q) or H(q))

    program = trace(lambda q: step("there")(q) or adjoint(step("back"))(q), qubit())
    assert qdsl.count(program).gates == {}


@pytest.mark.parametrize("seed", range(6))
def test_seeded_results_are_the_same(seed):
    pair = [probed_program(seed, probes, measuring=True, depth=2) for probes in ("none", "dumps")]
    for options in ({"backend": "dense"}, {"backend": "sparse"}, {"shots": 1}):
        a, b = (qdsl.run(p, **{"shots": 30, "seed": seed} | options).values for p in pair)
        assert a == b
    # Noise would show any gate that a probe had kept from cancelling.
    compiled = [qdsl.compile(program, basis="cx", error=0.1) for program in pair]
    a, b = (qdsl.run(p, shots=3, seed=seed, noise=qdsl.Noise(0.01, 0.01)).values for p in compiled)
    assert a == b


@pytest.mark.parametrize("backend", ["dense", "sparse"])
def test_a_live_simulator_draws_the_same_outcomes(backend):
    def outcomes(probing):
        @operation
        def step(r):
            H(r), T(r[0])
            with qdsl.allocate() as flag, qdsl.within(qdsl.AND, r[1], r[2], flag):
                qdsl.CZ(flag, r[0])
            H(r[0])
            if probing:
                dump(r[1:])
            qdsl.CCNOT(*r), H(r[1])
            first, second = measure(r[0]), measure(r[1:])
            if probing:
                qdsl.assert_value(r[1:], second), dump(r)
            return first, second

        simulator = qdsl.Simulator(seed=1, backend=backend)
        r = simulator.allocate(3)
        return [simulator.run(step, r) for _ in range(20)], simulator.state().tolist()

    assert outcomes(True) == outcomes(False)


@pytest.mark.parametrize("seed", range(9))
def test_dumps_show_the_same_after_compiling(seed, capsys):
    def shown(program, backend):
        qdsl.probabilities(program, backend=backend)
        return re.sub(", as when.*", "", capsys.readouterr().out)

    program = probed_program(seed, "dumps", measuring=seed % 2, depth=2)
    compiled = qdsl.compile(program, basis=BASES[seed % 3], optimize=seed // 3)
    assert shown(compiled, "sparse") == shown(program, "dense") != ""
