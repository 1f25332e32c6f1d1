"""OpenQASM 2, with only the gates of the original qelib1.inc."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import assert_never

from qdsl_compiler.decompositions.qelib1 import in_original_gates, original_name
from qdsl_compiler.formats.exporting.boolean_functions import Cube
from qdsl_compiler.formats.exporting.circuit import (
    Apply,
    ApplyOpaque,
    Branch,
    Circuit,
    Loop,
    Opaque,
    Read,
    Statements,
)
from qdsl_compiler.formats.exporting.outline import MAX_STATEMENTS, Loops, too_long
from qdsl_compiler.formats.qasm.writing.angles import number_text
from qdsl_compiler.formats.qasm.writing.printer import Printer, application, with_parameters
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.expressions import variable
from qdsl_compiler.ir.gates import GateKind, controlled_name
from qdsl_compiler.ir.nodes import Barrier, Declaration, Gate, Reset
from qdsl_compiler.support.errors import FormatError, Site

MAX_VALUES = 256  # Of a register, that one statement may be repeated for.
_NO_PHASE = "OpenQASM 2 has no global phase, so it is left out."


class Version2(Printer):
    version = 2
    library = "qelib1.inc"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._defined: dict[tuple[GateKind, int], str] = {}
        self._written: dict[int, set[int]] = {k: set() for k in range(len(self.bit_registers))}
        self._room = MAX_STATEMENTS
        if circuit.opaques:
            self._definitions.append("\n".join(map(self._declare_opaque, circuit.opaques)))

    def _declare_opaque(self, gate: Opaque) -> str:
        angles = self.names.locals([f"param{k}" for k in range(gate.angle_count)])
        qubits = self.names.locals([f"q{k}" for k in range(gate.width)])
        return f"opaque {with_parameters(self.opaques[gate], angles)} {', '.join(qubits)};"

    def declare_qubits(self, register: Declaration) -> str:
        return f"qreg {register.name}[{len(register.wires)}];"

    def declare_bits(self, name: str, width: int) -> str:
        return f"creg {name}[{width}];"

    def lines(
        self,
        statements: Statements,
        qubits: Sequence[str],
        cases: Sequence[Cube] = ({},),
        site: Site | None = None,
    ) -> list[str]:
        """There is no block and no else, so each statement has an `if` for each of `cases`."""
        out: list[str] = []
        guards = self._guards(cases, site)
        for statement in statements:
            match statement:
                case Gate():
                    lines = self._gate(statement, qubits)
                case Apply(definition, wires):
                    lines = [application(self.gates[definition], (), (qubits[w] for w in wires))]
                case ApplyOpaque(gate, angles, wires):
                    head = with_parameters(self.opaques[gate], [*map(number_text, angles)])
                    lines = [application(head, (), (qubits[w] for w in wires))]
                case Read():
                    for register, index in map(self.storage.places.__getitem__, statement.bits):
                        self._written[register].add(index)
                    guards = self._guards(cases, site)
                    pairs = self.measurements(statement, qubits)
                    lines = [f"measure {qubit} -> {bit};" for qubit, bit in pairs]
                case Reset(runs):
                    lines = [f"reset {operand};" for operand in self.operands(runs, qubits)]
                case Barrier(runs):
                    out.append(application("barrier", (), self.operands(runs, qubits)))
                    continue
                case Branch(flag, first, second, place):
                    for outcome, side in ((True, first), (False, second)):
                        if side and (both := _narrowed(cases, list(flag.cubes(outcome)), place)):
                            out += self.lines(side, qubits, both, place)
                    guards = self._guards(cases, site)
                    continue
                case Loop():
                    raise AssertionError("loops are unrolled for version 2")
                case _:
                    assert_never(statement)
            self._room -= len(lines) * len(guards)
            if self._room < 0:
                raise too_long(self.circuit.main.name, Loops.UNROLLED)
            out += [guard + line for line in lines for guard in guards]
        return out

    def _guards(self, cases: Sequence[Cube], site: Site | None) -> list[str]:
        """An `if` for each value of the register that these cases allow."""
        if not cases[0]:
            return [""]
        values: list[int] = []
        for cube in cases:
            places = [(self.storage.places[bit], on) for bit, on in cube.items()]
            register = places[0][0][0]
            free = self._written[register] - {index for (_, index), _ in places}
            if len(values) + 2 ** len(free) > MAX_VALUES:
                raise _too_many_values(site)
            fixed = sum(on << index for (_, index), on in places)
            values += (fixed + sum(ones) for ones in product(*((0, 1 << k) for k in free)))
        both = {*values, *(self.storage.mirrored(register, value) for value in values)}
        return [f"if ({self.bit_registers[register]} == {value}) " for value in sorted(both)]

    def _gate(self, gate: Gate, qubits: Sequence[str]) -> list[str]:
        kind, targets, controls, angles = gate.kind, gate.targets, gate.controls, gate.angles
        name = original_name(gate)
        if kind is gates.GPHASE and not controls:
            if _NO_PHASE not in self.notes:
                self.notes.append(_NO_PHASE)
            return []
        is_plain = not angles or (kind.period and not controls)
        if name is None and is_plain and min(controls, default=0) >= 0:
            name = self._definition(gate)
        if name is None:
            return [line for step in in_original_gates(gate) for line in self._gate(step, qubits)]
        return [application(name, angles, (qubits[wire] for wire in controls + targets))]

    def _definition(self, gate: Gate) -> str:
        kind, number = gate.kind, len(gate.controls)
        if (kind, number) not in self._defined:
            wires = tuple(range(number + kind.width))
            angles = (variable(0),) * kind.angle_count
            steps = in_original_gates(Gate(kind, wires[number:], wires[:number], angles, gate.site))
            name = self._defined[kind, number] = self.names.unhidden(controlled_name(kind, number))
            qubits = self.names.locals([f"q{wire}" for wire in wires])
            self.define(f"{name}(theta)" if angles else name, qubits, self.lines(steps, qubits))
        return self._defined[kind, number]


def _narrowed(cases: Sequence[Cube], cubes: Sequence[Cube], site: Site | None) -> list[Cube]:
    both = [
        case | cube
        for case in cases
        for cube in cubes
        if all(case.get(bit, on) == on for bit, on in cube.items())
    ]
    if len(both) > MAX_VALUES:
        raise _too_many_values(site)
    return both


def _too_many_values(site: Site | None) -> FormatError:
    return FormatError(
        "OpenQASM 2 can only compare a whole register with one number, and this condition holds "
        f"for more than {MAX_VALUES} numbers",
        "write version 3",
        site,
    )
