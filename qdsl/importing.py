"""Programs from OpenQASM and from Qiskit."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

from qdsl.program import Program
from qdsl_compiler.formats.qasm.reading.reader import read
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import FormatError, calling_site
from qdsl_compiler.support.files import decode


def from_qasm(text: str | bytes) -> Program:
    """The program in some OpenQASM 2 or 3. For a file, and for its own includes, use `load`.

    Its qubits are the inputs, in order of declaration. It returns its classical registers as
    integers: one alone, several as a tuple.

    >>> from_qasm("OPENQASM 2.0; qreg q[2]; CX q[0], q[1];").inputs
    2
    """
    if not isinstance(text, str | bytes):
        raise FormatError(f"from_qasm needs text, but got {describe(text)}", "for a file, use load")
    source = decode(text)
    if ";" not in source and os.path.splitext(source)[1].startswith(".qasm"):
        raise FormatError("from_qasm needs text, but got a file's name", "for a file, use load")
    return Program(read(source))


def from_qiskit(circuit: Any) -> Program:
    """The program of a Qiskit circuit or gate, with its global phase, controls and bit order.

    Its qubits are the inputs. It returns its classical registers as `from_qasm` does. It warns
    where a layout or a product formula makes the gates differ from the circuit's operator.

    >>> import qdsl
    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.ccx(0, 1, 2)
    >>> qdsl.count(from_qiskit(circuit)).toffoli
    1
    """
    # Whoever has a circuit has imported Qiskit, so a wrong argument need not wait for it to load.
    qiskit = sys.modules.get("qiskit.circuit")
    if qiskit is None or not isinstance(circuit, qiskit.QuantumCircuit | qiskit.Operation):
        raise FormatError(
            f"from_qiskit needs a Qiskit circuit or gate, but got {describe(circuit)}",
            "for OpenQASM, use from_qasm or load",
        )
    from qdsl_compiler.formats.qiskit import reader  # It needs Qiskit.

    if not isinstance(circuit, qiskit.QuantumCircuit):
        operation, circuit = circuit, qiskit.QuantumCircuit(circuit.num_qubits, circuit.num_clbits)
        circuit.append(operation, circuit.qubits, circuit.clbits)
    main, cautions = reader.read(circuit, calling_site())
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return Program(main)
