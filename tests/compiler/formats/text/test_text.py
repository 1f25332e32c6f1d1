import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import PI, H, Rx, Rz, Value, X, allocate, defer, measure, operation
from qdsl_compiler.formats.text import reader
from qdsl_compiler.support.errors import FormatError, LimitError
from tests.support.circuits import on
from tests.support.programs import random_program

FIXTURES = Path(__file__).parents[3] / "fixtures" / "version-1"


@pytest.mark.parametrize("seed", range(40))
def test_text_reads_back_as_an_equal_program(seed):
    program = random_program(seed, measuring=seed % 2)
    for form in (program, qdsl.compile(program, basis=["native", "toffoli"][seed % 2], error=0.1)):
        again = qdsl.loads(qdsl.dumps(form))
        assert again == form
        assert (str(again), again.error) == (str(form), form.error)


def test_programs_that_differ_are_not_equal():
    text = (FIXTURES / "every_node.qdsl").read_text()
    changes = [
        ("repeat 3", "repeat 4"),
        ("~data[1] {", "data[1] {"),
        ("2**70", "2**71"),
        ("1e-05", "2e-05"),
        ("flag adjoint turn", "flag call turn"),
        ("m4 ^ m2", "m4 ^ m0"),
        ("(5,)", "(6,)"),
        ("data[3:1:-1]", "data[2:4]"),
        ("value(pi/3)", "pi/3"),
        (" controlled erase.controlled", ""),
        ("data[0] + data[2]", "data[2] + data[0]"),
        ("tdg", "t"),
    ]
    for old, new in changes:
        assert qdsl.loads(text.replace(old, new)) != qdsl.loads(text), new


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.parent.glob("*/*.qdsl")), ids=lambda path: path.stem
)
def test_files_of_each_version_open_whole(path):
    assert qdsl.dumps(qdsl.load(path)) == path.read_text()


def test_files_of_version_1_keep_their_meaning():
    assert qdsl.run(qdsl.load(FIXTURES / "phase_estimation.qdsl")).values == [0.125]
    pruned = qdsl.load(FIXTURES / "pruned_qft.qdsl")
    fourier = np.fft.ifft(np.eye(64), norm="ortho")
    assert 0.05 < np.linalg.norm(qdsl.matrix(pruned) - fourier, 2) <= pruned.error <= 0.2
    sums = [(k & 7) + 8 * ((k + (k >> 3)) & 7) for k in range(64)]
    assert np.allclose(qdsl.matrix(qdsl.load(FIXTURES / "adder.qdsl")), np.eye(64)[:, sums])


def test_files_of_version_2_keep_their_meaning():
    design = qdsl.count(qdsl.load(FIXTURES.with_name("version-2") / "placeholders.qdsl"))
    assert (design.toffoli, design.t, design.qubits) == (100 + 10 + 101, 8, 7)
    assert design.calls == {"inner": 2, "oracle": 3, "unknown": 1}
    adders = qdsl.load(FIXTURES.with_name("version-2") / "parallel_probes.qdsl")
    assert (qdsl.count(adders).qubits, qdsl.run(adders).mode) == (11, 1 << 1 | 12 << 5)


@pytest.mark.parametrize("name", ["parallel", "and", "placeholder", "dump", "assert_value"])
def test_the_words_of_version_2_are_still_names(name):
    text = (
        f"qdsl 1\n\noperation {name}(value {name}, {name}[2]) {{\n  rz({name}) {name}[0]\n}}\n\n"
        f"operation main({name}[2], c) {{\n  control c adjoint {name}(1) {name}\n"
        f"  control {name} {{\n    x c\n  }}\n}}\n\nmain main\n"
    )
    assert qdsl.dumps(qdsl.loads(text)) == text.replace(
        f"control {name} {{", f"control {name}[0], {name}[1] {{"
    )


@pytest.mark.parametrize(
    ("declared", "message"),
    [("tofoli=1", "has no tofoli"), ("t=1, t=2", "twice"), ("t=-1", "negative")],
)
def test_a_declared_cost_is_checked(declared, message):
    with pytest.raises(FormatError, match=message):
        qdsl.loads(f"qdsl 2\noperation f(q) {{\nplaceholder f q: {declared}\n}}\nmain f")


def test_angles_and_numbers_are_kept_exactly():
    angles = [math.pi / 4 + 1e-9, PI / 2**45, PI / 2**2000, -PI * 3**9000 / 7, 5e-324, -1e300]

    def body(r):
        for angle in angles:
            Rz(angle, r[0])
        return measure(r) * 10**5000 + Value(-0.0) * measure(r)

    again = qdsl.loads(qdsl.dumps(on(1, body)))
    assert again == on(1, body)
    assert [gate.angle for gate in qdsl.ir.walk(again) if gate.angles] == angles


def test_awkward_names():
    def rotate(pi, value, measure):
        Rx(pi * value, measure)

    rotate.__name__ = "repeat {\n\x1b"

    def main(h, θ):
        with allocate(name="h") as q, allocate(name="2 + 2") as other:
            for k in (1, 2):
                operation(rotate)(Value(k), k, q)
            H(h + θ + other)

    program = qdsl.trace(main, qdsl.register(2), qdsl.qubit())
    assert qdsl.loads(str(program)) == program
    assert str(program).replace("\n", "").isprintable()


