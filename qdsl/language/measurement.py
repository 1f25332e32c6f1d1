"""Measurement and reset."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl.language.blocks import within
from qdsl.language.gates import CNOT, pauli_terms, record_gate
from qdsl.language.operations import built_in
from qdsl.tracing.context import current
from qdsl.tracing.qubits import Qubit, Qubits
from qdsl.tracing.source_lines import here
from qdsl.tracing.values import Value, wrap
from qdsl_compiler.ir.gates import TO_Z
from qdsl_compiler.ir.nodes import Measure, Reset


@built_in
def measure(qubits: Qubits) -> Value:
    """Measure in the Z basis: a bit for a qubit, a little-endian integer for a register.

    >>> import qdsl
    >>> qdsl.run(qdsl.trace(lambda r: qdsl.X(r[2]) or measure(r), qdsl.register(3))).mode
    4
    """
    frame = current()
    wires = frame.distinct(qubits, "measure")
    if not wires:
        return Value(0)
    result = frame.new_variable()
    frame.nodes.append(Measure(wires, result, here()))
    return wrap(result, is_bit=isinstance(qubits, Qubit))


@built_in
def measure_pauli(paulis: Iterable[str], qubits: Qubits) -> Value:
    """Measure a product of Paulis: 0 for the eigenvalue +1, and 1 for −1.

    The qubits are left in that eigenspace, and nothing else about them is learned.

    >>> import qdsl
    >>> def parity(r):
    ...     qdsl.H(r[0])
    ...     qdsl.CNOT(r[0], r[1])
    ...     return measure_pauli("XX", r)
    >>> qdsl.run(qdsl.trace(parity, qdsl.register(2)), shots=100).counts
    Counter({0: 100})
    """
    axis, terms = pauli_terms(paulis, qubits, "measure_pauli")
    if not axis:
        return Value(False)

    def gather_parity() -> None:
        for pauli, qubit in zip(axis, terms, strict=True):
            for kind in TO_Z[pauli]:
                record_gate("measure_pauli", kind, [qubit])
        for qubit in terms[:-1]:
            CNOT(qubit, terms[-1])

    with within(gather_parity):
        return measure(terms[-1])


@built_in
def reset(qubits: Qubits) -> None:
    """Put each qubit in |0⟩, whatever its state.

    >>> import qdsl
    >>> def cleared(q):
    ...     qdsl.H(q)
    ...     reset(q)
    ...     return measure(q)
    >>> qdsl.run(qdsl.trace(cleared, qdsl.qubit()), shots=100).counts
    Counter({0: 100})
    """
    frame = current()
    if wires := frame.distinct(qubits, "reset"):
        frame.nodes.append(Reset(wires, here()))
