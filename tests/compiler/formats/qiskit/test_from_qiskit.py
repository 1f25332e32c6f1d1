"""Qiskit's circuits keep their matrix, phase included, and their results."""

import math
import warnings

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    Clbit,
    ControlModifier,
    ForLoopOp,
    Gate,
    Instruction,
    InverseModifier,
    Parameter,
    PowerModifier,
    library as lib,
)
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
    random_unitary,
)
from qiskit.synthesis import MatrixExponential, QDrift, SuzukiTrotter
from scipy.linalg import expm

import qdsl
from qdsl_compiler.formats.importing import recording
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
    "superposition": lambda: UniformSuperpositionGate(5),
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


def feedback(condition):
    """Qubit 2 is steered by qubit 0, which is measured just before the slower qubit 1."""
    circuit = QuantumCircuit(3, 2)
    circuit.h(1), circuit.t(1), circuit.h(1)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(condition(circuit.cregs[0])):
        circuit.h(2), circuit.t(2), circuit.h(2)
    return circuit


def depths(program):
    counts = qdsl.count(program)
    return counts.depth, counts.t_depth


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (lambda c: (c[0], 1), (4, 1)),
        (lambda c: expr.logic_not(c[0]), (4, 1)),
        (lambda c: expr.index(c, 0), (4, 1)),
        (lambda c: (c[1], 1), (7, 2)),
        (lambda c: (c, 1), (7, 2)),
    ],
)
def test_feedback_waits_only_for_the_bits_that_it_reads(condition, expected):
    assert depths(read(feedback(condition))) == expected


def test_measurements_in_a_block_are_kept_apart_for_what_follows_it():
    circuit = QuantumCircuit(3, 2)
    circuit.h(1), circuit.t(1), circuit.h(1)
    with circuit.box():
        circuit.measure([0, 1], [0, 1])
    with circuit.if_test((0, 1)):
        circuit.h(2), circuit.t(2), circuit.h(2)
    assert depths(read(circuit)) == (4, 1)


def test_each_returned_register_is_a_measurement_of_its_own():
    circuit = QuantumCircuit(QuantumRegister(4), ClassicalRegister(2), ClassicalRegister(2))
    circuit.measure(range(4), range(4))
    main = read(circuit)._main
    assert main.result == tuple(node.result for node in main.nodes)


def test_too_many_measurements_are_fused_with_a_warning(monkeypatch):
    monkeypatch.setattr(recording, "MAX_VARIABLES", 1)
    with pytest.warns(UserWarning, match="depths upper bounds"):
        assert depths(read(feedback(lambda c: (c[0], 1)))) == (7, 2)


def test_a_delay_is_idle():
    circuit = QuantumCircuit(1)
    circuit.t(0), circuit.delay(10, 0), circuit.h(0)
    assert_same_matrix(circuit)
    assert gates(read(circuit)) == {"t": 1, "h": 1}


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


def test_nested_loops_over_parameters():
    looped, flat = QuantumCircuit(1), QuantumCircuit(1)
    with looped.for_loop(range(3)) as i, looped.for_loop([2, 5]) as j:
        looped.rx(0.1 * i + 0.3 * j, 0)
        looped.ry(i, 0)
    for i, j in np.ndindex(3, 2):
        flat.rx(0.1 * i + 0.3 * [2, 5][j], 0)
        flat.ry(i, 0)
    np.testing.assert_allclose(unitary(read(looped)), Operator(flat).data, atol=1e-12)
    looped.rz(Parameter("theta"), 0)
    with pytest.raises(FormatError, match=r"no value: theta\n"):
        read(looped)


needs_var_loops = pytest.mark.skipif(
    "Var" not in str(ForLoopOp.__init__.__annotations__), reason="this Qiskit has no such loops"
)


def counter(name, width=8):
    return expr.Var.new(name, types.Uint(width))


