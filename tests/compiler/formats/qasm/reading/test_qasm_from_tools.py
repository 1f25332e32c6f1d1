"""Each tool's own text against its own matrix, where that tool is installed.

Only Braket and PennyLane write the global phase.
"""

import numpy as np
import pytest

from qdsl_compiler.formats.qasm.reading.dialects import ASSUMED, BRAKET
from tests.support import peers
from tests.support.oracle import unitary
from tests.support.qasm_samples import V3, read

ANGLES = (0.3, 1.1, -2.3, 0.7)


def assert_reads_as(text, expected, *, up_to_phase=False):
    """`expected` has qubit 0 highest."""
    lines = [line for line in text.splitlines() if "measure" not in line]
    width = len(expected).bit_length() - 1
    order = [int(f"{k:0{width}b}"[::-1], 2) for k in range(len(expected))]
    found = unitary(read("\n".join(lines)))[np.ix_(order, order)]
    peers.assert_close(found, expected, up_to_phase=up_to_phase, tolerance=1e-8)


@pytest.mark.parametrize("modifiers", [{}, {"power": -2}, {"control": 3, "control_state": "0"}])
@pytest.mark.parametrize("name", [*BRAKET, "gphase"])
def test_braket(name, modifiers):
    circuits = pytest.importorskip("braket.circuits")
    count, width, _ = BRAKET.get(name, (1, 0, None))
    gate = getattr(circuits.Circuit(), name.lower())(*range(width), *ANGLES[:count])
    instruction = circuits.Instruction(gate.instructions[0].operator, range(width), **modifiers)
    circuit = circuits.Circuit().i(range(4)).add(instruction)
    assert_reads_as(circuit.to_ir("OPENQASM").source, circuit.to_unitary())


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirq(version):
    cirq = pytest.importorskip("cirq")
    bases = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CX, cirq.SWAP, cirq.ISWAP]
    bases += [cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ]
    found = [base**exponent for base in bases for exponent in (1, 0.5, -0.5, 0.25, 0.3)]
    found += [cirq.I, cirq.CSWAP, cirq.rx(0.3), cirq.ry(0.3), cirq.rz(0.3), cirq.FSimGate(0.3, 1.1)]
    found += [cirq.Y.controlled(), cirq.H.controlled(), cirq.X.controlled(control_values=[0])]
    found += [cirq.PhasedXPowGate(phase_exponent=0.3, exponent=e) for e in (1, 0.5, -0.5, 0.2)]
    for gate in found:
        circuit = cirq.Circuit(gate(*cirq.LineQubit.range(cirq.num_qubits(gate))))
        assert_reads_as(circuit.to_qasm(version=version), circuit.unitary(), up_to_phase=True)


def test_pennylane():
    qml = pytest.importorskip("pennylane")
    names = """CNOT CZ CY CH U1 U2 U3 PauliX PauliY PauliZ Hadamard S T SX RX RY RZ CRX CRY CRZ Rot
        CRot SWAP ISWAP ECR Toffoli CCZ CSWAP PhaseShift ControlledPhaseShift IsingXX IsingXY
        SingleExcitation PSWAP"""
    kinds = [getattr(qml, name) for name in names.split()]
    found = [kind(*ANGLES[: kind.num_params], wires=range(kind.num_wires)) for kind in kinds]
    found += [qml.adjoint(qml.T(0)), qml.GlobalPhase(0.3), qml.GlobalPhase(0.3, wires=[0, 1])]
    for operation in found:
        tape = qml.tape.QuantumScript([*map(qml.Identity, range(3)), operation])
        assert_reads_as(qml.to_openqasm(tape), qml.matrix(tape, wire_order=range(3)))


# Names of pytket's gates, by their numbers of angles and of qubits.
PYTKET = {
    (0, 1): "X Y Z H S Sdg T Tdg SX SXdg V Vdg noop",
    (0, 2): "CX CY CZ CH CS CSdg CSX CSXdg CV CVdg SWAP ECR ISWAPMax ZZMax",
    (0, 3): "CCX CSWAP BRIDGE",
    (0, 4): "CnX",
    (0, 5): "CnX",
    (1, 1): "Rx Ry Rz U1",
    (1, 2): "CRx CRy CRz CU1 XXPhase YYPhase ZZPhase ISWAP ESWAP",
    (2, 1): "U2 PhasedX",
    (2, 2): "FSim PhasedISWAP",
    (3, 1): "U3",
    (3, 2): "CU3 TK2",
}


@pytest.mark.parametrize("header", ["qelib1", "hqslib1", "hqslib1_dev"])
def test_pytket(header):
    pytket, qasm = pytest.importorskip("pytket"), pytest.importorskip("pytket.qasm")
    for (count, width), names in PYTKET.items():
        for name in names.split():
            if (name, header) == ("PhasedX", "qelib1"):  # pytket cannot write it.
                continue
            circuit = pytket.Circuit(width)
            circuit.add_gate(getattr(pytket.OpType, name), ANGLES[:count], range(width))
            text = qasm.circuit_to_qasm_str(circuit, header=header)
            assert_reads_as(text, circuit.get_unitary(), up_to_phase=True)


# Q# cannot run its rccx or rc3x, and its csx and xx_plus_yy differ from Qiskit's.
QSHARP = "rxx ryy rzz dcx ecr r rzx cs csdg sxdg c3sqrtx c3x xx_minus_yy ccz"


@pytest.mark.parametrize("name", QSHARP.split())
def test_qsharp(name):
    count, width, _ = ASSUMED[name]
    angles = f"({', '.join(str(abs(angle)) for angle in ANGLES[:count])})" * bool(count)
    operands = ", ".join(f"q[{k}]" for k in range(width))
    text = f'{V3} include "qdk.inc";\nqubit[{width}] q;\n{name}{angles} {operands};'
    expected = peers.qsharp_unitary(text, width, width)
    peers.assert_close(unitary(read(text)), expected, up_to_phase=True)
