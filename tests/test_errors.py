"""Error messages, word for word. Run with UPDATE_GOLDEN=1 to accept new ones."""

import linecache
import os
import re
from pathlib import Path

import pytest

import qdsl
from qdsl.tracing import source_lines

GOLDEN = Path(__file__).parent / "golden" / "errors.txt"
CASE = re.compile(r"^--- (.*?)\n(.*?)^===\n(.*?)(?=^--- |\Z)", re.DOTALL | re.MULTILINE)
CASES = {
    name: (source, message) for name, source, message in CASE.findall(GOLDEN.read_text("utf-8"))
}
DRIVER = "run(compile(trace(main, register(3)), optimize=0, **options))\n"


def message_for(source):
    Path("user.py").write_text(source + DRIVER, encoding="utf-8")
    linecache.clearcache()
    source_lines._def_line.cache_clear()
    names = {name: getattr(qdsl, name) for name in qdsl.__all__} | {"options": {}}
    with pytest.raises(qdsl.QdslError) as caught:
        exec(compile(source + DRIVER, "user.py", "exec"), names)
    return f"{caught.value}\n\n"


@pytest.mark.parametrize("name", CASES)
def test_message(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, expected = CASES[name]
    found = message_for(source)
    if os.environ.get("UPDATE_GOLDEN"):
        head = f"--- {name}\n{source}===\n"
        GOLDEN.write_text(GOLDEN.read_text("utf-8").replace(head + expected, head + found), "utf-8")
    else:
        assert found == expected
    assert found.startswith("user.py:") and "\nhelp: " in found


def test_the_traceback_of_a_mistake_holds_the_users_frames():
    @qdsl.operation
    def inner(r):
        qdsl.CNOT(r[0], r[0])

    with pytest.raises(qdsl.QdslError) as caught:
        qdsl.trace(lambda r: qdsl.adjoint(inner)(r), qdsl.register(1))
    assert [entry.name for entry in caught.traceback][-2:] == ["<lambda>", "inner"]


def test_users_text_cannot_steer_a_terminal():
    with pytest.raises(qdsl.QdslError) as caught:
        qdsl.load("\x1b[2Jmissing.qdsl")
    assert "\x1b" not in str(caught.value)


def test_a_symbolic_size_is_pointed_to_sweeps():
    import sympy

    with pytest.raises(qdsl.QdslError, match=r"help: .*sweep\(\.\.\.\)\.formula"):
        qdsl.register(sympy.Symbol("n"))


def test_a_molecule_is_not_taken_for_a_program():
    with pytest.raises(qdsl.QdslError, match=r"help: .*Hamiltonian\.load"):
        qdsl.load(Path(__file__).parents[1] / "examples" / "molecules" / "h2.fcidump")
