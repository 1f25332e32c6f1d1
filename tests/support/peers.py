"""What Qiskit and Q# make of an export. Nothing here uses our own simulators."""

import os
from collections import Counter, defaultdict

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.circuit import Clbit, ControlledGate, Gate
from qiskit.quantum_info import Operator

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
# Qiskit's importer calls Qiskit in a way that Qiskit has deprecated.
QUIET = pytest.mark.filterwarnings("ignore:.*annotated.*:DeprecationWarning")


def load(text):
    if text.startswith("OPENQASM 2"):
        return qasm2.loads(text, strict=True)
    return qasm3.loads(text)


def steps(circuit, qubits=None, bits=None):
    """Operations with the indices of their qubits and bits. Loops and our gates are opened."""
    qubits = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    bits = dict(zip(circuit.clbits, bits or range(circuit.num_clbits), strict=True))
    phase = circuit.global_phase  # The importer adds i − i to it in a loop.
    phase = phase if isinstance(phase, float) else phase.bind(dict.fromkeys(phase.parameters, 0))
    yield "gphase", float(phase), ()
    for op, qs, cs in ((i.operation, i.qubits, i.clbits) for i in circuit.data):
        qs, cs = [qubits[q] for q in qs], [bits[c] for c in cs]
        if op.name == "for_loop":
            yield from list(steps(op.blocks[0], qs, cs)) * len(op.params[0])
        elif op.name == "if_else":
            tested, value = op.condition
            tested = [bits[bit] for bit in ([tested] if isinstance(tested, Clbit) else tested)]
            yield "if", (tested, value), [list(steps(block, qs, cs)) for block in op.blocks]
        elif _is_ours(op):
            yield from steps(op.definition, qs)
        else:
            yield op, qs, cs


def _is_ours(op):
    defined = type(op) is Gate or type(op).__name__ == "_DefinedGate"
    return defined and op.name != "u"


def tally(circuit):
    """Gates by name, with the dearer branch of each `if`."""

    def add_up(found):
        total = Counter()
        for op, _, rest in found:
            if op == "if":
                total += add_up(rest[0]) | add_up(rest[-1])
            elif op != "gphase" and op.name != "barrier":
                total[op.name] += 1
        return total

    return dict(add_up(steps(circuit)))


def _apply(op, qubits, state):
    """Axis k of `state` is qubit k."""
    state = state.copy()
    part = np.moveaxis(state, qubits[::-1], range(len(qubits)))
    if isinstance(op, ControlledGate) and op.num_ctrl_qubits > 2:
        controls, op = op, op.base_gate
        wanted = [controls.ctrl_state >> k & 1 for k in reversed(range(controls.num_ctrl_qubits))]
        part = part[(*[slice(None)] * op.num_qubits, *wanted)]
    matrix = Operator(op).data
    part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
    return state


def _run(found, branches):
    for op, args, rest in found:
        if op == "gphase":
            branches = [(bits, state * np.exp(1j * args)) for bits, state in branches]
        elif op == "if":
            sides = [], []
            for bits, state in branches:
                held = sum((bits >> bit & 1) << k for k, bit in enumerate(args[0]))
                sides[held != args[1]].append((bits, state))
            branches = _run(rest[0], sides[0]) + _run([*rest, []][1], sides[1])
        elif op.name in ("measure", "reset"):
            branches = _merged(b for branch in branches for b in _split(*branch, args[0], rest))
        elif op.name != "barrier":
            branches = [(bits, _apply(op, args, state)) for bits, state in branches]
    return branches


def _split(bits, state, qubit, into):
    for outcome in (0, 1):
        half = state.take(outcome, axis=qubit)
        if np.linalg.norm(half) > 1e-7:
            halves = (0 * half, half) if into and outcome else (half, 0 * half)
            record = bits & ~(1 << into[0]) | outcome << into[0] if into else bits
            yield record, np.stack(halves, axis=qubit)


def _merged(branches):
    """The fewest branches that make the same mixture, for each value of the bits."""
    mixtures = defaultdict(list)
    for bits, state in branches:
        mixtures[bits].append(state)
    merged = []
    for bits, states in mixtures.items():
        rows = np.reshape(states, (len(states), -1))
        weights, vectors = np.linalg.eigh(rows @ rows.conj().T)
        vectors = vectors[:, weights > 1e-13]
        vectors = vectors * np.exp(-1j * np.angle(vectors[0]))  # Keeps the first one's phase.
        merged += [(bits, row.reshape(states[0].shape)) for row in vectors.conj().T @ rows]
    return merged


