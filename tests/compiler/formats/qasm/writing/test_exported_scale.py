"""Long loops, deep calls and limits."""

import pytest

import qdsl
from qdsl import H, Rx, Rz, T, operation, power, qubit, register, repeat
from qdsl_compiler.support.errors import FormatError, LimitError
from tests.support import peers


@operation
def spin(times, q):
    with repeat(times):
        T(q)
        H(q)


@operation
def twice(op, q):
    op(q)
    H(q)
    op(q)


def doubled(op, levels):
    for _ in range(levels):
        op = twice.partial(op)
    return op


@pytest.mark.parametrize("times", [10**12, 2**62, 3**100])
def test_a_long_repeat_in_a_callee_stays_a_loop(times):
    program = qdsl.trace(doubled(spin.partial(times), 1), qubit())
    text = qdsl.to_qasm(program)
    assert qdsl.count(qdsl.compile(qdsl.from_qasm(text), optimize=0)).t == 2 * times
    peers.load_in_qsharp(text)
    for circuit in (peers.load(text), qdsl.to_qiskit(program)):
        assert set(circuit.count_ops()) == {"for_loop", "h"}
    with pytest.raises(LimitError, match="5,000,000 statements: OpenQASM 2 has no loops"):
        qdsl.to_qasm(program, version=2)


def test_loops_stay_inside_gates_where_inlining_would_explode():
    program = qdsl.trace(doubled(spin.partial(1000), 40), qubit())
    text = qdsl.to_qasm(program)
    assert text.count("for int") == 1 and len(text) < 5000
    assert qdsl.count(qdsl.compile(qdsl.from_qasm(text), optimize=0)).t == 1000 * 2**40
    peers.load_in_qsharp(text)


def test_to_qiskit_unrolls_a_short_repeat():
    circuit = qdsl.to_qiskit(qdsl.trace(power(T, 5), qubit()))
    assert dict(circuit.count_ops()) == {"t": 5}


@pytest.mark.parametrize("innermost", [lambda q: Rx(0.1, q), qdsl.reset])
def test_calls_may_nest_deeply(innermost):
    @operation
    def nest(depth, q):
        if depth:
            nest(depth - 1, q)
            Rz(0.1, q)
        else:
            innermost(q)

    program = qdsl.trace(nest, 2000, qubit())
    for version in (2, 3):
        assert qdsl.to_qasm(program, version=version).count("rz(0.1)") == 2000
    assert qdsl.to_qiskit(program).num_qubits == 1


def test_too_much_inlining_is_refused_before_it_starts():
    program = qdsl.trace(doubled(qdsl.reset, 60), qubit())
    for export in (qdsl.to_qasm, qdsl.to_qiskit):
        with pytest.raises(LimitError, match="more than 5,000,000 statements"):
            export(program)


def test_version_2_limits_the_controls_of_a_gate():
    program = qdsl.trace(qdsl.controlled(H), register(101), qubit())
    assert "ctrl(101) @ h" in qdsl.to_qasm(program)
    with pytest.raises(LimitError, match='basis="toffoli"'):
        qdsl.to_qasm(program, version=2)


def test_an_empty_program_loads():
    for version in (2, 3):
        text = qdsl.to_qasm(qdsl.trace(lambda r: None, register(0)), version=version)
        assert peers.load(text).num_qubits == 0


@pytest.mark.parametrize("version", [1, "3", None])
def test_an_unknown_version_is_refused(version):
    with pytest.raises(FormatError, match="use the number 2 or 3"):
        qdsl.to_qasm(lambda: None, version=version)
