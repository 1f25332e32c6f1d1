import contextlib
import marshal
import random

import pytest

from qdsl import QdslError
from qdsl.lib import Hamiltonian
from qdsl_compiler.formats.hamiltonian import reader, sums

TERMS = (("XY", 0.5, (0, 1)), ("Z", -1.2, (0,)), ("", 3.0, ()))
SAVED = ("QubitOperator", {((0, "X"), (1, "Y")): 0.5 + 0j, ((0, "Z"),): -1.2 + 0j, (): 3 + 0j})


@pytest.fixture
def load(tmp_path):
    def load(data):
        (tmp_path / "h.txt").write_bytes(data)
        return Hamiltonian.load(tmp_path / "h.txt")

    return load


@pytest.mark.parametrize(
    "text",
    [
        "0.5 * X0 Y1 - 1.2 Z0 + 3",
        "0.5 X0 Y1\n-1.2 Z0\n3\n",
        "# A title\n\n+.5Y1*X0 -  # a note\n\n\t12e-1 Z0 I1\n+ 3. I",
        "0.5 [X0 Y1] +\n-1.2 [Z0] +\n3 []",
        "QubitOperator:\n(0.5+0j) [X0 Y1] +\n(-1.2-0j) [Z0] +\n( 3 + 0e0j ) []",
        "5E-1 X0Y1 \N{MINUS SIGN} 1.2\xa0Z0 - -3",
    ],
)
def test_every_spelling_gives_the_same_terms(text):
    assert Hamiltonian.parse(text).terms == TERMS


@pytest.mark.parametrize(
    "spelling", ["1.5", "-2e-3", "(0.5+0j)", "(0.5-0.1j)", "0.5j", "-0.5j", "(-0-1e-05j)", "1e+20"]
)
def test_coefficients_mean_what_they_do_in_python(spelling):
    assert Hamiltonian.parse(f"{spelling} [X0]").terms[0].coefficient == complex(spelling)
    assert Hamiltonian.parse(f"Z0 - {spelling}").terms[1].coefficient == -complex(spelling)


@pytest.mark.parametrize("text", ["0", "", "QubitOperator:\n0", "QubitOperator:\n", "X0 - X0"])
def test_the_zero_operator(text):
    assert Hamiltonian.parse(text).terms == ()


def test_a_line_end_closes_a_term():
    assert Hamiltonian.parse("2\nX0\nY1") == Hamiltonian.parse("2 + X0 + Y1")


@pytest.mark.parametrize(
    ("text", "other_reading"),
    [
        ("Z0 Z1 -1.0", "the Paulis before it"),
        ("Z0 Z1 -1.0\nX0 -0.5", "the Paulis before it"),
        ("[Z0 Z1]\t+1e-3  # A bond.", "the Paulis before it"),
        ("(Z(0) @ Z(1)) -1.0", "the Paulis before it"),
        ("Z0 Z1 - 1.0\nX0 + 0.5", "the Paulis before it"),
        ("Z0 Z1\n-1.0\nX0\n0.5", "the line above"),
        ("-1.0\nZ0 Z1\n0.5\nX0", "the line below"),
        ("1 -1.0 Z0 Z1\n2 -0.5 X0", "a row's number"),
        ("1 Z0 Z1 -1.0\n2 X0 -0.5", "a third column"),
        ("2\n-1.0 ZZ\n0.5 XX", "a count of qubits"),
        ("1+2j [X0]", "the real part"),
    ],
)
def test_a_number_that_may_not_be_a_constant_is_refused(text, other_reading):
    with pytest.raises(QdslError, match=f"is ambiguous: it may be .*{other_reading}"):
        Hamiltonian.parse(text)


@pytest.mark.parametrize("text", ["Z0 Z1 -1.0\nX0 0.5", "Z0 Z1, -1.0\nX0, +0.5", "ZZ -1\nXI +.5"])
def test_a_coefficient_follows_its_paulis_where_the_text_is_no_sum(text):
    assert Hamiltonian.parse(text, first_qubit="left").terms == (
        ("ZZ", -1, (0, 1)),
        ("X", 0.5, (0,)),
    )


