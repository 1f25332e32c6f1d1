import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_whole_algorithm_costs_what_the_manual_says(capsys):
    runpy.run_path(str(ROOT / "examples" / "secp256k1.py"), run_name="__main__")
    printed = capsys.readouterr().out
    toffolis, qubits = re.match(r"All 32 windows: (\S+) Toffolis on (\S+) qubits", printed).groups()
    assert int(toffolis.replace(",", "")) <= 1.32e8
    assert int(qubits.replace(",", "")) <= 3200
    manual = (ROOT / "docs" / "elliptic-curves.md").read_text("utf-8")
    assert f"| 32 | {toffolis} | {qubits} |" in manual
    assert re.search(r"add_encoded_point +32 ", printed)
    assert "physical qubits" in printed
