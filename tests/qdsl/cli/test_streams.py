"""Standard output in a legacy encoding, or with nowhere to go."""

import os
import subprocess
import sys

import pytest

import qdsl

SOURCE = """
from qdsl import *

@operation
def поворот(ψ):
    Rz(-PI / 8, ψ[0]); adjoint(T)(ψ[1]); SWAP(ψ[0], ψ[1])

@operation
def main():
    with allocate(3) as φ:
        H(φ[0]); поворот(φ[:2]); Rz(PI / 8, φ[0]); CNOT(φ[0], φ[2]); CNOT(φ[2], φ[1])
        return measure(φ)

def dirty():
    with allocate() as q:
        X(q)
"""


@pytest.fixture
def command(tmp_path):
    (tmp_path / "a.py").write_text(SOURCE, encoding="utf-8")

    def run(line, encoding="utf-8", python=(), **options):
        return subprocess.run(
            [sys.executable, *python, "-m", "qdsl", *line.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": encoding, "PYTHONUNBUFFERED": ""},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )

    return run


@pytest.mark.parametrize("encoding", ["ascii", "cp1251", "cp932", "utf-16"])
def test_redirected_ir_loads_again(command, encoding):
    program = qdsl.loads(command("ir a.py", encoding).stdout)
    assert program == qdsl.loads(command("ir a.py").stdout)
    assert "call поворот φ[0:2]" in str(program)


@pytest.mark.parametrize("name", ["draw", "run", "profile", "estimate"])
def test_a_report_keeps_what_the_code_page_has_and_spells_out_the_rest(command, name):
    text = command(f"{name} a.py", "koi8-r").stdout.decode("koi8-r")
    assert text and "\\" not in text and "?" not in text
    assert ("поворот" in text) == (name in ("draw", "profile"))


def test_a_diagram_in_ascii_keeps_its_columns(command):
    rows = command("draw a.py --width 200", "ascii").stdout.decode("ascii").splitlines()
    first, second, third = (row for row in rows if row.startswith("phi["))
    assert "|Rz(-pi/8)|" in first and "|T^dg|" in second
    assert first.index("-x-") == second.index("-x-")
    assert first.index("-*-") == third.index("-+-")


def test_an_error_is_spelled_out(command):
    assert b"is not |0> when released" in command("run a.py:dirty", "cp1252").stderr


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("python", [["-B"], ["-B", "-u"]])
def test_output_that_is_cut_short_is_an_error(command, tmp_path, python):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    with open(tmp_path / "out", "wb") as out:
        done = command("export a.py", python=python, stdout=out, preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr.startswith(b"error: cannot write standard output: File too large")
    assert len(done.stderr.splitlines()) == 2


@pytest.mark.skipif(os.name != "posix", reason="closes a descriptor before the start")
def test_closed_output_is_an_error(command):
    done = command("count a.py", preexec_fn=lambda: os.close(1))
    assert done.returncode == 1 and b"standard output: it is closed" in done.stderr


def test_a_reader_may_stop_early(command):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = command("count a.py", stdout=pipe)
    assert (done.returncode, done.stderr) == (0, b"")
