"""Placeholders, probes and parallel blocks in diagrams."""

from xml.etree import ElementTree

import pytest

import qdsl
from qdsl import (
    CNOT,
    Counts,
    Value,
    adjoint,
    allocate,
    assert_value,
    control,
    draw,
    dump,
    operation,
    parallel,
    placeholder,
    qubit,
    register,
    trace,
)
from tests.backends.drawing.test_pictures import check_legible

NOTE = "A box with a double border is a placeholder."


@placeholder
def oracle(r, k, v):
    return Counts(qubits=len(r) + 5, toffoli=7)


@operation
def twice(q):
    with allocate(name="t") as t:
        CNOT(q, t)
        CNOT(q, t)


def queries(c, r):
    oracle(r, 1, Value(2))
    with control(c, 0):
        adjoint(oracle)(r[:1], 3, Value(4))


def probed(c, r):
    dump(r, "<b>$x$ pi\n")
    with control(c):
        assert_value(r[::-1], 2)


def lanes(r):
    for _ in range(2):
        with parallel():
            for q in r:
                twice(q)


def lines(program, **options):
    return str(draw(program, width=100, **options)).splitlines()


@pytest.mark.parametrize("expand", [0, 1, 5])
def test_a_placeholder_is_one_box_on_its_inputs(expand):
    assert lines(trace(queries, qubit(), register(2)), expand=expand) == [
        "   c  ────────────────────────○──────────",
        "       ╔══════════╗           │",
        "r[0]  ─╢          ╟──╢oracle†: k=3, v=4╟─",
        "       ║  oracle  ║",
        "r[1]  ─╢ k=1, v=2 ╟──────────────────────",
        "       ╚══════════╝",
        "",
        NOTE,
    ]


@pytest.mark.parametrize("basis", ["native", "cx"])
def test_compiling_leaves_a_placeholder_as_it_was_drawn(basis):
    program = qdsl.compile(trace(queries, qubit(), register(2)), basis=basis)
    text = "\n".join(lines(program, expand=3))
    assert "╢oracle†: k=3, 4╟" in text.replace("v=", "")
    assert (text.count("○"), text.count("oracle"), text.count("work")) == (1, 2, 0)


def test_a_program_that_is_only_a_placeholder():
    assert lines(trace(oracle, register(1), 1, 2)) == ["r[0]  ─╢oracle: k=1, v=2╟─", "", NOTE]


def test_probes_are_marks_with_the_users_text():
    program = trace(probed, qubit(), register(2))
    assert lines(program) == [
        "   c  ────────────────────────────────●─",
        "                                      │",
        "r[0]  ─dump <b>$x$ pi\\n◇──= 2 (bit[1])◇─",
        "                       │              │",
        "r[1]  ─────────────────◇──────(bit[0])◇─",
    ]
    assert "dump <b>$x$ pi\\n" in ElementTree.fromstring(draw(program).to_svg()).itertext()


def test_lanes_are_side_by_side_with_their_own_ancillas():
    assert lines(trace(lanes, register(2))) == [
        "      ╭ parallel ╌╌╌╌╌╌╮╭ parallel ╌╌╌╌╌╌╮",
        "      ╎╭ twice ╌╌╌╌╌╌╌╮╎╎╭ twice ╌╌╌╌╌╌╌╮╎",
        "r[0]  ────────●──●──────────────●──●──────",
        "      ╎╎      │  │    ╎╎╎╎      │  │    ╎╎",
        "   t  ╎╎ |0⟩──⊕──⊕──┤ ╎╎╎╎ |0⟩──⊕──⊕──┤ ╎╎",
        "      ╎╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯╎╎╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯╎",
        "      ╎╭ twice ╌╌╌╌╌╌╌╮╎╎╭ twice ╌╌╌╌╌╌╌╮╎",
        "r[1]  ────────●──●──────────────●──●──────",
        "      ╎╎      │  │    ╎╎╎╎      │  │    ╎╎",
        " t@2  ╎╎ |0⟩──⊕──⊕──┤ ╎╎╎╎ |0⟩──⊕──⊕──┤ ╎╎",
        "      ╎╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯╎╎╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯╎",
        "      ╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯╰╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╯",
    ]


def test_lanes_that_share_a_wire_share_no_ancilla():
    def main(q):
        with parallel():
            twice(q)
            twice(q)

    assert sum("|0⟩" in line for line in lines(trace(main, qubit()))) == 2


def test_many_lanes_are_cut_like_any_sequence():
    assert "Left out: 998 steps" in str(draw(trace(lanes, register(500)), max_steps=50))


@pytest.mark.parametrize("max_lines", [1, 3, 32])
def test_pictures_are_legible(max_lines):
    for main in queries, probed, lambda _, r: lanes(r):
        check_legible(draw(trace(main, qubit(), register(3)), max_lines=max_lines)._picture())
