import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import QFTGate
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

import qdsl
from qdsl import H, X, allocate, control, measure, qubit, register
from qdsl.lib import qft
from qdsl_compiler.formats.exporting.names import is_taken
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


def named(name):
    def op(r):
        H(r[0])
        qdsl.CNOT(r[0], r[1])
        qdsl.T(r[1])

    op.__name__ = op.__qualname__ = name
    return qdsl.operation(op)


def calling(name):
    return qdsl.trace(lambda r: named(name)(r), register(2))


@pytest.mark.parametrize(
    "name",
    [
        *HighLevelSynthesisPluginManager().plugins_by_op,
        *["pauli_product_rotation", "pauli_product_measurement", "swap", "for_loop"],
    ],
)
def test_an_operation_with_one_of_qiskits_names_keeps_its_own_meaning(name):
    program = calling(name)
    appended = QuantumCircuit(2)
    appended.append(qdsl.to_qiskit(qdsl.trace(named(name), register(2))), [0, 1])
    for circuit in qdsl.to_qiskit(program), qasm3.loads(qdsl.to_qasm(program)), appended:
        found = transpile(circuit, basis_gates=["u", "cx", "swap"], optimization_level=0)
        peers.assert_close(Operator(found).data, oracle.unitary(program))


def test_every_instruction_of_aer_is_avoided():
    aer = pytest.importorskip("qiskit_aer")
    assert [name for name in aer.AerSimulator().target.operation_names if not is_taken(name)] == []


@pytest.mark.parametrize("name", ["save_statevector", "set_unitary", "quantum_channel", "mcrz"])
def test_aers_names_get_an_underscore(name):
    assert dict(qdsl.to_qiskit(calling(name)).count_ops()) == {f"{name}_": 1}
    assert f"gate {name}_ " in qdsl.to_qasm(calling(name))


@pytest.mark.parametrize("name", ["set_bit", "save_carry", "set_state", "mcmc", "mark", "Adder"])
def test_ordinary_names_are_kept(name):
    assert dict(qdsl.to_qiskit(calling(name)).count_ops()) == {name: 1}
    assert f"gate {name} " in qdsl.to_qasm(calling(name))


def test_a_missing_qiskit_names_the_extra(monkeypatch):
    monkeypatch.setattr("qdsl.exporting.find_spec", lambda name: None)
    with pytest.raises(FormatError, match=r'pip install "\.\[qiskit\]"'):
        qdsl.to_qiskit(lambda: None)
