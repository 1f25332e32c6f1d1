import json
import sys

import pytest

from qdsl import QdslError
from qdsl.cli.main import main, run_command

SOURCE = """\
import qdsl
from qdsl import Register, T, operation
from qdsl.lib import add

print("loading")

@operation
def layers(r: Register, skipped: list = ()):
    T([qubit for k, qubit in enumerate(r) if k not in skipped])

def plain(r: Register, times: int):
    print("tracing")
    T(r[: 6 // times])

def build(n, method="gidney"):
    if n != 3:
        return qdsl.trace(add, qdsl.register(n), qdsl.register(n), method)

fixed = build(2)
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    (tmp_path / "user.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line):
        run_command(["sweep", *f"user.py:{line}".split()])
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "field", "expected"),
    [
        ("layers --over r=2..4,2**3", "t", [2, 3, 4, 8]),
        ("layers -a r=5 --over skipped=[0,1],[2]", "t", [3, 4]),
        ("plain -a r=6 --over times=1,2", "t", [6, 3]),
        ("add --over n=4,8 -a a=n -a b=2*n", "toffoli", [7, 15]),
        ("add --over method=gidney,cuccaro -a a=8 -a b=8", "toffoli", [7, 13]),
        ("build --over n=2..4 --over method=cuccaro", "toffoli", [1, 5]),
        ("build --over n=4 -a method=cuccaro --basis cx --optimize 0", "toffoli", [0]),
    ],
)
def test_sources_and_values(command, line, field, expected):
    rows = json.loads(command(f"{line} --json").out)["rows"]
    assert [row["counts"][field] for row in rows] == expected


def test_formulas_and_files(command, tmp_path):
    line = "layers --over r=2,4 --fields qubits --formula t"
    assert "t = r\nChecked, not proved" in command(line).out
    out, err = command(f"{line} -o counts.csv")
    assert not out and "t = r\nChecked, not proved" in err
    assert (tmp_path / "counts.csv").read_text() == "r,qubits,t\n2,2,2\n4,4,4\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("layers", "no parameter to sweep"),
        ("layers --over r", "lacks a name or a value"),
        ("layers --over r=1,,2", "lacks a name or a value"),
        ("layers --over r=4..2", "is empty"),
        ("layers --over r=1 --over r=2", "swept twice"),
        ("layers --over r=1 -a r=2", "both swept and given"),
        ("layers --over n=1", "no parameter n"),
        ("layers --over r=wide", r"r is not a width \(in the sweep, at r=wide\)"),
        ("layers --over r=1 --fields tofoli", "count named 'tofoli'"),
        ("layers --over r=1 -o a.xlsx", "which format"),
        ("layers --over r=1 --json -o a.png", "--json cannot go into"),
        ("fixed --over n=1", "no parameters to sweep"),
    ],
)
def test_mistakes(command, line, message):
    with pytest.raises(QdslError, match=message) as caught:
        command(line)
    assert caught.value.remedy


def test_an_error_in_the_source_names_the_point(command, monkeypatch, capsys):
    monkeypatch.setattr(
        sys, "argv", ["qdsl", "sweep", "user.py:plain", "-a", "r=6", "--over", "times=1,0"]
    )
    monkeypatch.setattr("qdsl.cli.main.prepare_streams", lambda: None)
    with pytest.raises(SystemExit):
        main()
    assert "by zero (in the sweep, at times=0)" in capsys.readouterr().err


@pytest.mark.usefixtures("command")
def test_other_commands_take_a_builder_too(capsys):
    run_command(["count", "user.py:build", "-a", "n=8", "--json"])
    assert json.loads(capsys.readouterr().out)["toffoli"] == 7


def test_a_range_in_another_notation_is_explained(command):
    with pytest.raises(QdslError, match=r"--over r=8,16,32 or r=2\.\.9"):
        command("layers --over r=8:64")
