"""Toffolis and ANDs in one-qubit gates and CX, on the places (a, b, target)."""

from __future__ import annotations

from qdsl_compiler.decompositions.definitions import placed
from qdsl_compiler.ir.expressions import variable
from qdsl_compiler.ir.gates import SDG, TDG, Circuit, GateAngle, H, Step, T, X, Z, phase_gate
from qdsl_compiler.ir.nodes import Body, Call, Declaration, Gate, Measure, Node, When
from qdsl_compiler.ir.wires import from_wires

# A Toffoli up to a diagonal, and its own inverse (Maslov, arXiv:1508.03273).
RELATIVE_TOFFOLI = (H(2), T(2), X(1, 2), TDG(2), X(0, 2), T(2), X(1, 2), TDG(2), H(2))
# Exact on a target at 0.
AND_CIRCUIT = (*RELATIVE_TOFFOLI, SDG(2))


def doubly_controlled_phase(angle: GateAngle) -> Circuit:
    """At π it is CCZ, in 7 T."""

    def turn(place: int, by: GateAngle) -> Step:
        kind, angles = phase_gate(by)
        return Step(kind, (place,), angles)

    up, down = angle / 4, -(angle / 4)
    return (
        X(1, 2), turn(2, down), X(0, 2), turn(2, up), X(1, 2), turn(2, down), X(0, 2),
        turn(1, up), turn(2, up), X(0, 1), turn(0, up), turn(1, down), X(0, 1),
    )  # fmt: skip


def _and_body() -> Body:
    """AND in 4 T, with the adjoint that costs one measurement (Gidney, arXiv:1709.06648)."""
    names = ("a", "b", "target")
    registers = [Declaration(name, range(k, k + 1), True) for k, name in enumerate(names)]
    fix = When(variable(0), (Gate(Z, (1,), (0,)), Gate(X, (2,))))
    erase: list[Node] = [Gate(H, (2,)), Measure((range(2, 3),), variable(0)), fix]
    compute = placed(AND_CIRCUIT, range(3), None)
    return Body("and", registers, compute, adjoint=Body("and.adjoint", registers, erase))


_AND_BODY = _and_body()


def measured_erasure(gate: Gate) -> Call:
    """The adjoint of an AND, by measurement."""
    return Call(_AND_BODY, from_wires(gate.controls + gate.targets), adjoint=True, site=gate.site)
