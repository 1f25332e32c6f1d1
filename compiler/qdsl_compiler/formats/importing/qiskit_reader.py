"""Qiskit's circuits as programs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from qdsl_compiler.errors import FormatError, LimitError, Site
from qdsl_compiler.formats.importing.bodies import Bodies
from qdsl_compiler.formats.importing.powers import power
from qdsl_compiler.formats.importing.qiskit_values import Values
from qdsl_compiler.formats.importing.recording import Budget, Cell, Classical, Recorder, compute
from qdsl_compiler.formats.importing.standard_gates import GATES
from qdsl_compiler.ir.algebra import inverse, under_control
from qdsl_compiler.ir.angles import from_radians
from qdsl_compiler.ir.expressions import as_expr
from qdsl_compiler.ir.gates import GPHASE, GateAngle
from qdsl_compiler.ir.nodes import (
    MAX_NESTING,
    Barrier,
    Body,
    Call,
    Declaration,
    Gate,
    Node,
    Reset,
    first_irreversible,
    identifier,
)
from qdsl_compiler.ir.wires import MAX_WIDTH, from_wires
from qdsl_compiler.progress import building

_OUR_NAMES = {"c3sx": "c3sqrtx", "rcccx": "rc3x", "global_phase": "gphase"}
_STANDARD = {
    name: (gate.base_class, GATES[ours])
    for name, gate in library.get_standard_gate_name_mapping().items()
    if (ours := _OUR_NAMES.get(name, name)) in GATES
}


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
        frame = _Frame(_Gates(site))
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


@dataclass(frozen=True)
class _Defined:
    """An operation by its identity, since Qiskit's have no hash."""

    identity: int
    operation: Any = field(compare=False)


class _Gates:
    """Operations that touch no classical bit, as nodes."""

    def __init__(self, site: Site | None) -> None:
        self.site = site
        self.budget = Budget()
        self._bodies = Bodies(self._build)
        self._alike: dict[tuple[Any, ...], Body] = {}

    def nodes(self, operation: Any, wires: tuple[int, ...]) -> Sequence[Node]:
        base_class, standard = _STANDARD.get(operation.name, (None, None))
        if standard and getattr(operation, "base_class", None) is base_class:
            return standard.build(_angles(operation.params), wires, self.site)
        if isinstance(operation, qc.Barrier | qc.Reset):
            kind = Barrier if isinstance(operation, qc.Barrier) else Reset
            return (kind(from_wires(wires), self.site),) if wires else ()
        if isinstance(operation, qc.AnnotatedOperation):
            return self._annotated(operation, wires)
        if isinstance(operation, qc.ControlledGate):
            if (nodes := self._controlled(operation, wires)) is not None:
                return nodes
        body = self._bodies(_Defined(id(operation), operation))
        return (Call(body, from_wires(wires), site=self.site),)

    def _controlled(self, gate: Any, wires: tuple[int, ...]) -> Sequence[Node] | None:
        """The base gate under controls, unless only the definition tells the whole story."""
        base, count = gate.base_gate, gate.num_ctrl_qubits
        controls, targets = _controls(wires[:count], gate.ctrl_state), wires[count:]
        nodes: Sequence[Node]
        if isinstance(gate, library.MCMTGate):
            nodes = [node for target in targets for node in self.nodes(base, (target,))]
        elif isinstance(base, library.UGate) and len(gate.params) == 4:  # `cu` adds a phase.
            *euler, phase = _angles(gate.params)
            nodes = [*GATES["u"].build(tuple(euler), targets, self.site), *self.phase(phase)]
        elif base is None or base.num_qubits != len(targets) or _is_unbound(base):
            return None
        else:
            nodes = self.nodes(base, targets)
        return under_control(controls, nodes, self.site)

    def _annotated(self, operation: Any, wires: tuple[int, ...]) -> Sequence[Node]:
        start = len(wires) - operation.base_op.num_qubits
        nodes = self.nodes(operation.base_op, wires[start:])
        if first_irreversible(nodes):
            raise FormatError(
                f"`{operation.base_op.name}` resets a qubit, so it cannot take a modifier",
                "annotate only gates",
            )
        controls: tuple[int, ...] = ()
        for modifier in operation.modifiers:
            if isinstance(modifier, qc.ControlModifier):
                stop, start = start, start - modifier.num_ctrl_qubits
                controls = _controls(wires[start:stop], modifier.ctrl_state) + controls
            elif isinstance(modifier, qc.PowerModifier):
                nodes = power(nodes, modifier.power, self.site, self.budget)
            else:
                nodes = inverse(nodes)
        return under_control(controls, nodes, self.site)

    def phase(self, angle: GateAngle) -> list[Node]:
        return [Gate(GPHASE, (), (), (angle,), self.site)] if angle else []

    def _build(self, defined: _Defined) -> Body:
        operation = defined.operation
        definition = _definition(operation)
        frame = _Frame(self)
        frame.record_whole(definition)
        name = "circuit" if operation.name.startswith("circuit-") else operation.name
        # Qiskit copies operations freely, and equal ones should share a body.
        key = (name, operation.num_qubits, tuple(frame.recorder.nodes))
        if key not in self._alike:
            registers = [Declaration("q", range(key[1]))] if key[1] else []
            self._alike[key] = Body(name, registers, key[2], site=self.site)
        return self._alike[key]


