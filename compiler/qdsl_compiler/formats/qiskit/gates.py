"""Qiskit's gates, and its other operations that touch no classical bit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from qdsl_compiler.formats.importing.angles import snapped
from qdsl_compiler.formats.importing.bodies import Bodies, opaque_gate
from qdsl_compiler.formats.importing.budget import Budget
from qdsl_compiler.formats.importing.powers import power
from qdsl_compiler.formats.importing.standard_gates import GATES
from qdsl_compiler.formats.qiskit.differences import is_approximated
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.angles import from_radians
from qdsl_compiler.ir.expressions import as_expr, variable
from qdsl_compiler.ir.gates import GPHASE, GateAngle
from qdsl_compiler.ir.nodes import Body, Declaration, Node, Nodes, first_irreversible, inverse
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import FormatError, Site

_OUR_NAMES = {"c3sx": "c3sqrtx", "rcccx": "rc3x", "global_phase": "gphase"}
STANDARD = {
    name: (gate.base_class, GATES[ours])
    for name, gate in library.get_standard_gate_name_mapping().items()
    if (ours := _OUR_NAMES.get(name, name)) in GATES
}


@dataclass(frozen=True)
class _Defined:
    """An operation by its identity, since Qiskit's have no hash."""

    identity: int
    operation: Any = field(compare=False)


class Gates:
    """Operations as nodes. `record` gives the nodes of a definition."""

    def __init__(self, site: Site | None, record: Callable[[Gates, Any], Nodes]) -> None:
        self._record = record
        self.site = site
        self.budget = Budget()
        self.has_product_formula = False
        self._bodies = Bodies(self._build)
        self._alike: dict[tuple[Any, ...], Body] = {}

    def nodes(self, operation: Any, wires: tuple[int, ...]) -> Sequence[Node]:
        base_class, standard = STANDARD.get(operation.name, (None, None))
        if standard and getattr(operation, "base_class", None) is base_class:
            return standard.build(angles_of(operation.params), wires, self.site)
        if isinstance(operation, qc.Barrier | qc.Reset):
            kind = ir.Barrier if isinstance(operation, qc.Barrier) else ir.Reset
            return (kind(from_wires(wires), self.site),) if wires else ()
        if isinstance(operation, qc.AnnotatedOperation):
            return self._annotated(operation, wires)
        if isinstance(operation, qc.ControlledGate):
            if (nodes := self._controlled(operation, wires)) is not None:
                return nodes
        body = self._bodies(_Defined(id(operation), operation))
        values = tuple(map(as_expr, angles_of(operation.params))) if body.values else ()
        return (ir.Call(body, from_wires(wires), values, site=self.site),)

    def _controlled(self, gate: Any, wires: tuple[int, ...]) -> Sequence[Node] | None:
        """The base gate under controls, unless only the definition tells the whole story."""
        base, count = gate.base_gate, gate.num_ctrl_qubits
        controls, targets = _controls(wires[:count], gate.ctrl_state), wires[count:]
        nodes: Sequence[Node]
        if isinstance(gate, library.MCMTGate):
            nodes = [node for target in targets for node in self.nodes(base, (target,))]
        elif isinstance(base, library.UGate) and len(gate.params) == 4:  # `cu` adds a phase.
            *euler, phase = angles_of(gate.params)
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
        return [ir.Gate(GPHASE, (), (), (snapped(angle),), self.site)] if angle else []

    def _build(self, defined: _Defined) -> Body:
        operation = defined.operation
        self.has_product_formula = self.has_product_formula or is_approximated(operation)
        name = "circuit" if operation.name.startswith("circuit-") else operation.name
        width = operation.num_qubits
        if _is_opaque(operation):
            values = {f"param{k}": variable(k) for k in range(len(operation.params))}
            nodes: Nodes = (opaque_gate(name, width, tuple(values.values()), self.site),)
        else:
            values, nodes = {}, self._record(self, definition_of(operation))
        # Qiskit copies operations freely, and equal ones should share a body.
        key = (name, width, nodes)
        if key not in self._alike:
            registers = [Declaration("q", range(width))] if width else []
            self._alike[key] = Body(name, registers, nodes, values=values.items(), site=self.site)
        return self._alike[key]


def definition_of(operation: Any) -> Any:
    if (definition := _definition(operation)) is None:
        raise FormatError(
            f"`{operation.name}` has no definition, so its gates are unknown",
            "set its definition, or transpile the circuit to standard gates first",
        )
    return definition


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
    return None if operation.name in definition.count_ops() else definition


def _is_opaque(operation: Any) -> bool:
    """Whether it is a gate with neither a matrix nor a definition."""
    if not isinstance(operation, qc.Gate):
        return False
    has_matrix = hasattr(operation, "__array__") or type(operation).to_matrix != qc.Gate.to_matrix
    return not has_matrix and _definition(operation) is None


def _is_unbound(base: Any) -> bool:
    """Binding a controlled gate's parameters does not reach the definition of its base."""
    if base.name in STANDARD or not base.params or _is_opaque(base):
        return False
    return bool(definition_of(base).parameters)


def _controls(wires: Sequence[int], state: int) -> tuple[int, ...]:
    return tuple(wire if state >> k & 1 else ~wire for k, wire in enumerate(wires))


def angles_of(parameters: Sequence[Any]) -> tuple[GateAngle, ...]:
    try:
        numbers = [float(parameter) for parameter in parameters]
    except (TypeError, RuntimeError):
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        shown = ", ".join(map(str, parameters))
        raise FormatError(f"an angle in ({shown}) is not a finite real number", "correct it")
    return tuple(map(from_radians, numbers))
