"""Qiskit's circuits keep their matrix, phase included, and their results."""

import math

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import (
    AnnotatedOperation,
    Clbit,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
    library as lib,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary

import qdsl
from qdsl_compiler.ir.nodes import Measure, Repeat
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.support.errors import FormatError
from tests.support.oracle import unitary
from tests.support.qasm_samples import gates

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def read(circuit):
    program = qdsl.from_qiskit(circuit)
    verify(program._main)
    return program


def assert_same_matrix(circuit):
    np.testing.assert_allclose(unitary(read(circuit)), Operator(circuit).data, atol=1e-8)


def bound(circuit):
    return circuit.assign_parameters(np.random.default_rng(1).normal(size=circuit.num_parameters))


def placed(gate):
    circuit = QuantumCircuit(gate.num_qubits, global_phase=0.4)
    circuit.append(gate, np.random.default_rng(2).permutation(gate.num_qubits).tolist())
    return bound(circuit)


STANDARD = {k: g for k, g in lib.get_standard_gate_name_mapping().items() if isinstance(g, Gate)}


@pytest.mark.parametrize("name", STANDARD)
def test_standard_gates_plain_and_controlled(name):
    gate = STANDARD[name]
    assert_same_matrix(placed(gate))
    gate = gate.base_class(*[0.3, 1.1, -2.3, 0.7][: len(gate.params)])
    for count, state in [(1, 1), (1, 0), (2, 1)]:
        assert_same_matrix(placed(gate.control(count, ctrl_state=state, annotated=False)))


def composite(name="inner"):
    circuit = QuantumCircuit(2, global_phase=0.3, name=name)
    circuit.ry(Parameter("a"), 0)
    circuit.cx(0, 1)
    return circuit


ORACLE = lib.PhaseOracleGate("a & ~b | c")
LIBRARY = {
    "qft": lambda: lib.QFTGate(4),
    "old qft": lambda: lib.QFT(4, approximation_degree=1, inverse=True),
    "su2": lambda: bound(lib.efficient_su2(3)),
    "features": lambda: bound(lib.zz_feature_map(3)),
    "qaoa": lambda: bound(lib.qaoa_ansatz(SparsePauliOp(["ZZI", "IZZ"]))),
    "volume": lambda: lib.quantum_volume(3, seed=1),
    "grover": lambda: lib.grover_operator(placed(ORACLE)),
    "phase estimation": lambda: lib.phase_estimation(3, bound(composite())),
    "adder": lambda: lib.FullAdderGate(2),
    "ripple": lambda: lib.CDKMRippleCarryAdder(2),
    "multiplier": lambda: lib.MultiplierGate(1),
    "comparator": lambda: lib.IntegerComparatorGate(3, 5),
    "rotations": lambda: lib.LinearPauliRotationsGate(2, 0.3, 0.1),
    "permutation": lambda: lib.PermutationGate([2, 0, 1]),
    "linear": lambda: lib.LinearFunction([[1, 1], [0, 1]]),
    "diagonal": lambda: lib.DiagonalGate(np.exp(1j * np.arange(4)).tolist()),
    "unitary": lambda: lib.UnitaryGate(random_unitary(8, seed=1)),
    "controlled unitary": lambda: lib.UnitaryGate(random_unitary(2, seed=1)).control(2),
    "multiplexer": lambda: lib.UCGate([random_unitary(2, seed=k).data for k in range(4)]),
    "state": lambda: lib.StatePreparation(random_unitary(8, seed=2).data[0]),
    "superposition": lambda: lib.UniformSuperpositionGate(5),
    "pauli": lambda: lib.PauliGate("XYZ"),
    "evolution": lambda: lib.PauliEvolutionGate(SparsePauliOp(["XY", "YX", "II"], [1, 2, 3]), 0.3),
    "mcx": lambda: lib.MCXGate(5, ctrl_state=11),
    "mcx with ancillas": lambda: lib.MCXVChain(3, dirty_ancillas=True),
    "mcphase": lambda: lib.MCPhaseGate(0.3, 3, ctrl_state=1),
    "mcmt": lambda: lib.MCMTGate(lib.RYGate(0.3), 2, 2, ctrl_state=1),
    "open cu": lambda: lib.CUGate(1, 2, 3, 4, ctrl_state=0),
    "or": lambda: lib.OrGate(3, [1, -1, 0]),
    "named like a standard gate": lambda: placed(composite("h").to_gate()),
    "bound under control": lambda: bound(composite().control(2, annotated=False)),
    "annotated": lambda: AnnotatedOperation(
        lib.UGate(1, 2, 3),
        [ControlModifier(2, 1), PowerModifier(0.3), InverseModifier(), ControlModifier(1, 0)],
    ),
    "random": lambda: random_circuit(5, 12, max_operands=4, seed=3),
}


@pytest.mark.parametrize("name", LIBRARY)
def test_library_circuits(name):
    assert_same_matrix(LIBRARY[name]())


def test_a_clifford_has_no_phase_to_keep():
    clifford = random_clifford(3, seed=1)
    assert Operator(unitary(read(clifford))).equiv(clifford.to_operator())


def test_gates_keep_their_names_controls_and_exact_angles():
    circuit = QuantumCircuit(7)
    circuit.mcx(list(range(6)), 6, ctrl_state=5)
    circuit.cs(0, 1)
    circuit.rzx(0.1, 0, 1)
    assert gates(read(circuit)) == {"c6x": 1, "cs": 1, "rzx": 1}
    circuit = QuantumCircuit(1)
    circuit.rz(math.pi / 4, 0)
    assert qdsl.count(read(circuit)).t == 1


def test_definitions_are_shared_at_any_depth():
    gate = lib.TGate()
    for k in range(600):
        inner, gate = gate, Gate(f"g{k}", 1, [])
        gate.definition = QuantumCircuit(1)
        for _ in range(2):
            gate.definition.append(inner, [0], copy=False)
    assert gates(read(gate)) == {"t": 2**600}
    circuit, inner = QuantumCircuit(2), bound(composite())
    for _ in range(3):
        circuit.append(inner.to_gate(), [0, 1])
    assert len(postorder(read(circuit)._main)) == 2


def test_registers_keep_their_names_and_bit_order():
    a, b = QuantumRegister(2, "a"), QuantumRegister(1, "b")
    low, high = ClassicalRegister(2, "low"), ClassicalRegister(2, "high")
    circuit = QuantumCircuit(a, b, low, high, [Clbit()])
    circuit.x([0, 2])
    circuit.measure([0, 1, 2, 0], [0, 1, 3, 4])
    program = read(circuit)
    assert [register.name for register in program._main.registers] == ["a", "b"]
    assert qdsl.probabilities(program) == {(1, 2, 1): 1}


def test_measuring_all_is_one_measurement():
    circuit = QuantumCircuit(50)
    circuit.measure_all()
    main = read(circuit)._main
    assert (type(main.nodes[-1]), main.result) == (Measure, main.nodes[-1].result)


def test_control_flow():
    circuit = QuantumCircuit(4, 4)
    (c,) = circuit.cregs
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    seen = circuit.add_var("seen", expr.bit_not(c))
    with circuit.if_test((c, 2)) as otherwise:
        circuit.x(2)
        circuit.measure(2, 2)
    with otherwise, circuit.if_test(expr.logic_and(c[0], expr.less(seen, 13))):
        circuit.store(c[1], False)
        circuit.store(c[2], True)
    with circuit.switch(c) as case:
        with case(0, 5):
            circuit.x(3)
        with case(case.DEFAULT), circuit.box():
            circuit.z(3)
    circuit.measure(3, 3)
    expected = dict.fromkeys([0b1000, 0b0001, 0b0110, 0b1101], 0.25)
    assert qdsl.probabilities(read(circuit)) == pytest.approx(expected)


def test_loops():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(10**9)):
        circuit.t(0)
    with circuit.for_loop([1, 4]) as k:
        circuit.rx(k / 2, 0)
    repeat, *rotations = read(circuit)._main.nodes
    assert (type(repeat), repeat.times) == (Repeat, 10**9)
    assert [gate.angles for gate in rotations] == [(0.5,), (2.0,)]


