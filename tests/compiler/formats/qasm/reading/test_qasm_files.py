"""Files as people save them, includes, source lines, and the fast path for plain statements."""

import random
import subprocess
import sys

import pytest

import qdsl
from qdsl_compiler.formats.qasm.reading.parser import parse
from qdsl_compiler.support.errors import FormatError, LimitError
from tests.support.qasm_samples import SAMPLE_2, SAMPLE_3, SAMPLE_PLACED, V2, V3, gates, read


@pytest.mark.parametrize("sample", [SAMPLE_2, SAMPLE_3], ids=["2", "3"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, sample, encoding, newline):
    text = sample.replace("π", "pi").replace("θ", "theta")
    path = tmp_path / "main.qasm"
    path.write_bytes(text.strip().replace("\n", newline).encode(encoding))
    assert qdsl.load(path) == read(text)


@pytest.mark.parametrize("sample", [SAMPLE_2, SAMPLE_3, SAMPLE_PLACED], ids=["2", "3", "placed"])
def test_samples_survive_ir_text_and_are_known_by_content(tmp_path, sample):
    (tmp_path / "main.txt").write_text(sample, encoding="utf-8")
    program = qdsl.load(tmp_path / "main.txt")
    assert qdsl.loads(qdsl.dumps(program)) == program == read(sample)
    assert sum(qdsl.probabilities(program).values()) == pytest.approx(1)


def test_a_file_with_no_version_is_dated_by_its_library():
    def angle(text):
        return read(text)._main.nodes[0].angles[0]

    assert angle('include "qelib1.inc"; qreg q[1]; rz(2^3) q;') == 8
    assert angle('include "stdgates.inc"; qreg q[1]; rz(2^3) q;') == 1


def test_words_of_version_3_are_names_in_version_2():
    text = "gate ctrl(angle) end { rz(angle) end; } qreg input[1]; ctrl(1) input; // while"
    assert gates(read(V2 + text)) == {"rz": 1}


def test_each_node_has_its_line():
    text = V3 + "qubit[2] q; bit c;\nh q[0];\n\nh q[0]; h q[0];\n"
    text += "/*\n*/ c = measure q[1];\nif (c)\nx q[0];"
    nodes = read(text)._main.nodes
    assert [node.site.line for node in (*nodes, *nodes[-1].nodes)] == [2, 4, 4, 6, 7, 8]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / next(iter(files))


def test_includes_are_found_beside_the_file_that_names_them(tmp_path):
    files = {
        "main.qasm": V3 + 'include "lib/cal.inc"; qubit q; twice q;',
        "lib/cal.inc": 'include "once.inc"; gate twice a { once a; once a; }',
        "lib/once.inc": "// A gate.\ngate once a { t a; }",
    }
    program = qdsl.load(write(tmp_path, files))
    assert gates(program) == {"t": 2}
    gate = program._main.calls[0].body.calls[0].body.nodes[0]
    assert gate.site == (str(tmp_path / "lib" / "once.inc"), 2)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing.inc", "main.qasm:1: there is no file missing.inc"),
        ("../outside.inc", "there is no file"),
        ("{outside}", "there is no file"),
        (".", "there is no file"),
        ("a.inc", "b.inc:1: the includes form a cycle: a.inc → b.inc → a.inc"),
        ("wrong.inc", "wrong.inc:2: `typo` is not a defined"),
    ],
)
def test_bad_includes(tmp_path, name, cause):
    files = {
        "in/main.qasm": f'{V2} include "{name.format(outside=tmp_path / "outside.inc")}";',
        "in/a.inc": 'include "b.inc";',
        "in/b.inc": 'include "a.inc";',
        "in/wrong.inc": "\ngate g a { typo a; }",
        "outside.inc": "qreg q[1];",
    }
    with pytest.raises(FormatError, match=cause):
        qdsl.load(write(tmp_path, files))


@pytest.mark.parametrize(("depth", "times"), [(40, 1), (30, 2)])
def test_includes_that_nest_or_double_without_end(tmp_path, depth, times):
    files = {f"{k}.qasm": V2 + f'include "{k + 1}.qasm";' * times for k in range(depth)}
    with pytest.raises(LimitError):
        qdsl.load(write(tmp_path, files | {f"{depth}.qasm": ""}))


def without_the_fast_path(terminal):
    if terminal.name == "PLAIN_STATEMENTS":
        terminal.pattern.value = "\0"


def nearly_plain(chance):
    """A statement that the fast path takes, or one that misses its form by a little."""
    pick = chance.choice

    def gap():
        return pick(["", "", "", " ", " ", "\t", "\n", " // ;\n"])

    def operands():
        names = ["q", "q[0]", "r_1[12]", "q[007]", "pi", "q[1]", "measured", "q[ 1]"]
        return ",".join(gap() + pick(names) + gap() for _ in range(pick([1, 1, 1, 2, 3])))

    def angle():
        factors = ["pi", "-pi", "2", "-0.5", "1e-3", "2.", "1.5E+2", "0.1" + "2" * 20, "t", ".5"]
        return pick(["*", "/", "/", "+"]).join(chance.choices(factors, k=pick([1, 2, 3])))

    head = pick(["h", "rz", "U", "reset", "barrier", "measure", "qreg", "bit", "iff", "resets"])
    angles = ",".join(gap() + angle() + gap() for _ in range(pick([0, 1, 3])))
    call = head + pick([" ", " ", f"{gap()}({angles})"]) + operands()
    forms = [call] * 4 + [
        f"measure {operands()}->{operands()}",
        f"{operands()}=measure {operands()}",
    ]
    return gap() + pick(["", "", "", "if (c == 1) "]) + pick(forms) + ";" + gap()


@pytest.mark.parametrize("version", [2, 3])
def test_the_fast_path_agrees_with_the_rest_of_the_grammar(version):
    def tree(text, **options):
        try:
            return repr(parse(text, "", version, **options))
        except FormatError:
            return None

    chance = random.Random(version)
    texts = [nearly_plain(chance) for _ in range(1500)]
    valid = [text for text in texts if tree(text)]
    assert len(valid) > 500
    sample = {2: SAMPLE_2, 3: SAMPLE_3}[version]
    for text in [*texts, sample, "".join(valid), f"gate g a {{{''.join(valid[:99])}}}"]:
        assert tree(text) == tree(text, edit_terminals=without_the_fast_path), text


def test_saving_does_not_load_the_parser():
    code = "import sys, qdsl; qdsl.dumps(lambda: None); assert 'lark' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
