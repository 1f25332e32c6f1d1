"""What a diagram leaves out or shortens, so that the circuit stands out."""

import re

import qdsl
from qdsl import CNOT, SWAP, H, T, X, adjoint, allocate, control, measure, operation, power, repeat
from qdsl.lib import period_finding
from qdsl_backends.drawing.actions import Glyph
from qdsl_backends.drawing.layout import bands
from qdsl_backends.drawing.terminal import _METRICS
from qdsl_backends.graphics.picture import Text
from tests.backends.drawing.test_pictures import check_legible


def text(op, *args, **options):
    return str(qdsl.draw(qdsl.trace(op, *args), **{"width": 200} | options))


def test_only_a_reset_that_closes_a_wire_is_hidden():
    def main(given):
        with allocate(2) as r:
            H(r)
            qdsl.reset([given, *r])
            X(r[1])
            measure(r[1])

    assert [row.count("┤|0⟩├") for row in text(main, qdsl.qubit()).splitlines()[::2]] == [1, 0, 1]


@operation
def bell(a, b):
    H(a)
    CNOT(a, b)


def test_a_repeat_of_one_step_is_a_power():
    def main(a, b):
        with control(a):
            power(T, 8)(b)
        with repeat(3), repeat(5):
            CNOT(a, b)
        power(adjoint(T), 2**80)(a)
        power(SWAP, 3)(a, b)
        power(bell, 12)(a, b)

    for expand in (0, 1):
        drawn = text(main, qdsl.qubit(), qdsl.qubit(), expand=expand)
        assert set(re.findall(r"[\w(†)]+\^[\d(^)]+", drawn)) == {
            *("T^8", "X^15", "(T†)^(2^80)", "SWAP^3", "bell^12")
        }
        assert drawn.count("●") == 2 and "repeat" not in drawn
    assert "repeat 12" in text(main, qdsl.qubit(), qdsl.qubit(), expand=2)
    picture = qdsl.draw(qdsl.trace(main, qdsl.qubit(), qdsl.qubit()))._picture()
    check_legible(picture)
    texts = {shape.text: shape for shape in picture.shapes if type(shape) is Text}
    assert texts["12"].y < texts["bell"].y and texts["12"].size < texts["bell"].size


def test_a_result_is_named_only_if_something_drawn_reads_it():
    @operation
    def look(hint, q):
        qdsl.Rz(hint, q)
        return measure(q)

    def main(q):
        with qdsl.when(look(look(0.5, q), q)):
            X(q)

    assert re.findall(r"m\d", text(main, qdsl.qubit(), expand=0)) == ["m1", "m1"]


def test_no_band_is_only_the_starts_or_ends_of_wires():
    grid = qdsl.draw(qdsl.trace(lambda: period_finding(2, 21, exponent_bits=3)))._grid
    for width in range(5, 150):
        for band in bands(grid, _METRICS, width):
            glyphs = [(symbol.column, symbol.marks[0].glyph) for symbol, _ in band.symbols]
            assert {glyph for _, glyph in glyphs} - {Glyph.START, Glyph.END}
            assert (glyphs[0][0], Glyph.END) not in glyphs


def test_a_call_that_makes_its_own_qubits_is_opened():
    @operation
    def inner():
        with allocate() as q:
            H(q)

    @operation
    def outer():
        with repeat(4):
            inner()

    drawn = text(lambda: outer(), expand=0)
    assert "┤H├" in drawn and "repeat 4" in drawn and "no qubit" not in drawn


def test_a_wire_does_not_seem_fresh_after_a_gap():
    def main():
        for _ in range(40):
            with allocate() as q:
                for _ in range(3):
                    H(q)
                    T(q)

    for max_steps in range(6, 12):
        drawn = text(main, max_steps=max_steps)
        assert "more" in drawn and not re.search(r"\|0⟩─*┤[TH]├─*┤( |$)", drawn, re.MULTILINE)


def test_nested_conjugations_are_named_by_their_centre():
    def main(r):
        with qdsl.within(bell, *r), qdsl.lib.equal(r, 3) as flag:
            T(flag)

    rows = [row.strip(" │─┤├") for row in text(main, qdsl.register(2), expand=0).splitlines()]
    assert rows[2:4] == ["T", "r[1]  ─┤ within bell, compute_equal"]