def test_instructions_that_measure_or_reset():
    inner = QuantumCircuit(2, 1)
    inner.initialize([0, 0, 1, 0])
    inner.measure(1, 0)
    circuit = QuantumCircuit(2, 3)
    circuit.h([0, 1])
    circuit.append(inner.to_instruction(), [1, 0], [2])
    assert qdsl.probabilities(read(circuit)) == pytest.approx({4: 1})


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda c: c.rx(Parameter("theta"), 0), "no value: theta"),
        (lambda c: c.rx(math.nan, 0), "not a finite"),
        (lambda c: c.append(Gate("magic", 1, []), [0]), "`magic` has no definition"),
        (lambda c: c.delay(10, 0), "`delay`"),
        (lambda c: c.while_loop((0, 0), c.copy(), [0], [0]), "`while_loop`"),
        (lambda c: c.add_input("flag", expr.lift(True).type), "`flag` has no value"),
        (lambda c: c.add_var("x", 1.5), "Float"),
    ],
)
def test_refusals(add, cause):
    circuit = QuantumCircuit(1, 1)
    add(circuit)
    with pytest.raises(FormatError, match=cause) as caught:
        qdsl.from_qiskit(circuit)
    assert "test_from_qiskit.py" in str(caught.value)


def test_text_is_not_a_circuit():
    with pytest.raises(FormatError, match="from_qasm"):
        qdsl.from_qiskit("OPENQASM 2.0;")
