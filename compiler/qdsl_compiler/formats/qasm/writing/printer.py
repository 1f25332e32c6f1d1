"""What the two versions print alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from qdsl_compiler.formats.exporting.bit_registers import store
from qdsl_compiler.formats.exporting.circuit import Circuit, Definition, Read, Statements
from qdsl_compiler.formats.exporting.names import Names
from qdsl_compiler.formats.qasm.writing.angles import angle_text
from qdsl_compiler.ir.gates import GateAngle
from qdsl_compiler.ir.nodes import Declaration

INDENT = "  "


class Printer(ABC):
    version: ClassVar[int]
    library: ClassVar[str]

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.names = Names(lower_case=self.version == 2)
        self.storage = store(circuit, whole_tests=self.version == 2)
        self.notes = list(self.storage.notes)
        self.registers = [
            register._replace(
                name=self.names.register(register.name),
                is_qubit=register.is_qubit and self.version > 2,
            )
            for register in circuit.main.registers
        ]
        self.bit_registers = [self.names.register(r.name) for r in self.storage.registers]
        self.opaques = {found: self.names.unhidden(found.name) for found in circuit.opaques}
        self.gates = {found: self.names.unhidden(found.name) for found in circuit.definitions}
        self._definitions: list[str] = []
        self._whole = {register.wires: register.name for register in self.registers}

    def text(self) -> str:
        for definition in self.circuit.definitions:
            self._define(definition)
        qubits = [register.label(wire) for register in self.registers for wire in register.wires]
        statements = self.lines(self.circuit.main.statements, qubits)
        widths = (register.width for register in self.storage.registers)
        declarations = list(map(self.declare_qubits, self.registers))
        declarations += map(self.declare_bits, self.bit_registers, widths)
        header = [f"OPENQASM {self.version}.0;", f'include "{self.library}";']
        header += (f"// {note}" for note in self.notes)
        parts = (
            "\n".join(header),
            *self._definitions,
            "\n".join(declarations),
            "\n".join(statements),
        )
        return "\n\n".join(filter(None, parts)) + "\n"

    @abstractmethod
    def declare_qubits(self, register: Declaration) -> str: ...

    @abstractmethod
    def declare_bits(self, name: str, width: int) -> str: ...

    @abstractmethod
    def lines(self, statements: Statements, qubits: Sequence[str]) -> list[str]: ...

    def define(self, head: str, qubits: Sequence[str], lines: Iterable[str]) -> None:
        body = "".join(f"{INDENT}{line}\n" for line in lines)
        self._definitions.append(f"gate {head} {', '.join(qubits)} {{\n{body}}}")

    def _define(self, definition: Definition) -> None:
        wanted = [
            register.name if register.is_qubit else f"{register.name}_{k}"
            for register in definition.registers
            for k in range(len(register.wires))
        ]
        qubits = self.names.locals(wanted)
        self.define(self.gates[definition], qubits, self.lines(definition.statements, qubits))

    def operands(self, wires: Iterable[range], qubits: Sequence[str]) -> list[str]:
        """Qubits of the top level, with the name of a register for all of its own."""
        found = []
        for run in wires:
            found += [self._whole[run]] if run in self._whole else [qubits[wire] for wire in run]
        return found

    def measurements(self, read: Read, qubits: Sequence[str]) -> list[tuple[str, str]]:
        """Pairs of a qubit and a bit, or the one pair of registers that says the same."""
        places = [self.storage.places[bit] for bit in read.bits]
        register, wires = places[0][0], range(read.qubits[0], read.qubits[-1] + 1)
        if (
            1 < len(wires) == len(places) == self.storage.registers[register].width
            and wires in self._whole
            and read.qubits == [*wires]
            and places == [(register, k) for k in range(len(wires))]
        ):
            return [(self._whole[wires], self.bit_registers[register])]
        return [
            (qubits[qubit], f"{self.bit_registers[register]}[{index}]")
            for qubit, (register, index) in zip(read.qubits, places, strict=True)
        ]


def with_parameters(name: str, parameters: Sequence[str]) -> str:
    return f"{name}({', '.join(parameters)})" if parameters else name


def application(name: str, angles: Sequence[GateAngle], qubits: Iterable[str]) -> str:
    head = with_parameters(name, [*map(angle_text, angles)])
    return f"{head} {', '.join(qubits)}".rstrip() + ";"
