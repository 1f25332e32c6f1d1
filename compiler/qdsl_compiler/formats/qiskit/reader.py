"""Qiskit's circuits as programs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import circuit as qc

from qdsl_compiler.formats.importing.recording import Cell, Classical, Recorder, compute
from qdsl_compiler.formats.qiskit import differences
from qdsl_compiler.formats.qiskit.gates import STANDARD, Gates, angles_of, definition_of
from qdsl_compiler.formats.qiskit.values import Values
from qdsl_compiler.ir.expressions import as_expr
from qdsl_compiler.ir.nodes import MAX_NESTING, Body, Declaration, Nodes, identifier
from qdsl_compiler.ir.wires import MAX_WIDTH, from_wires
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, Site

_FUSED = (
    "the circuit has too many measurements to keep apart, so neighbouring ones are read as one; "
    "feedback waits for all of them, which makes depths upper bounds"
)


def read(circuit: Any, site: Site | None) -> tuple[Body, list[str]]:
    """The program of a `QuantumCircuit`, with all its nodes at `site`, and any warnings."""
    _require_bound(circuit)
    if circuit.num_qubits > MAX_WIDTH:
        raise LimitError(f"there are more than {MAX_WIDTH:,} qubits", "use a smaller circuit")
    with building("reading a Qiskit circuit"):
        frame = _Frame(Gates(site, _nodes_of))
        try:
            values = frame.record_whole(circuit)
        except LimitError:
            if not frame.has_kept_apart:
                raise
            frame = _Frame(Gates(site, _nodes_of), fuse_all=True)
            values = frame.record_whole(circuit)
        loose = [bit for bit in circuit.clbits if not circuit.find_bit(bit).registers]
        registers = [*circuit.cregs, loose] if loose else circuit.cregs
        results = tuple(as_expr(values.integer(register)) for register in registers)
        main = Body(
            # Qiskit numbers the circuits that have no name, differently in each run.
            "main" if circuit.name.startswith("circuit-") else circuit.name,
            _declarations(circuit),
            frame.recorder.nodes,
            result=results[0] if len(results) == 1 else results or None,
            site=site,
        )
    # The transpiler moves measurements with their qubits, so a layout changes no outcome.
    is_measured = any(result.variables for result in results)
    applies = {
        differences.LAYOUT: not is_measured and differences.is_permuted(circuit),
        differences.PRODUCT_FORMULA: frame.gates.has_product_formula,
        _FUSED: frame.fuse_all,
    }
    return main, [warning for warning in applies if applies[warning]]


def _require_bound(circuit: Any) -> None:
    if not circuit.parameters:
        return
    counters = set(_loop_variables(circuit))  # Older Qiskits list these as parameters too.
    if free := [parameter.name for parameter in circuit.parameters if parameter not in counters]:
        names = ", ".join([*free[:5], "…"] if len(free) > 5 else free)
        raise FormatError(
            f"the circuit has parameters with no value: {names}",
            "give them values with circuit.assign_parameters(...)",
        )


def _loop_variables(circuit: Any) -> Iterator[Any]:
    waiting = [circuit]
    while waiting:
        for instruction in waiting.pop().data:
            if instruction.is_control_flow():
                waiting += instruction.operation.blocks
                if instruction.name == "for_loop":
                    yield instruction.operation.params[1]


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


def _is_measure(instruction: Any) -> bool:
    return instruction.name == "measure" and isinstance(instruction.operation, qc.Measure)


def _feedback_end(circuit: Any) -> int:
    """The position after the last instruction that may read a bit."""
    if circuit.num_clbits:
        data = circuit.data
        for position in reversed(range(len(data))):
            instruction = data[position]
            if instruction.is_control_flow() or instruction.name == "store":
                return position + 1
            if instruction.clbits and not _is_measure(instruction):
                return position + 1
    return 0


class _Frame:
    """One body, with the blocks and the measuring instructions that are opened into it.

    Measurements in a row are fused into one value, which is quicker and reads better. But what
    reads one bit of a value waits for all of it. So unless `fuse_all` is set, they are fused only
    within a register, and only where nothing later in the circuit can read them.
    """

    def __init__(self, gates: Gates, *, fuse_all: bool = False) -> None:
        self.gates = gates
        self.fuse_all = fuse_all
        self.has_kept_apart = False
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
        # What follows a block, or its own next round, may read any of its measurements.
        feedback_end = _feedback_end(circuit) if self._depth == 1 else len(circuit.data)
        measured: dict[int, Cell] = {}
        register = None
        for position, instruction in enumerate(circuit.data):
            name, operands = instruction.name, tuple(map(wire_of, instruction.qubits))
            is_measure = _is_measure(instruction)
            if measured and (not is_measure or operands[0] in measured):
                self._measure(measured)
            if is_measure:
                (bit,) = instruction.clbits
                before, register = register, [r for r, _ in circuit.find_bit(bit).registers]
                if measured and not self.fuse_all:
                    if position < feedback_end or register != before:
                        self.has_kept_apart = True
                        self._measure(measured)
                measured[operands[0]] = values.cells[bit]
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

        def block(circuit: Any, counter: Cell | None = None) -> None:
            if circuit is not None:
                self.record(circuit, wires, values.inside(circuit, bits, counter))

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
            if isinstance(parameter, qc.Parameter) and parameter in circuit.parameters:
                circuit = circuit.assign_parameters({parameter: recorder.read(counter)})
            block(circuit, counter)

        if isinstance(operation, qc.IfElseOp):
            then, otherwise = operation.params
            choose([(values.condition(operation.condition), then), (1, otherwise)])
        elif isinstance(operation, qc.SwitchCaseOp):
            cases = operation.cases_specifier()
            choose([(values.is_among(operation.target, labels), case) for labels, case in cases])
        elif isinstance(operation, qc.ForLoopOp):
            indices, variable, _ = operation.params
            recorder.loop(
                len(indices),
                lambda k: values.counter(variable, int(indices[k])),
                iteration,
                self.site,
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
            pass  # A program has no timing, so an idle qubit needs no node.
        elif bits:
            block(definition_of(operation))
        else:
            recorder.nodes += self.gates.nodes(operation, wires)
