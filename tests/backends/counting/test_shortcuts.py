"""Counting by shapes gives the figures of the circuit that is lowered gate by gate."""

import gc
import weakref

import pytest

import qdsl
from qdsl_compiler.analysis.shapes import abridged, without_twins
from qdsl_compiler.ir.traversal import postorder
from tests.support.ir_text import from_ir
from tests.support.tallies import tally_fields

GATES = [
    "cp(0.3) a, b", "cp(pi/2) b, a", "cp(pi/8) ~a, b", "crz(0.3) a, c", "cry(pi/2) a, b",
    "ch c, a", "swap a, b", "cswap a, b, c", "rzz(0.3) b, c", "ccx ~a, b, c", "ccx a, ~b, c",
    "ccz a, b, c", "ccp(0.3) a, b, c", "cu(0.3, 1.1, -2) a, b", "u(0.3, pi/4, 1) b",
]  # fmt: skip


def assert_counted_as_lowered(*text):
    program = from_ir(*text)
    found = qdsl.count(qdsl.compile(program, optimize=0))
    expected = tally_fields(qdsl.compile(program, basis="toffoli", optimize=0))
    assert {name: getattr(found, name) for name in expected} == expected


@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize("form", ["{}", "within {{ {} }} apply {{ t a; t a; rz(0.1) b }}"])
def test_a_gate_and_its_inverse_delay_each_wire_as_their_lowering_does(gate, form):
    for late in "abc":
        delay = f"t {late}; rz(0.2) {late}; h {late}"
        assert_counted_as_lowered("a, b, c", f"{delay}; {form.format(gate)}; {delay}")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("t a; cx a, b", "t b; cx a, b"),
        ("t a; cx a, b", "cx a, b; t a"),
        ("p(0.3) a", "p(pi/4) a"),
        ("call one a", "call one b"),
        ("repeat 2 { t a }", "repeat 3 { t a }"),
    ],
)
def test_namesakes_that_differ_in_order_or_wires_are_not_twins(first, second):
    operations = f"operation f(a, b) {{ {first} }}; operation f@2(a, b) {{ {second} }}"
    calls = "call f r; call f@2 r; t r[1]; t r[1]"
    assert_counted_as_lowered("r[2]", calls, "operation one(q) { t q }; " + operations)


def test_twins_that_wait_for_different_values_stay_apart():
    operations = (
        "operation f(value k, value j, q) { rz(k) q };"
        "operation f@2(value k, value j, q) { rz(j) q }"
    )
    text = "h a; h a; m = measure a; n = measure b; call f(n, m) c; call f@2(n, m) d"
    program = qdsl.compile(from_ir("a, b, c, d", text, operations), optimize=0)
    assert qdsl.count(program).depth == 4


def test_adders_for_many_constants_become_one():
    add = qdsl.operation(lambda k, q: qdsl.Rz(0.001 * k, q))
    program = qdsl.trace(lambda q: [add(k, q) for k in range(1, 100)] and None, qdsl.qubit())
    assert len(postorder(without_twins(program._main)[0])) == 2


def test_scopes_are_joined_without_changing_the_peak():
    scopes = (
        "allocate w { cz w, a; allocate x[2] { cz x[1], w } };"
        "allocate y { allocate z { t z }; cz y, a }; allocate v[2] { t v[1] }"
    )
    assert_counted_as_lowered("a", scopes)
    assert len(abridged(from_ir("a", scopes)._main).nodes) == 2


def test_counting_keeps_no_program_alive():
    program = qdsl.compile(from_ir("a", "t a"))
    assert qdsl.count(program).depth == 1
    body = weakref.ref(program._main)
    del program
    gc.collect()
    assert body() is None
