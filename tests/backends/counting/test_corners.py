"""Counts of programs that differ in one detail, and the honesty of what is flagged."""

import random

import pytest

import qdsl
from qdsl_backends.counting.depth.layers import Layers, Piece
from tests.support.ir_text import from_ir
from tests.support.tallies import tally_fields


def count(*text):
    return qdsl.count(qdsl.compile(from_ir(*text), optimize=0))


@pytest.mark.parametrize("angles", ["pi/2, 0, pi", "pi/2, pi/4, -pi", "0.3, 1.1, -2"])
def test_the_inverse_of_a_controlled_u_is_counted_as_it_is_lowered(angles):
    program = from_ir("c, q", f"within {{ cu({angles}) c, q }} apply {{ h q }}")
    found, expected = qdsl.count(program), tally_fields(qdsl.compile(program, basis="toffoli"))
    assert {name: getattr(found, name) for name in expected} == expected


@pytest.mark.parametrize("form", ["{0}; h b; {1}", "{1}; h b; {0}", "when m {{ {0} }}; {1}"])
def test_an_unknown_angle_is_never_called_an_upper_bound(form):
    # Where m is 1 there are two T gates, though only one is counted.
    gates = form.format("p(pi * m / 4) b", "when m { t b }")
    program = from_ir("a, b", f"h a; m = measure a; {gates}")
    for found in (qdsl.count(program), qdsl.profile(program)):
        assert "angle" in found.inexact["t"]


def test_an_else_counts_the_dearer_branch_of_each_field():
    found = count("a, b, c", "m = measure a; when m { t b; t b; t b } else { t c; h c }")
    assert (found.t, found.clifford, found.depth, found.t_depth) == (3, 1, 4, 3)


def test_an_ancilla_in_a_branch_makes_qubits_a_bound():
    found = count("a, b", "m = measure a; when m { allocate w { cz w, b } }")
    assert found.qubits == 3 and "upper bound" in found.inexact["qubits"]


def test_a_repeat_that_never_runs_costs_no_qubit():
    found = count("a", "repeat 0 { allocate w { cz w, a } }")
    assert (found.qubits, found.cnot) == (1, 0)


def test_a_depth_is_never_above_its_count():
    found = count("a, b, c", "m = measure a; when m { t b } else { t c }; cx b, c")
    assert found.t_depth == found.t == 1
    rotations = "when m { rz(0.3) b } else { t c; rz(0.3) c }"
    assert count("a, b, c", f"m = measure a; {rotations}").rotation_depth == 1


def test_what_reads_a_result_of_a_call_waits_for_it():
    read = "operation read(q) { h q; h q; m = measure q; return m }"
    assert count("a, b", "m = call read a; when m { x b }", read).depth == 4


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("call erase a, b, c", "adjoint erase a, b, c"),
        ("repeat 2 { t a }", "repeat 3 { t a }"),
        ("cx a, b", "cx ~a, b"),
        ("control a call one b", "control ~a call one b"),
    ],
)
def test_bodies_of_one_name_that_differ_in_cost_are_counted_apart(first, second):
    operations = (
        "operation undo(a, b, c) { anddg a, b, c }; operation one(q) { x q };"
        "operation erase(a, b, c) adjoint undo { and a, b, c };"
        f"operation f(a, b, c) {{ {first} }}; operation f@2(a, b, c) {{ {second} }}"
    )
    text = "r[3]", "call f r; call f@2 r", operations
    found = count(*text)
    expected = tally_fields(qdsl.compile(from_ir(*text), basis="toffoli", optimize=0))
    assert {name: getattr(found, name) for name in expected} == expected


def test_counts_differ_if_only_a_depth_or_a_name_does():
    assert count("a, b", "h a; h a") != count("a, b", "h a; h b") != count("a, b", "h a; x b")


def test_the_table_says_that_a_program_is_approximate():
    program = qdsl.compile(from_ir("q", "p(0.01) q"), error=0.02)
    assert "Approximated: within 0.01 " in str(qdsl.count(program))


@pytest.mark.parametrize("seed", range(20))
def test_layers_count_as_a_set_does(seed):
    rng, layers, expected = random.Random(seed), Layers(), set()
    for _ in range(rng.randint(1, 3)):
        start, length, step = rng.randrange(200), rng.randint(1, 30), rng.randint(2, 12)
        pattern, times = (
            rng.getrandbits(length) & rng.getrandbits(length) | 1,
            rng.choice([3, 9000]),
        )
        layers.add_repeated(Piece(start, start + length, length, pattern), step, times)
        for bit in (k for k in range(length) if pattern >> k & 1):
            expected.update(range(start + bit, start + bit + step * times, step))
    assert (layers.size(), layers.exact) == (len(expected), True)