@needs_var_loops
def test_loops_over_variables():
    circuit = QuantumCircuit(2, 4)
    (c,) = circuit.cregs
    with circuit.for_loop(range(4), counter("i")) as i:
        with circuit.if_test(expr.not_equal(i, 1)):
            circuit.store(expr.index(c, i), True)
            circuit.t(0)
    with circuit.for_loop([7, 2, 7], counter("j")) as j, circuit.if_test(expr.equal(j, 7)):
        circuit.h(1)
    with circuit.for_loop(range(10**9), counter("unused", 32)):
        circuit.z(0)
    program = read(circuit)
    assert gates(program) == {"t": 3, "h": 2, "z": 10**9}
    assert program._main.result.leaf == 0b1101


@needs_var_loops
def test_a_loop_variable_must_hold_its_numbers():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(5), counter("i", 2)) as i, circuit.if_test(expr.equal(i, 0)):
        circuit.t(0)
    with pytest.raises(FormatError, match="cannot hold 4"):
        read(circuit)


def read_with_warnings(circuit):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        program = qdsl.from_qiskit(circuit)
    ours = [warning for warning in seen if warning.category is UserWarning]
    assert all(warning.filename == __file__ for warning in ours)
    return program, [str(warning.message) for warning in ours]


@pytest.mark.parametrize(
    ("operator", "time", "synthesis"),
    [
        (SparsePauliOp(["XI", "ZZ"], [1, 0.7]), 0.8, None),
        (SparsePauliOp(["XI", "ZZ"], [1, 0.7]), 0.8, SuzukiTrotter(2, 3)),
        (SparsePauliOp(["XI", "ZZ"], [1, 0.7]), 0.8, MatrixExponential()),
        (SparsePauliOp(["XI", "ZZ"], [1, 0.7]), 0.0, None),
        (SparsePauliOp(["XI", "ZZ"], [0, 0.7]), 0.8, None),
        (SparsePauliOp(["XX", "YY", "ZZ", "II"], [1, 0.7, 2, 3]), 0.8, None),
        (SparsePauliOp(["XX", "YY", "ZI"], [1, 0.7, 2]), 0.8, None),
        (SparsePauliOp(["ZI", "ZZ"], [1, 0.7]), 0.8, QDrift(seed=1)),
        ([SparsePauliOp("XI"), SparsePauliOp("ZI")], 0.8, None),
        (SparseObservable.from_list([("1Z", 1), ("Z0", 2)]), 0.8, None),
        (SparseObservable.from_list([("1Z", 1), ("XX", 2)]), 0.8, None),
    ],
)
def test_an_evolution_warns_just_if_it_is_not_the_exponential(operator, time, synthesis):
    inner = QuantumCircuit(2)
    inner.append(lib.PauliEvolutionGate(operator, time, synthesis=synthesis), [0, 1])
    circuit = QuantumCircuit(2)
    circuit.append(inner.to_gate(), [0, 1])
    if isinstance(operator, SparseObservable):
        operator = SparsePauliOp.from_sparse_observable(operator)
    exact = expm(-1j * time * SparsePauliOp.sum([*operator]).to_matrix())
    program, messages = read_with_warnings(circuit)
    differs = not np.allclose(unitary(program), exact)
    assert ["product formula" in message for message in messages] == [True] * differs


@pytest.mark.parametrize(
    "options",
    [
        {"optimization_level": 0},
        {"optimization_level": 2},  # It drops the swap, and renames the qubits.
        {"optimization_level": 0, "coupling_map": [[0, 1], [1, 2], [0, 2]]},
        {"optimization_level": 0, "coupling_map": [[0, 1], [1, 2]]},
        {"optimization_level": 0, "initial_layout": [2, 0, 1]},
    ],
)
def test_a_layout_warns_just_if_it_changes_the_matrix(options):
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.swap(0, 1), circuit.cx(0, 2), circuit.t(1)
    options = {"basis_gates": ["u", "cx"], "seed_transpiler": 1, **options}
    program, messages = read_with_warnings(transpile(circuit, **options))
    differs = not np.allclose(unitary(program), Operator(circuit).data)
    assert ["layout" in message for message in messages] == [True] * differs

    circuit.measure_all()
    program, messages = read_with_warnings(transpile(circuit, **options))
    assert qdsl.probabilities(program) == pytest.approx({0: 0.5, 2: 0.5})
    assert not messages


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
        (lambda c: c.append(Instruction("magic", 1, 0, []), [0]), "`magic` has no definition"),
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
