import numpy as np
import pytest
from qiskit import transpile
from qiskit.circuit.library import QFTGate
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator

import qdsl
from qdsl import H, X, allocate, control, measure, qubit, register
from qdsl.lib import qft
from qdsl_compiler.support.errors import FormatError
from tests.support import oracle, peers
from tests.support.programs import random_program


def test_the_qft_is_qiskits():
    circuit = qdsl.to_qiskit(qdsl.trace(lambda x: qft(x), register(4)))
    assert [(r.name, r.size) for r in circuit.qregs] == [("x", 4)]
    assert dict(circuit.count_ops()) == {"qft": 1}
    peers.assert_close(Operator(circuit).data, Operator(QFTGate(4)).data)


def test_the_global_phase_shows_when_qiskit_adds_a_control():
    def phased(q):
        qdsl.GlobalPhase(0.3)
        X(q)

    gate = qdsl.to_qiskit(qdsl.trace(phased, qubit())).to_gate().control(annotated=False)
    expected = np.diag([1, np.exp(0.3j), 1, np.exp(0.3j)])[[0, 3, 2, 1]]
    peers.assert_close(Operator(gate).data, expected)


def test_qiskit_transpiles_and_samples_in_our_bit_order():
    def main():
        with allocate(4) as r:
            X(r[0])
            with control(r[:3], 1):
                X(r[3])
            qdsl.power(H, 2)(r[1])
            X(r[1])
            return measure(r)

    simulator = BasicSimulator()
    circuit = transpile(qdsl.to_qiskit(main), simulator)
    assert simulator.run(circuit, shots=3).result().get_counts() == {"1011": 3}


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_circuit_comes_back_from_qiskit(seed):
    program = qdsl.compile(random_program(seed), basis="cx")
    back = qdsl.from_qiskit(qdsl.to_qiskit(program))
    peers.assert_close(qdsl.matrix(back)[:16, :16], oracle.unitary(program))


def test_a_missing_qiskit_names_the_extra(monkeypatch):
    monkeypatch.setattr("qdsl.exporting.find_spec", lambda name: None)
    with pytest.raises(FormatError, match=r'pip install "\.\[qiskit\]"'):
        qdsl.to_qiskit(lambda: None)
