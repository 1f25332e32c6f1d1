"""Public circuits, from the folder named by QDSL_CORPUS, against Qiskit's reading of them."""

import math
import os
from collections import Counter
from itertools import product
from pathlib import Path

import pytest
from qiskit import qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping

import qdsl
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.support.errors import FormatError
from tests.support import peers
from tests.support.qasm_samples import gates

CORPUS = Path(os.environ.get("QDSL_CORPUS", "missing"))
pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="QDSL_CORPUS is not set")

REFUSED = {
    "vqe_uccsd_n4": ":225: `q` is not declared",
    "cycle_17_3": ":26: .* given twice",
    "defcal": ":1: .* pulse-level",
}
OUR_NAMES = {"u1": "p", "u2": "u", "u3": "u", "cu1": "cp", "cu3": "cu"}
# Qiskit's importer takes no integer variables or casts, and compares no bit with an integer.
TELEPORTED = math.sin(0.15) ** 2
BEYOND_QISKIT = {
    "adder": {16: 1},
    "inverseqft1": {0: 1},
    "teleport": {
        (a, b, c): (TELEPORTED if c else 1 - TELEPORTED) / 4
        for a, b, c in product((0, 1), repeat=3)
    },
}


def by_qiskit(path):
    if path.parent.name == "openqasm3":
        return qasm3.load(path)
    return qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def tally(circuit):
    total = Counter()
    for name, count in circuit.count_ops().items():
        if name in get_standard_gate_name_mapping() or name in ("barrier", "if_else"):
            total[OUR_NAMES.get(name, name)] += count
        else:
            for op in (found.operation for found in circuit.get_instructions(name)):
                total += tally(op.definition)
    for found in circuit.get_instructions("if_else"):
        total += tally(found.operation.blocks[0])
    del total["barrier"], total["if_else"]
    return total


@pytest.mark.parametrize("path", sorted(CORPUS.glob("*/*.qasm")), ids=lambda path: path.stem)
def test_each_file_reads_as_in_qiskit(path):
    if path.stem in REFUSED:
        with pytest.raises(FormatError, match=REFUSED[path.stem]):
            qdsl.load(path)
        return
    program = qdsl.load(path)
    verify(program._main)
    if path.stem in BEYOND_QISKIT:
        peers.assert_same(qdsl.probabilities(program), BEYOND_QISKIT[path.stem])
        return
    circuit = by_qiskit(path)
    assert {k: n for k, n in gates(program).items() if k != "gphase"} == tally(circuit)
    if circuit.num_clbits and circuit.num_qubits <= 12:
        found = qdsl.probabilities(program)
        found = {key if isinstance(key, tuple) else (key,): p for key, p in found.items()}
        peers.assert_same(found, peers.distribution(circuit))