@pytest.mark.parametrize("text", ["Z0 Z1 - 1.0", "Z0 Z1-1", "1 Z0 Z1 -1.0", "Z0 Z1\n-1.0"])
def test_a_constant_may_end_a_sum(text):
    assert Hamiltonian.parse(text).terms == (("ZZ", 1, (0, 1)), ("", -1, ()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(" * 101 + "X0" + ")" * 101, "nest 100 deep"),
        ("[" * 30 + "]" * 30, "nest over 20 deep"),
        (" @ ".join(f"(X{q} + Z{q})" for q in range(60)), "multiply out to more than"),
    ],
)
def test_brackets_have_limits(text, message, monkeypatch):
    monkeypatch.setattr(sums, "MAX_EXPANSION", 1000)
    with pytest.raises(QdslError, match=message):
        Hamiltonian.parse(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(load, encoding):
    text = "# Å\r\n0.5 X0 Y1 \r\n-1.2 Z0\r\n3\r\n\r\n"
    assert load(text.encode(encoding)).terms == TERMS


@pytest.mark.parametrize("version", [2, 3, 4])
def test_openfermions_binary_files(load, version):
    data = marshal.dumps(SAVED, version)
    assert load(data).terms == TERMS
    for length in range(25, len(data)):
        with pytest.raises(QdslError, match="damaged or cut short"):
            load(data[:length])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0,5 X0", "character ','"),
        ("0.5 X0 0.25 Z1", "unexpected '0.25'"),
        ("0.5 XXIZ", "XXIZ reads differently"),
        ("0.5 [X0", "end of line"),
        ("0.5 [X0] +", "end of file"),
        ("0.5 [0^ 1]", "unexpected '0'"),
        ("nan X0", "character 'n'"),
        ("1e999 X0", "finite number"),
        ("X0 Y0", "qubit 0 appears twice"),
        ("X" + "9" * 5000, "at most 1,048,576 qubits"),
    ],
)
def test_a_mistake_is_reported_at_its_line(load, line, message):
    with pytest.raises(QdslError, match=rf"h\.txt:3: .*{message}"):
        load(f"Z0\n\n{line}\n".encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"FermionOperator:\n1.0 [0^ 1]", "jordan_wigner"),
        (marshal.dumps(("FermionOperator", {((0, 1),): 1j})), "jordan_wigner"),
        (marshal.dumps(("QubitOperator", {((0, "W"),): 1j})), "not a Pauli string"),
        (b" \n", "is empty"),
    ],
)
def test_other_files_are_refused(load, data, message):
    with pytest.raises(QdslError, match=message):
        load(data)


def test_text_past_the_limit_is_refused():
    with pytest.raises(QdslError, match="longer than 64 MiB"):
        Hamiltonian.parse(" " * (reader.MAX_LENGTH + 1))


def test_damaged_input_gives_a_hamiltonian_or_our_error(load):
    rng = random.Random(1)
    samples = [
        marshal.dumps(SAVED),
        b"QubitOperator:\n(0.5-1e-3j) [X0 Y1] +\n-1.2 * Z0 # z\n3",
        b"0.5 * (X(0) @ Y(q(1))) + -2 * I([0, 1])",
        b"label,value\nXX,0.5\n'ZZ',(1-2j)",
        b'{"n_qubits": 2, "terms": [["XX", [0.5, 0]], {"p": "Z", "coeff": 1, "q": [1]}]}',
    ]
    outcomes = []
    for _ in range(1500):
        data = bytearray(sample := rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = [rng.choice([*sample, rng.randrange(256)])]
        with contextlib.suppress(QdslError):
            outcomes.append(load(bytes(data)))
    assert 0 < len(outcomes) < 1500
    assert all(Hamiltonian.parse(str(h)) == h for h in outcomes)


def test_empty_brackets_alone_are_the_identity():
    assert Hamiltonian.parse("[]\n[X0] + []").terms == (("", 2.0, ()), ("X", 1.0, (0,)))
