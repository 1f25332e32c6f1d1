"""Programs as OpenQASM and as Qiskit circuits."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from qdsl.program import ProgramLike, as_program
from qdsl_compiler.formats.exporting.builder import build
from qdsl_compiler.formats.exporting.outline import Loops
from qdsl_compiler.formats.qasm.writing.version2 import Version2
from qdsl_compiler.formats.qasm.writing.version3 import Version3
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def to_qasm(program: ProgramLike, *, version: int = 3) -> str:
    """A program as OpenQASM 3 or 2, with the gates that it has: compile it first for a basis.

    The inputs are the first qubits and the ancillas follow. Returned measurements are the first
    classical registers, and arithmetic on them is left out. Version 3 keeps loops and the global
    phase. Version 2 unrolls loops, and uses only the gates of the original qelib1.inc.

    >>> import qdsl
    >>> print(to_qasm(qdsl.trace(qdsl.CNOT, qdsl.qubit(), qdsl.qubit())))
    OPENQASM 3.0;
    include "stdgates.inc";
    <BLANKLINE>
    qubit control;
    qubit target;
    <BLANKLINE>
    cx control, target;
    <BLANKLINE>
    """
    if version not in (2, 3):
        raise FormatError(f"there is no OpenQASM version {version!r}", "use the number 2 or 3")
    found = as_program(program)
    with building("exporting"):
        if version == 2:
            circuit = build(found._main, found._settings, Loops.UNROLLED, longest_parity=1)
            return Version2(circuit).text()
        circuit = build(found._main, found._settings, Loops.OUTSIDE_GATES, Loops.ANYWHERE)
        return Version3(circuit).text()


def to_qiskit(program: ProgramLike) -> QuantumCircuit:
    """A program as a Qiskit circuit, with the qubits and classical registers of `to_qasm`.

    Operations become gates with definitions. Repeats are unrolled, since much of Qiskit takes no
    loop, unless they are very long.

    >>> import qdsl
    >>> dict(to_qiskit(qdsl.trace(qdsl.H, qdsl.register(2))).count_ops())
    {'h': 2}
    """
    found = as_program(program)
    if find_spec("qiskit") is None:
        raise FormatError(
            "to_qiskit needs Qiskit, which is not installed",
            'run pip install ".[qiskit]" in a clone of qdsl, or use to_qasm',
        )
    from qdsl_compiler.formats.qiskit.writer import quantum_circuit  # It loads Qiskit.

    with building("exporting"):
        forms = Loops.UNROLLED, Loops.OUTSIDE_GATES, Loops.ANYWHERE
        return quantum_circuit(build(found._main, found._settings, *forms))
