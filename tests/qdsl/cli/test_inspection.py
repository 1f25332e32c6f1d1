import json
import subprocess
import sys
from pathlib import Path

import pytest

import qdsl

EXAMPLE = Path(__file__).parents[3] / "examples" / "phase_estimation.py"
SOURCE = """\
from __future__ import annotations
from dataclasses import dataclass
from qdsl import *
from neighbour import GATE

print("loading")

@dataclass
class Unused:
    width: int

@operation
def layer(r: Register, q: Qubit, angle: float, times: int = 1, *, label: str = "é"):
    with repeat(times):
        GATE(r)
        Rz(angle, q)
        H(q)

def broken():
    with allocate() as q:
        Rz(1 / 0, q)

def misused():
    with allocate() as q:
        CNOT(q, q)

if __name__ == "__main__":
    raise SystemExit("the file's own demonstration ran")
"""


def command(*arguments, python=()):
    line = [sys.executable, *python, "-m", "qdsl", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8")


@pytest.fixture
def source(tmp_path):
    (tmp_path / "neighbour.py").write_text("from qdsl import H as GATE")
    (tmp_path / "mine.py").write_text(SOURCE, encoding="utf-8")
    return tmp_path / "mine.py"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_users_file_goes_from_decorator_to_counts(source, encoding):
    source.write_bytes(SOURCE.replace("\n", "\r\n").encode(encoding))
    arguments = ["-a", "r=3", "-a", "angle=pi/4", "-a", "times=1e3", "--optimize", "0", "--json"]
    data = json.loads(command("count", f"{source}:layer", *arguments).stdout)
    assert (data["gates"], data["t"], data["qubits"]) == ({"h": 4000, "rz": 1000}, 1000, 4)


def test_ir_is_written_as_a_file_that_counts_the_same(tmp_path):
    saved = tmp_path / "saved.qdsl"
    options = ["-a", "bits=12", "--basis", "cx", "--error", "0.01"]
    assert command("ir", EXAMPLE, *options, "-o", saved).stdout == ""
    assert command("count", saved).stdout == command("count", EXAMPLE, *options).stdout
    assert command("count", saved).stdout == f"{qdsl.count(qdsl.load(saved))}\n"


def test_the_ir_after_each_pass():
    text = command("ir", EXAMPLE, "--passes").stdout
    assert [line for line in text.splitlines() if line.startswith("#")] == [
        "# as written", "# after factor: no change", "# after simplify", "# after functors",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "suffix, options, message",
    [
        ("", [], "mine.py:layer"),
        (":layer", ["-a", "r=3"], "mine.py:13: the parameter angle has no value"),
        (":layer", ["-a", "r=x", "-a", "angle=1"], "r=x is not a width"),
        (":layer", ["-a", "r=3", "-a", "angle=1", "-a", "n=2"], "no parameter n"),
        (":layer", ["-a", "r=3", "-a", "angle=1", "--basis", "t"], "no basis 't'"),
        (":broken", [], "mine.py:21: ZeroDivisionError"),
        (":misused", [], "mine.py:25: CNOT is given the qubit q twice"),
        (".missing.qdsl", [], "cannot read"),
    ],
)
def test_a_mistake_gives_one_message(source, suffix, options, message):
    done = command("count", f"{source}{suffix}", *options)
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr and "Traceback" not in done.stderr


def test_a_syntax_error(source):
    source.write_text("def main(:\n")
    assert "mine.py:1: SyntaxError" in command("ir", source).stderr


def test_counting_imports_nothing_heavy():
    imports = command("count", EXAMPLE, python=["-X", "importtime"]).stderr.split()
    assert "argparse" in imports
    assert not {"numpy", "numba", "networkx", "matplotlib", "lark"} & set(imports)
