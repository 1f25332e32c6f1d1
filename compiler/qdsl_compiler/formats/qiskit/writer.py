"""A program as a Qiskit circuit, in the shape that it has in OpenQASM 3."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import Any, assert_never

from qiskit import circuit as qk
from qiskit.circuit.library import get_standard_gate_name_mapping

from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.formats.exporting.bit_registers import store
from qdsl_compiler.formats.exporting.circuit import (
    Apply,
    ApplyOpaque,
    Branch,
    Circuit,
    Definition,
    Loop,
    Read,
    Statement,
)
from qdsl_compiler.formats.exporting.conditions import Test, decide
from qdsl_compiler.formats.exporting.names import Names, is_taken
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import radians
from qdsl_compiler.ir.nodes import Barrier, Gate, Reset
from qdsl_compiler.ir.wires import each, wire_of

_STANDARD = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}


def quantum_circuit(circuit: Circuit) -> Any:
    return _Exporter(circuit).export()


def _is_taken(name: str) -> bool:
    return is_taken(name) or name in _installed_names()


@cache
def _installed_names() -> set[str]:
    """The names by which this Qiskit, with its plugins, picks a gate's meaning or synthesis."""
    plugins = {entry.name.partition(".")[0] for entry in entry_points(group="qiskit.synthesis")}
    # Qiskit expects other gates to be called qft, as its own QFT circuit is, and leaves them be.
    return {*_STANDARD, *qk.CONTROL_FLOW_OP_NAMES, *plugins} - {"qft"}


class _Exporter:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._names = Names(lower_case=False, taken=_is_taken)
        self._storage = store(circuit, whole_tests=False)
        self._gates: dict[Definition, Any] = {}
        self._qubit_registers = [
            qk.QuantumRegister(len(register.wires), self._names.register(register.name, as_is=True))
            for register in circuit.main.registers
        ]
        self._bit_registers = [
            qk.ClassicalRegister(register.width, self._names.register(register.name, as_is=True))
            for register in self._storage.registers
        ]
        self._opaques = {gate: self._names.unhidden(gate.name) for gate in circuit.opaques}

    def export(self) -> Any:
        for definition in self._circuit.definitions:
            name = self._names.unhidden(definition.name)
            self._gates[definition] = self._defined(name, definition.width, definition.statements)
        main = self._circuit.main
        # A circuit that is appended to another becomes an instruction of the same name.
        name = f"{main.name}_" if _is_taken(main.name) else main.name
        out = qk.QuantumCircuit(*self._qubit_registers, *self._bit_registers, name=name)
        self._append(out, main.statements)
        return out

    def _defined(
        self, name: str, width: int, statements: Sequence[Statement], angles: Sequence[float] = ()
    ) -> Any:
        gate = qk.Gate(name, width, angles)
        gate.definition = qk.QuantumCircuit(width, name=name)
        self._append(gate.definition, statements)
        return gate

    def _append(self, out: Any, statements: Sequence[Statement | Test]) -> None:
        for statement in statements:
            match statement:
                case Gate():
                    self._gate(out, statement)
                case Apply(definition, qubits):
                    out.append(self._gates[definition], qubits, copy=False)
                case ApplyOpaque(gate, angles, qubits):
                    made = qk.Gate(self._opaques[gate], gate.width, [*map(float, angles)])
                    out.append(made, qubits, copy=False)
                case Read(qubits, bits):
                    places = map(self._storage.places.__getitem__, bits)
                    out.measure(qubits, [self._bit_registers[r][index] for r, index in places])
                case Reset(wires):
                    out.reset(list(each(wires)))
                case Barrier(wires):
                    out.barrier(list(each(wires)))
                case Loop(times, inside):
                    with out.for_loop(range(times)):
                        self._append(out, inside)
                case Branch():
                    self._append(out, decide(statement, self._storage))
                case Test(register, index, value, first, second):
                    tested = self._bit_registers[register]
                    with out.if_test((tested if index is None else tested[index], value)) as else_:
                        self._append(out, first)
                    if second:
                        with else_:
                            self._append(out, second)
                case _:
                    assert_never(statement)

    def _gate(self, out: Any, gate: Gate) -> None:
        kind, targets, controls, exact = gate.kind, gate.targets, gate.controls, gate.angles
        angles = [radians(angle) for angle in exact]  # type: ignore[arg-type]
        if kind is gates.GPHASE and not controls:
            out.global_phase += angles[0]
            return
        if kind is gates.GPHASE:
            *rest, last = controls
            flip = [Gate(gates.X, (~last,))] if last < 0 else []
            self._append(out, [*flip, Gate(gates.P, (wire_of(last),), tuple(rest), exact), *flip])
            return
        if kind.is_idle and controls:
            return
        if kind.flips or kind.name in _STANDARD:
            made = _STANDARD["x" if kind.flips else kind.name](*angles)
        else:
            circuit = expanded(Gate(kind, tuple(range(kind.width)), (), exact))
            made = self._defined(kind.name, kind.width, circuit, angles)
        if controls:
            state = sum(1 << k for k, control in enumerate(controls) if control >= 0)
            made = made.control(len(controls), ctrl_state=state, annotated=False)
        out.append(made, [*map(wire_of, controls), *targets], copy=False)
