"""Placeholders as gates that have a name and no definition."""

from __future__ import annotations

from collections import defaultdict

from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.formats.exporting.circuit import ApplyOpaque, Opaque, Statement
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import X
from qdsl_compiler.ir.nodes import Body, Gate, Placeholder
from qdsl_compiler.ir.wires import each, size, wire_of
from qdsl_compiler.support.errors import FormatError

_LARGEST_INTEGER = 2**53  # Past this, a float cannot tell one from the next.


class OpaqueGates:
    """The gates that a circuit has to declare."""

    def __init__(self) -> None:
        self._gates: dict[Opaque, None] = {}
        # For each placeholder, a number for each set of arguments that it is given.
        self._variants: dict[str, dict[object, int]] = defaultdict(dict)

    def declared(self) -> list[Opaque]:
        """Those with a placeholder's own name come first, so that no made-up name takes it."""
        return sorted(self._gates, key=lambda gate: gate.name != gate.placeholder)

    def statements(self, node: Placeholder, body: Body) -> list[Statement]:
        """For a node of `body`. The gate's controls are its first qubits, and are on 1."""
        qubits = [*map(wire_of, node.controls), *each(node.wires)]
        if not qubits:
            raise _refusal(node, "it acts on no qubit")
        angles = [_parameter(value, node) for value in node.values]
        gate = Opaque(self._name(node, body), len(qubits), len(angles), node.name, node.cost)
        self._gates[gate] = None
        flips = [Gate(X, (wire_of(control),)) for control in node.controls if control < 0]
        return [*flips, ApplyOpaque(gate, angles, qubits, node.site), *flips]

    def _name(self, node: Placeholder, body: Body) -> str:
        """All the forms for one set of arguments share a stem: `f_2`, `f_2_dg` and `c_f_2`."""
        controls = len(node.controls)
        if placeholder_of(body):
            arguments = body.detail, body.width - controls, len(node.values)
        else:
            arguments = "", size(node.wires), len(node.values)
        variants = self._variants[node.name]
        number = variants.setdefault(arguments, len(variants) + 1)
        stem = node.name if number == 1 else f"{node.name}_{number}"
        prefix = {0: "", 1: "c_"}.get(controls, f"c{controls}_")
        return prefix + stem + "_dg" * node.adjoint


def _parameter(value: Expr, node: Placeholder) -> Angle | float:
    if value.op != "const":
        raise _refusal(node, "one of its values depends on a measurement")
    if isinstance(value.leaf, int) and abs(value.leaf) > _LARGEST_INTEGER:
        raise _refusal(node, "one of its values is too large for a float to hold exactly")
    return value.leaf if isinstance(value.leaf, Angle) else float(value.leaf)


def _refusal(node: Placeholder, why: str) -> FormatError:
    return FormatError(
        f"the placeholder {node.name} cannot be an opaque gate: {why}",
        "write it as an @operation, or keep the program as IR text with qdsl.save",
    )
