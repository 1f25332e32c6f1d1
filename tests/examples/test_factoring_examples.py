import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_shor(capsys):
    runpy.run_path(str(EXAMPLES / "shor.py"), run_name="__main__")
    *phases, order, factors = capsys.readouterr().out.splitlines()
    assert any(line.endswith("/6") for line in phases)
    assert order == "The order of 2 modulo 21 is 6"
    assert factors == "21 = 3 × 7"


def test_rsa2048(capsys):
    runpy.run_path(str(EXAMPLES / "rsa2048.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "1.5n exponent bits: 1,606,649,086 Toffolis on 8,319 qubits" in printed
    assert "2n exponent bits: 2,143,836,444 Toffolis on 8,322 qubits" in printed
    assert "lookup_add" in printed
    assert "physical qubits" in printed
