"""OpenQASM 3."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import assert_never

from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.decompositions.qelib1 import loses_sign
from qdsl_compiler.formats.exporting.circuit import (
    Apply,
    ApplyOpaque,
    Branch,
    Circuit,
    Loop,
    Read,
    Statement,
)
from qdsl_compiler.formats.exporting.conditions import Test, decide
from qdsl_compiler.formats.qasm.writing.printer import INDENT, Printer, application
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import PI, Angle
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import GateKind, add_angles, controlled_name, reduced
from qdsl_compiler.ir.nodes import Barrier, Declaration, Gate, Reset
from qdsl_compiler.ir.wires import wire_of
from qdsl_compiler.support.errors import FormatError

_STANDARD = frozenset((
    "id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "p", "rx", "ry", "rz", "swap", "gphase",
))  # fmt: skip
_CONTROLLED = frozenset(("cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "ccx", "cswap"))


class Version3(Printer):
    version = 3
    library = "stdgates.inc"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._defined: dict[GateKind, str] = {}
        self._counters: list[str] = []

    def declare_qubits(self, register: Declaration) -> str:
        width = "" if register.is_qubit else f"[{len(register.wires)}]"
        return f"qubit{width} {register.name};"

    def declare_bits(self, name: str, width: int) -> str:
        return f"bit[{width}] {name};"

    def lines(
        self, statements: Sequence[Statement | Test], qubits: Sequence[str], loops: int = 0
    ) -> list[str]:
        out: list[str] = []
        for statement in statements:
            match statement:
                case Gate():
                    out += self._gate(statement, qubits)
                case Apply(definition, wires):
                    out.append(application(self.gates[definition], (), (qubits[w] for w in wires)))
                case ApplyOpaque():
                    raise FormatError(
                        f"{statement.gate.placeholder} is a placeholder, "
                        "and OpenQASM 3 has no opaque gates",
                        "export version 2, which has them, or write it as an @operation",
                        statement.site,
                    )
                case Read():
                    pairs = self.measurements(statement, qubits)
                    out += (f"{bit} = measure {qubit};" for qubit, bit in pairs)
                case Reset(runs):
                    out += (f"reset {operand};" for operand in self.operands(runs, qubits))
                case Barrier(runs):
                    out.append(application("barrier", (), self.operands(runs, qubits)))
                case Loop(times, inside):
                    kind = "int" if times < 1 << 31 else "int[64]"
                    head = f"for {kind} {self._counter(loops)} in [1:{times}]"
                    out += _block(head, self.lines(inside, qubits, loops + 1))
                case Branch():
                    out += self.lines(decide(statement, self.storage), qubits, loops)
                case Test():
                    out += self._test(statement, qubits, loops)
                case _:
                    assert_never(statement)
        return out

    def _counter(self, loops: int) -> str:
        if loops == len(self._counters):
            self._counters.append(self.names.unhidden("ijk"[min(loops, 2)]))
        return self._counters[loops]

    def _test(self, test: Test, qubits: Sequence[str], loops: int) -> list[str]:
        name = self.bit_registers[test.register]
        if test.place is None:
            head = f"if ({name} == {test.value})"
        else:
            head = f"if ({'' if test.value else '!'}{name}[{test.place}])"
        first = self.lines(test.statements, qubits, loops)
        if not test.otherwise:
            return _block(head, first)
        second = self.lines(test.otherwise, qubits, loops)
        return [f"{head} {{", *_indented(first), "} else {", *_indented(second), "}"]

    def _gate(self, gate: Gate, qubits: Sequence[str]) -> list[str]:
        kind, targets, controls, angles = gate.kind, gate.targets, gate.controls, gate.angles
        if kind.is_idle and controls:
            return []
        if kind is gates.GPHASE and controls and max(controls) >= 0:
            rest = tuple(control for control in controls if control != max(controls))
            return self._gate(Gate(gates.P, (max(controls),), rest, angles), qubits)
        operands = [qubits[wire_of(wire)] for wire in controls + targets]
        if kind is gates.U:
            return self._u(gate, qubits)
        if angles and not kind.period:
            return self.lines(expanded(gate), qubits)
        if kind.own_controls:
            if len(controls) == 2 and min(controls) >= 0:
                return [application(self._definition(kind), (), operands)]
            kind = gates.X

        modifier = ""
        if kind is gates.SXDG:
            kind, modifier = gates.SX, "inv @ "
        elif kind.axis and not isinstance(angle := reduced(angles[0], kind.period), Expr):
            # Q# takes angles modulo 2π. These forms keep the sign that it would lose.
            if _loses_sign_either_way(angle) and len(operands) == 1:
                angle, modifier = angle / 2, "pow(2) @ "
            elif _loses_sign_either_way(angle):
                angle = _principal(angle)
                if _loses_sign_either_way(angle):
                    return 2 * self._gate(replace(gate, angles=(angle / 2,)), qubits)
            modifier += "inv @ " if angle < 0 else ""
            angles = (abs(angle),)

        name = controlled_name(kind, len(controls))
        if name not in _CONTROLLED or min(controls) < 0:
            name = kind.name if kind.name in _STANDARD else self._definition(kind)
            modifier = _control_modifiers(controls) + modifier
        return [application(modifier + name, angles, operands)]

    def _u(self, gate: Gate, qubits: Sequence[str]) -> list[str]:
        """Tools disagree about the phase of U and of u3, so the file has a gate of its own."""
        theta, phi, lam = gate.angles
        assert not isinstance(theta, Expr)
        if theta < 0 or loses_sign(theta):
            theta = _principal(theta)
        if gate.controls or _loses_sign_either_way(theta):
            return self.lines(expanded(gate), qubits)
        if theta < 0:  # Ry(−θ) is Z·Ry(θ)·Z.
            theta, phi, lam = -theta, add_angles(phi, PI), add_angles(lam, PI)
        operands = [qubits[gate.targets[0]]]
        return [application(self._definition(gates.U), (theta, phi, lam), operands)]

    def _definition(self, kind: GateKind) -> str:
        if kind not in self._defined:
            name = self._defined[kind] = self.names.unhidden(kind.name, as_is=True)
            wires = tuple(range(kind.own_controls + kind.width))
            qubits = self.names.locals([f"q{wire}" for wire in wires])
            if kind is gates.U:
                # Qiskit binds parameters in alphabetical order.
                theta, phi, lam = self.names.locals(["alpha", "beta", "gamma"])
                steps = f"p({lam})", f"ry({theta})", f"p({phi})"
                head, lines = f"{name}({theta}, {phi}, {lam})", [f"{s} {qubits[0]};" for s in steps]
            else:
                own, angles = kind.own_controls, (variable(0),) * kind.angle_count
                lines = self.lines(expanded(Gate(kind, wires[own:], wires[:own], angles)), qubits)
                head = f"{name}(theta)" if angles else name
            self.define(head, qubits, lines)
        return self._defined[kind]


def _loses_sign_either_way(angle: Angle | float) -> bool:
    """Whether it does even when a negative angle is written as the inverse of a positive one."""
    return loses_sign(-angle if angle < 0 else angle)


def _principal(angle: Angle | float) -> Angle | float:
    """The angle in [−2π, 2π] that gives the same rotation."""
    if isinstance(angle, Angle):
        return (angle + 2 * PI) % (4 * PI) - 2 * PI  # type: ignore[no-any-return]
    return angle if abs(angle) <= math.tau else 2 * cmath.phase(cmath.exp(0.5j * angle))


def _control_modifiers(controls: Sequence[int]) -> str:
    text = ""
    for is_positive, run in groupby(controls, lambda control: control >= 0):
        number = len(list(run))
        text += f"{'ctrl' if is_positive else 'negctrl'}{f'({number})' * (number > 1)} @ "
    return text


def _block(head: str, lines: list[str]) -> list[str]:
    if len(lines) == 1:
        return [f"{head} {{ {lines[0]} }}"]
    return [f"{head} {{", *_indented(lines), "}"]


def _indented(lines: list[str]) -> list[str]:
    return [INDENT + line for line in lines]
