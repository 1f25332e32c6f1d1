"""Labels such as IIXZ, in lines, tables, pairs, dictionaries and JSON."""

import json

import numpy as np
import pytest

from qdsl import QdslError
from qdsl.lib import Hamiltonian
from tests.support.paulis import dense

PAIRS = [("IIXZ", 0.5), ("YZII", -1.25), ("IIII", 2.0)]
LABELS, COEFFICIENTS = map(list, zip(*PAIRS, strict=True))
QUBITS = {"left": [0, 1, 2, 3], "right": [3, 2, 1, 0]}


def lines(form):
    return "\n".join(form.format(*pair) for pair in PAIRS)


TEXTS = [
    "0.5 * IIXZ\n- 1.25 * YZII\n+ 2.0 * IIII",
    "0.5 IIXZ - 1.25 YZII + 2 IIII",
    *map(lines, ["{1} {0}", "{0} {1}", "{0}\t{1:+}", "{0}: ({1}+0j)", "{1}+0j {0}", "{1};{0};"]),
    lines("({0!r}, {1}),"),
    "pauli,coefficient\r\n" + lines('"{0}",{1}'),
    repr(PAIRS),
    repr([(np.complex128(c), label) for label, c in PAIRS]),
    repr(dict(PAIRS)),
    json.dumps(PAIRS),
    json.dumps(dict(PAIRS), indent=2),
    json.dumps({label: [c, 0.0] for label, c in PAIRS}),
    json.dumps({label: str(complex(c)) for label, c in PAIRS}),
    json.dumps({"labels": LABELS, "coeffs": COEFFICIENTS}),
    json.dumps({"paulis": [{"label": p, "coeff": {"real": c, "imag": 0}} for p, c in PAIRS]}),
    *(json.dumps({"name": "h", "n_qubits": n, "terms": PAIRS}) for n in (4, 4.0, "4")),
]
OBJECTS = [PAIRS, dict(PAIRS), [pair[::-1] for pair in PAIRS], np.array(PAIRS, dtype=object)]


def read(source, **options):
    return (Hamiltonian.parse if isinstance(source, str) else Hamiltonian)(source, **options)


@pytest.mark.parametrize("source", TEXTS + OBJECTS)
def test_first_qubit_says_which_end_is_qubit_0(source):
    for end, qubits in QUBITS.items():
        expected = dense([(label, c, qubits) for label, c in PAIRS], 4)
        np.testing.assert_allclose(read(source, first_qubit=end).matrix(), expected)
    with pytest.raises(QdslError, match=r'(?s)IIXZ reads differently.*first_qubit="right"'):
        read(source)


def test_labels_that_read_the_same_from_both_ends_need_no_choice():
    assert Hamiltonian({"XZX": 0.3, "IYI": -1}).terms == (("XZX", 0.3, (0, 1, 2)), ("Y", -1, (1,)))


def test_first_qubit_leaves_numbered_qubits_alone():
    for source in "X0 Z2", {"X0 Z2": 1}, [("XZ", 1, [0, 2])], [("XZ", [0, 2], 1)]:
        assert read(source, first_qubit="right").terms == (("XZ", 1, (0, 2)),)


def test_a_file_takes_first_qubit_and_a_declared_width(tmp_path):
    (tmp_path / "h.json").write_text('{"num_qubits": 5, "terms": {"XZ": 1}}')
    h = Hamiltonian.load(tmp_path / "h.json", first_qubit="right")
    assert (h.terms, h.width) == ((("ZX", 1, (0, 1)),), 5)


def test_first_qubit_is_checked():
    with pytest.raises(QdslError, match="first_qubit cannot be 'big'"):
        Hamiltonian.parse("X0", first_qubit="big")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 XX\n2 ZZZ", "differ in length"),
        ("X0 +\nZ", "Z names no qubit"),
        ('{"XX": 1,\n"XX": 2}', "appears twice"),
        ('{"XX": 1,\n"ZZ": null}', "finite number"),
        ('{"terms": [["XX", 1]],\n"offset": 2}', "'offset' is not a Pauli string"),
        ('[["X", 1.5],\n[1, "Z"]]', "1 may be a qubit"),
        ('[["X", 1, [0]],\n["XZ", 1, [0]]]', "not a Pauli term"),
        ('[["XX", 1],\n["ZZ", exit(1)]]', "never run"),
        ("SparsePauliOp(['X'],\ncoeffs=[1.+0.j, ..., 1.+0.j])", "cut short"),
        ("XX,0.5\nZZ,(1.5)", "spreadsheets write negative numbers so"),
        ("0.5\tXX\n(1.5)\tZZ", "spreadsheets write negative numbers so"),
        ("0.5\tX0 X1\n(1.5)\tZ0\n2\t", "spreadsheets write negative numbers so"),
        ("0.5\tXX\n#DIV/0!\tZZ", "spreadsheet's error"),
        ("0.5 X0\nZ0\t#N/A", "spreadsheet's error"),
        ("XX;1\nZZ;0,5", "decimal point"),
        ("XX,1\nZZ,2,checked", "one column of coefficients"),
        ("XX,1\nZZ,NaN", "finite coefficient"),
        ("XX,1\nTotal,1", "put # before a title"),
    ],
)
def test_a_mistake_names_its_line_and_cause(text, message):
    with pytest.raises(QdslError, match=f"(?s)<hamiltonian>:2: .*{message}"):
        Hamiltonian.parse(text)


@pytest.mark.parametrize(
    "text", ["(0.5) [X0]\n+ (2) [Z0]", "\t(0.5) X0\n\t(2) Z0", "(0.5+0j)\tX0\n(2+0j)\tZ0"]
)
def test_parentheses_that_are_not_a_spreadsheets_are_read(text):
    assert Hamiltonian.parse(text) == Hamiltonian.parse("0.5 X0 + 2 Z0")
