import random
import re

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, H, allocate, qubit, register, trace
from qdsl_backends.tables.latex import escaped
from tests.backends.drawing.test_text import random_permutation
from tests.support.programs import random_program


@pytest.fixture
def latex(tmp_path):
    def write(program, **options):
        qdsl.draw(program, **options).save(tmp_path / "circuit.tex")
        return (tmp_path / "circuit.tex").read_text("utf-8")

    return write


def matrices(source):
    """The cells of each matrix, by row."""
    bodies = re.findall(r"\\begin\{quantikz\}.*\n((?:.*\n)*?)\\end\{quantikz\}", source)
    return [[re.split(r"(?<!\\)&", row) for row in body.splitlines()] for body in bodies]


def read_back(source, x):
    """Run the classical gates, column by column and along each vertical line."""
    for rows in matrices(source):
        for column in zip(*rows, strict=True):
            chain = []
            for wire, cell in enumerate(column):
                if not (sign := re.search(r"\\(o?ctrl|o?control|targX?|swap|gate\{X)", cell)):
                    continue
                chain.append((sign[1], wire))
                if link := re.search(r"\\(?:o?ctrl|swap|vqw)\{(\d+)", cell):
                    assert re.search("ctrl|control|targ|swap|gate", column[wire + int(link[1])])
                    continue
                if all(x >> k & 1 == (s[0] == "c") for s, k in chain if s[0] in "co"):
                    swapped = [k for s, k in chain if s in ("swap", "targX")]
                    if len({x >> k & 1 for k in swapped}) == 2:
                        x ^= sum(1 << k for k in swapped)
                    x ^= sum(1 << k for s, k in chain if s in ("targ", "gate{X"))
                chain = []
    return x


@pytest.mark.parametrize("seed", range(8))
def test_the_matrices_are_the_circuit(seed, latex):
    program = trace(random_permutation(random.Random(seed), 5, 3), register(5))
    source = latex(program, expand=10, max_steps=10**4)
    images = np.abs(qdsl.matrix(program)).argmax(axis=0)
    assert [read_back(source, x) for x in range(0, 32, 3)] == list(images[::3])


@pytest.mark.parametrize("seed", range(12))
def test_matrices_are_rectangular_and_nothing_reaches_outside(seed, latex):
    source = latex(random_program(seed, measuring=True), expand=seed % 3, max_steps=60)
    assert source.isascii() and matrices(source)
    for name in re.findall(r"\\qdsl[a-z]+", source):
        assert rf"\providecommand{{{name}}}" in source
    for rows in matrices(source):
        assert len(set(map(len, rows))) == 1
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                assert cell.count("{") == cell.count("}")
                assert all(y + int(n) <= len(rows) for n in re.findall(r"wires=(\d+)", cell))
                for way in re.findall(r"\\qdsl(?:frame|barrier)\{(\w*)", cell):
                    assert y + way.count("d") < len(rows) and x + way.count("r") < len(row)


def test_an_ancilla_has_a_wire_only_while_it_lives(latex):
    def main(q):
        with allocate() as spare:
            CNOT(q, spare)
        H(q)
        H(q)

    ((_, spare),) = matrices(latex(trace(main, qubit())))
    assert [cell.strip() for cell in spare] == [
        r"\lstick{spare}",
        r"\ket{0}\,\setwiretype{n}",
        r"\targ{}\setwiretype{q}",
        r"\qdslend\qw",
        r"\setwiretype{n}",
        "",
    ]


def test_marks_of_a_design(latex):
    oracle = qdsl.placeholder(lambda x: qdsl.Counts(t=1))

    def main(x):
        qdsl.assert_value(x, 2)
        qdsl.barrier(x)
        oracle(x)
        qdsl.power(qdsl.adjoint(qdsl.T), 8)(x[0])

    source = latex(trace(main, register(2)))
    for part in (r"\qdslnote{= 2}", r"\qdslbarrier{d}", "{double}", r"(T^\dagger)^{\text{8}}"):
        assert part in source
    assert "double border is a placeholder" in source


def test_users_text_stays_text(latex):
    source = latex(trace(lambda a_b: qdsl.dump(a_b, label="\\bye&%$}\n"), qubit()))
    assert r"\lstick{a\_b}" in source
    assert r"dump \textbackslash{}bye\&\%\$\}" in source
    assert len(matrices(source)[0]) == 1


def test_what_pdflatex_lacks_does_not_stop_it():
    assert escaped("é--π") == r"é-{}-\ensuremath{\pi}"
    assert escaped("量") == r"\ifdefined\Uchar 量\else(U+91CF)\fi{}"


def test_a_profile_has_no_latex_form(tmp_path):
    with pytest.raises(qdsl.QdslError, match=r"\.png or \.txt"):
        qdsl.profile(trace(H, qubit())).save(tmp_path / "a.tex")