class _Frame:
    """One body, with the blocks and the measuring instructions that are opened into it."""

    def __init__(self, gates: _Gates) -> None:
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
        recorder.nodes += self.gates.phase(*_angles([circuit.global_phase]))
        measured: dict[int, Cell] = {}  # Measurements in a row become one.
        for instruction in circuit.data:
            name, operands = instruction.name, tuple(map(wire_of, instruction.qubits))
            is_measure = name == "measure" and isinstance(instruction.operation, qc.Measure)
            if measured and (not is_measure or operands[0] in measured):
                self._measure(measured)
            if is_measure:
                measured[operands[0]] = values.cells[instruction.clbits[0]]
            elif name in _STANDARD and instruction.is_standard_gate():
                # This spares Qiskit making a Python object for each gate.
                angles = _angles(instruction.params)
                recorder.nodes += _STANDARD[name][1].build(angles, operands, self.site)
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
            recorder.loop(len(indices), lambda k: int(indices[k]), iteration, self.site)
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
            block(_definition(operation))
        else:
            recorder.nodes += self.gates.nodes(operation, wires)


def _definition(operation: Any) -> Any:
    try:
        if (definition := getattr(operation, "definition", None)) is not None:
            return definition
        # Permutations and Cliffords, among others, leave their gates to the transpiler.
        alone = qc.QuantumCircuit(operation.num_qubits, operation.num_clbits)
        alone.append(operation, alone.qubits, alone.clbits)
        definition = HighLevelSynthesis(qubits_initially_zero=False)(alone)
    except QiskitError as error:
        raise FormatError(
            f"Qiskit cannot define `{operation.name}`: {error.message}", "check its arguments"
        ) from None
    if operation.name in definition.count_ops():
        raise FormatError(
            f"`{operation.name}` has no definition, so its gates are unknown",
            "set its definition, or transpile the circuit to standard gates first",
        )
    return definition


def _is_unbound(base: Any) -> bool:
    """Binding a controlled gate's parameters does not reach the definition of its base."""
    return base.name not in _STANDARD and bool(base.params and _definition(base).parameters)


def _controls(wires: Sequence[int], state: int) -> tuple[int, ...]:
    return tuple(wire if state >> k & 1 else ~wire for k, wire in enumerate(wires))


def _angles(parameters: Sequence[Any]) -> tuple[GateAngle, ...]:
    try:
        numbers = [float(parameter) for parameter in parameters]
    except (TypeError, RuntimeError):
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        shown = ", ".join(map(str, parameters))
        raise FormatError(f"an angle in ({shown}) is not a finite real number", "correct it")
    return tuple(map(from_radians, numbers))