def test_a_long_chain_of_values():
    def body(r):
        total = measure(r)
        for k in range(5000):
            total = (total * total + k) % 101
        return total

    expected = 0
    for k in range(5000):
        expected = (expected * expected + k) % 101
    assert qdsl.run(qdsl.loads(qdsl.dumps(on(1, body)))).values == [expected]


def test_a_program_with_defer_prints_but_is_not_saved(tmp_path):
    program = on(1, lambda r: defer(bin, measure(r)))
    assert "defer('bin', m0)" in str(program)
    (tmp_path / "kept.qdsl").write_text("old")
    with pytest.raises(qdsl.QdslError, match="defer"):
        qdsl.save(program, tmp_path / "kept.qdsl")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(encoding, line_end, tmp_path):
    clean = (FIXTURES / "every_node.qdsl").read_text()
    text = "# café\n\n" + clean.replace("  ", "\t").replace(
        ", ", " ,\xa0" if "utf" in encoding else " , "
    )
    text = text.replace("{\n", "{  # é\n\n").rstrip()
    (tmp_path / "saved.qdsl").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert qdsl.load(tmp_path / "saved.qdsl") == qdsl.loads(clean)


@pytest.mark.parametrize(
    "statement, message",
    [
        ("cx r[0], r[0]", "given twice"),
        ("cx r[0]", "cannot act on 1"),
        ("c3x r[0], r[1]", "cannot act on 2"),
        ("h r[2]", "only 2 qubits"),
        ("h r[0:3]", "only 2 qubits"),
        ("h ~r[0]", "wrong operands"),
        ("h s", "no register s"),
        ("rz r[0]", "wrong operands"),
        ("rz(1/0) r[0]", "division by zero"),
        ("rz(1e999) r[0]", "finite"),
        ("rz((1, 2)) r[0]", "expected a number"),
        ("rz(__import__(1)) r[0]", "no function"),
        ("hadamard r[0]", "no gate"),
        ("call f r", "no operation f"),
        ("h r[0] r[1]", "unexpected 'r'"),
        ("repeat -1 {\n}", "negative"),
        ("control r[0] {\nm = measure r[1]\n}", "measures"),
        ("control r[0] {\nh r\n}", "inside its own block"),
        ("within {\nreset r\n} apply {\n}", "measures"),
        ("allocate r {\n}", "defined twice"),
        ("return 1\nh r", "out of place"),
        ("allocate big[99999999] {\n}", "at most"),
        ("v = 2**2**99", "bits"),
    ],
)
def test_mistakes_name_their_line(statement, message):
    with pytest.raises((FormatError, LimitError), match=f"<text>:3: .*{message}"):
        qdsl.loads(f"qdsl 1\noperation f(r[2]) {{\n{statement}\n}}\nmain f\n")


def test_a_value_cannot_leave_its_block():
    with pytest.raises(FormatError, match=r"<text>:6: .*outside the block"):
        qdsl.loads("qdsl 1\noperation f(q) {\nwhen 1 {\nm = measure q\n}\nrz(m) q\n}\nmain f")


def test_a_file_that_was_cut_short_or_is_from_the_future_is_refused():
    text = qdsl.dumps(on(1, lambda r: operation(X)(r)))
    for end in range(len(text) - len(" lambda\n") + 1):
        with pytest.raises(FormatError):
            qdsl.loads(text[:end])
    with pytest.raises(FormatError, match="version 3"):
        qdsl.loads(text.replace("qdsl 1", "qdsl 3"))


@pytest.mark.parametrize(
    "statements",
    [
        "repeat 2 {\n" * 5000 + "}\n" * 5000,
        "return " + "[" * 5000 + "]" * 5000 + "\n",
        "h r\n" * 20,
    ],
    ids=["blocks", "lists", "gates"],
)
def test_limits(statements, monkeypatch):
    monkeypatch.setattr(reader, "MAX_EXPANSION", 1000)
    with pytest.raises(LimitError):
        qdsl.loads(f"qdsl 1\noperation f(r[1000000]) {{\n{statements}}}\nmain f\n")


def mutated(text, rng):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        k = rng.randrange(len(tokens))
        odd = ["", "0", "9" * 30, "-", "~", "[]", "()", "1e308", "pi", "none", "\n", "**", "0.5"]
        tokens[k] = rng.choice([rng.choice(odd), rng.choice(tokens), tokens[k] * 2])
    return "".join(tokens)


def test_any_text_gives_a_program_or_an_error():
    rng, text, programs = random.Random(0), (FIXTURES / "every_node.qdsl").read_text(), 0
    for _ in range(400):
        try:
            program = qdsl.loads(mutated(text, rng))
        except qdsl.QdslError:
            continue
        programs += 1
        assert qdsl.loads(str(program)) == program
    assert 10 < programs < 300