def unitary(circuit, inputs):
    (matrix,) = branch_matrices(circuit, inputs)
    return matrix


def branch_matrices(circuit, inputs):
    """The normalised matrices on the first qubits, where the others start and end at 0."""
    n = circuit.num_qubits
    columns = np.eye(2**n, 2**inputs, dtype=complex).reshape([2] * n + [-1])
    order = [*reversed(range(n)), n]
    for _, state in _run(steps(circuit), [(0, columns.transpose(order))]):
        scale = 2 ** (inputs / 2) / np.linalg.norm(state)
        yield scale * state.transpose(order).reshape(2**n, -1)[: 2**inputs]


def distribution(circuit):
    """The exact distribution of the classical registers, as tuples of integers."""
    start = np.zeros([2] * circuit.num_qubits, dtype=complex)
    start.flat[0] = 1
    indices = [[circuit.find_bit(bit).index for bit in register] for register in circuit.cregs]
    found = defaultdict(float)
    for bits, state in _run(steps(circuit), [(0, start)]):
        key = tuple(sum((bits >> bit & 1) << k for k, bit in enumerate(r)) for r in indices)
        found[key] += np.linalg.norm(state) ** 2
    return dict(found)


def marginal(weights, function):
    found = defaultdict(float)
    for key, weight in weights.items():
        found[function(*key)] += weight
    return dict(found)


def assert_same(found, expected, tolerance=1e-9):
    keys = found.keys() | expected.keys()
    assert {k: found.get(k, 0) for k in keys} == pytest.approx(
        {k: expected.get(k, 0) for k in keys}, abs=tolerance
    )


def assert_close(found, expected, *, up_to_phase=False, tolerance=1e-9):
    if up_to_phase:
        overlap = np.vdot(found, expected)
        found = found * overlap / abs(overlap)
    np.testing.assert_allclose(found, expected, atol=tolerance)


def load_in_qsharp(text):
    import qdk

    context = qdk.Context()
    context.import_openqasm(text, name="Exported")
    return context


def qsharp_unitary(text, inputs, width):
    """From one run on halves of Bell pairs."""
    context = load_in_qsharp(text)
    registers = [line for line in text.splitlines() if line.startswith(("qubit", "qreg"))]
    arguments, start = [], 0
    for line in registers:
        size = int(line.split("[")[1].split("]")[0]) if "[" in line else 0
        arguments.append(f"q[{start}..{start + size - 1}]" if size else f"q[{start}]")
        start += size or 1
    (shot,) = context.run(
        f"""{{
            use (q, twin) = (Qubit[{width}], Qubit[{inputs}]);
            for k in 0..{inputs - 1} {{ H(twin[k]); CNOT(twin[k], q[k]); }}
            Exported({", ".join(arguments)});
            Std.Diagnostics.DumpMachine();
            ResetAll(q + twin);
        }}""",
        shots=1,
        save_events=True,
    )
    matrix = np.zeros((2**inputs, 2**width), dtype=complex)
    for index in (dump := shot["dumps"][-1]):
        matrix.flat[int(f"{index:0{width + inputs}b}"[::-1], 2)] = dump[index]
    return matrix.T[: 2**inputs] * 2 ** (inputs / 2)


def qsharp_frequencies(text, shots):
    from qdk import openqasm

    def number(register):
        return sum((str(bit) == "One") << k for k, bit in enumerate(register))

    results = openqasm.run(
        text, shots=shots, seed=1, output_semantics=openqasm.OutputSemantics.OpenQasm
    )
    found = Counter(tuple(map(number, r if isinstance(r, tuple) else [r])) for r in results)
    return {key: times / shots for key, times in found.items()}


def assert_sampled_from(frequencies, expected, shots):
    for key in frequencies.keys() | expected.keys():
        p = min(expected.get(key, 0), 1)
        slack = 5 * np.sqrt(p * (1 - p) / shots) + 3 / shots * (p > 1e-9)
        assert abs(frequencies.get(key, 0) - p) <= slack + 1e-9, key
