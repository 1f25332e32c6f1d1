import sys
from pathlib import Path

import pytest

import qdsl
from qdsl.cli.main import main
from tests.support import peers

SOURCE = """
from qdsl import H, Register, Rz, control, measure, repeat

def main(r: Register, times: int = 3):
    H(r)
    with control(r[1:]), repeat(times):
        Rz(0.3, r[0])
    return measure(r)
"""


@pytest.fixture
def export(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("circuit.py").write_text(SOURCE)

    def run(*options):
        monkeypatch.setattr(sys, "argv", ["qdsl", "export", *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_it_prints_version_3_as_written(export):
    status, out, _ = export("circuit.py", "-a", "r=3")
    assert status == 0 and out.startswith("OPENQASM 3.0;")
    assert "[1:3] { ctrl(2) @ rz(0.3)" in out


def test_it_compiles_and_writes_a_file_that_it_can_convert(export):
    options = "--version", "2", "--basis", "cx", "-o", "old.qasm"
    assert export("circuit.py", "-a", "r=2", *options) == (0, "", "")
    old = Path("old.qasm").read_text()
    assert old.startswith("OPENQASM 2.0;")
    assert set(peers.tally(peers.load(old))) == {"h", "rz", "cx", "measure"}
    _, new, _ = export("old.qasm")
    assert (
        peers.tally(peers.load(new))
        == qdsl.count(qdsl.compile(qdsl.load("old.qasm"), optimize=0)).gates
    )


def test_a_refusal_is_one_message_and_leaves_no_file(export):
    options = "-a", "r=2", "-a", f"times={10**12}", "--version", "2", "-o", "old.qasm"
    status, out, err = export("circuit.py", *options)
    assert (status, out) == (1, "")
    assert "has no loops" in err and "Traceback" not in err
    assert not Path("old.qasm").exists()
