"""Qiskit's circuits as programs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qiskit import circuit as qc

from qdsl_compiler.formats.importing.recording import Cell, Classical, Recorder, compute
from qdsl_compiler.formats.qiskit.gates import STANDARD, Gates, angles_of, definition_of
from qdsl_compiler.formats.qiskit.values import Values
from qdsl_compiler.ir.expressions import as_expr
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Declaration, Nodes, identifier
from qdsl_compiler.ir.wires import MAX_WIDTH, from_wires
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, Site


def read(circuit: Any, site: Site | None) -> Body:
    """The program of a `QuantumCircuit`. All its nodes are placed at `site`."""
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters[:5])
        names += ", …" * (circuit.num_parameters > 5)
        raise FormatError(
            f"the circuit has parameters with no value: {names}",
            "give them values with circuit.assign_parameters(...)",
        )
    if circuit.num_qubits > MAX_WIDTH:
        raise LimitError(f"there are more than {MAX_WIDTH:,} qubits", "use a smaller circuit")
    with building("reading a Qiskit circuit"):
        frame = _Frame(Gates(site, _nodes_of))
        values = frame.record_whole(circuit)
        loose = [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]
        registers = [*circuit.cregs, loose] if loose else circuit.cregs
        results = tuple(as_expr(values.integer(register)) for register in registers)
        return Body(
            # Qiskit numbers the circuits that have no name, differently in each run.
            "main" if circuit.name.startswith("circuit-") else circuit.name,
            _declarations(circuit),
            frame.recorder.nodes,
            result=results[0] if len(results) == 1 else results or None,
            site=site,
        )


def _declarations(circuit: Any) -> list[Declaration]:
    """The circuit's registers if they hold its qubits once each and in order, or else one."""
    named = [(identifier(register.name), list(register)) for register in circuit.qregs if register]
    is_tidy = [qubit for _, qubits in named for qubit in qubits] == list(circuit.qubits)
    if not is_tidy or len(dict(named)) < len(named):
        named = [("q", circuit.qubits)]
    found, start = [], 0
    for name, qubits in named:
        found.append(Declaration(name, range(start, start + len(qubits))))
        start += len(qubits)
    return found


def _nodes_of(gates: Gates, definition: Any) -> Nodes:
    frame = _Frame(gates)
    frame.record_whole(definition)
    return tuple(frame.recorder.nodes)


class _Frame:
    """One body, with the blocks and the measuring instructions that are opened into it."""

    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self.site = gates.site
        self.recorder = Recorder(gates.budget)
        self._depth = 0

    def record_whole(self, circuit: Any) -> Values:
        self.recorder.budget.left += len(circuit.data)
        cells = {bit: self.recorder.cell(0, 1) for bit in circuit.clbits}
        values = Values(self.recorder, cells)
        self.record(circuit, range(circuit.num_qubits), values)
        return values

    def record(self, circuit: Any, wires: Sequence[int], values: Values) -> None:
        if self._depth > MAX_NESTING:
            raise LimitError(f"blocks nest more than {MAX_NESTING} deep", "flatten the circuit")
        self._depth += 1
        recorder = self.recorder
        recorder.budget.spend(len(circuit.data))
        values.declare(circuit)
        wire_of = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
        recorder.nodes += self.gates.phase(*angles_of([circuit.global_phase]))
        measured: dict[int, Cell] = {}  # Measurements in a row become one.
        for instruction in circuit.data:
            name, operands = instruction.name, tuple(map(wire_of, instruction.qubits))
            is_measure = name == "measure" and isinstance(instruction.operation, qc.Measure)
            if measured and (not is_measure or operands[0] in measured):
                self._measure(measured)
            if is_measure:
                measured[operands[0]] = values.cells[instruction.clbits[0]]
            elif name in STANDARD and instruction.is_standard_gate():
                # This spares Qiskit making a Python object for each gate.
                angles = angles_of(instruction.params)
                recorder.nodes += STANDARD[name][1].build(angles, operands, self.site)
            else:
                self._operation(instruction.operation, operands, instruction.clbits, values)
        self._measure(measured)
        self._depth -= 1

    def _measure(self, measured: dict[int, Cell]) -> None:
        result = self.recorder.measure(from_wires(measured), self.site)
        for k, cell in enumerate(measured.values()):
            self.recorder.write(cell, compute("bit", result, k) if len(measured) > 1 else result)
        measured.clear()

    def _operation(
        self, operation: Any, wires: tuple[int, ...], bits: Sequence[Any], values: Values
    ) -> None:
        recorder = self.recorder

        def block(circuit: Any) -> None:
            if circuit is not None:
                self.record(circuit, wires, values.inside(circuit, bits))

        def choose(cases: Sequence[tuple[Classical, Any]]) -> None:
            if len(cases) > MAX_NESTING - self._depth:
                raise LimitError(f"blocks nest more than {MAX_NESTING} deep", "use fewer cases")
            if cases:
                self._depth += 1
                (condition, circuit), rest = cases[0], cases[1:]
                recorder.branch(condition, lambda: block(circuit), lambda: choose(rest), self.site)
                self._depth -= 1

        def iteration(counter: Cell) -> None:
            _, parameter, circuit = operation.params
            if parameter is not None and parameter in circuit.parameters:
                circuit = circuit.assign_parameters({parameter: recorder.read(counter)})
            block(circuit)

        if isinstance(operation, qc.IfElseOp):
            then, otherwise = operation.params
            choose([(values.condition(operation.condition), then), (1, otherwise)])
        elif isinstance(operation, qc.SwitchCaseOp):
            cases = operation.cases_specifier()
            choose([(values.is_among(operation.target, labels), case) for labels, case in cases])
        elif isinstance(operation, qc.ForLoopOp):
            indices = operation.params[0]
            recorder.loop(
                len(indices), lambda k: recorder.cell(int(indices[k])), iteration, self.site
            )
        elif isinstance(operation, qc.BoxOp):
            block(operation.blocks[0])
        elif isinstance(operation, qc.Store):
            values.store(operation.lvalue, operation.rvalue)
        elif isinstance(operation, qc.WhileLoopOp | qc.BreakLoopOp | qc.ContinueLoopOp):
            raise FormatError(
                f"`{operation.name}` is not supported, since every loop must have a known length",
                "use for_loop and if_test",
            )
        elif isinstance(operation, qc.Delay):
            raise FormatError(
                "`delay` is about timing, which a qdsl program does not have", "remove it"
            )
        elif bits:
            block(definition_of(operation))
        else:
            recorder.nodes += self.gates.nodes(operation, wires)
