"""Every example, as Qiskit and Q# find it in both versions of OpenQASM."""

from pathlib import Path

import pytest

import qdsl
from qdsl.cli.sources import load_source
from qdsl_compiler.support.errors import LimitError
from tests.support import peers

pytestmark = peers.QUIET
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))
# A placeholder cannot run, and RSA-2048 stands for the programs that are too large to.
LEFT_OUT = {"design", "femoco", "hubbard", "secp256k1", "water"}
EXAMPLES = [path for path in EXAMPLES if path.stem not in LEFT_OUT]
MOST_WORK = 2_000_000  # Gates times amplitudes.
SHOTS = 50


def weights(distribution):
    return sorted((p for p in distribution.values() if p > 1e-9), reverse=True)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_peers_find_the_same_distribution(path, version):
    program = load_source(str(path), None)
    counts = qdsl.count(program)
    if counts.measurements > 5_000_000:
        with pytest.raises(LimitError, match="statements"):
            qdsl.to_qasm(program, version=version)
        return
    text = qdsl.to_qasm(program, version=version)
    circuit = peers.load(text)
    assert circuit.num_qubits <= counts.qubits
    work = sum(counts.gates.values()) * 2**circuit.num_qubits
    if work > MOST_WORK:
        peers.load_in_qsharp(text)
        return

    found = peers.distribution(circuit)
    shots = min(SHOTS, MOST_WORK // work)
    peers.assert_sampled_from(peers.qsharp_frequencies(text, shots), found, shots)
    returned = sum(register.name.startswith("result") for register in circuit.cregs)
    found = peers.marginal(found, lambda *key: key[:returned] if returned > 1 else key[0])
    if "post-processing" in text:
        # Each example's arithmetic takes different outcomes to different results.
        assert weights(found) == pytest.approx(weights(qdsl.probabilities(program)), abs=1e-8)
    elif counts.gates.get("reset", 0) <= 2 * counts.qubits:
        peers.assert_same(found, qdsl.probabilities(program))
    else:  # Too many branches for `probabilities`.
        sampled = qdsl.run(program, shots=SHOTS, seed=1).counts
        peers.assert_sampled_from({key: n / SHOTS for key, n in sampled.items()}, found, SHOTS)
