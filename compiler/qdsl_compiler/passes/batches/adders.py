"""Phases on columns of bits, where each column's angle is twice that of the one before.

One AND adds three bits of a column into one there and one in the next (Gidney, arXiv:1709.06648).
A column's last bits can be added into a qubit of a phase gradient, |0⟩ + e^{−iθ}|1⟩ for its angle
θ. That leaves the qubit as it was, and gives the phase to all but the carry.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.angles import Angle, eighth_turns, from_radians
from qdsl_compiler.ir.expressions import Expr, apply, variable
from qdsl_compiler.ir.gates import AND, GateAngle, X, phase_gate, reduced
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Declaration, Gate, Node, Nodes
from qdsl_compiler.ir.wires import join

GRADIENT = "gradient"  # The name of the register. Its first qubit serves π/8, its next π/16.


def gradient_place(angle: GateAngle) -> int | None:
    """The qubit of a gradient that serves this angle."""
    if type(angle) is Angle and angle.numerator == 1 and angle.denominator.bit_count() == 1:
        return angle.denominator.bit_length() - 4
    return None


def width_of(adder: Body) -> int:
    """The qubits that it takes of a gradient."""
    last = adder.registers[-1]
    return len(last.wires) if last.name == GRADIENT else 0


def with_stand_in(call: Call, wires: range) -> Node:
    """Give an adder's call unused wires for its gradient, until the real one is handed down."""
    if not wires:
        return call
    return Allocate(
        Declaration(GRADIENT, wires), (replace(call, wires=join([*call.wires, wires])),)
    )


class Plan(NamedTuple):
    price: int
    ands: int
    kept: tuple[int, ...]  # The bits that each column ends with. They get phase gates.


class Adder(NamedTuple):
    lowest: GateAngle  # A run-time angle is the body's first variable.
    heights: tuple[int, ...]  # The bits in each column.

    def angles(self) -> Iterator[GateAngle]:
        lowest = self.lowest
        yield lowest
        for k in count(1):
            if isinstance(lowest, Expr):
                yield apply("mul", lowest, 1 << k)
            else:
                lowest = reduced(2 * lowest, 2) if isinstance(lowest, Angle) else 2 * lowest
                yield from_radians(lowest) if isinstance(lowest, float) else lowest

    def plan(self, prices: Prices, gradient_width: float) -> Plan:
        """The cheapest number of bits to keep in each column."""
        plans = {0: Plan(0, 0, ())}  # By the carries into the next column.
        ended = []
        for column, angle in enumerate(self.angles()):
            is_past = column >= len(self.heights)
            if is_past and 0 in plans:
                ended.append(plans.pop(0))
            if not plans:
                break
            turns, place = eighth_turns(angle), gradient_place(angle)
            each = prices.rotation if turns is None else prices.t * (turns % 2)
            has_gradient = place is not None and place < gradient_width
            before, plans = plans, {}
            for carries, plan in before.items():
                bits = carries + (0 if is_past else self.heights[column])
                for kept in _may_keep(bits, has_gradient) if turns is None else [bits]:
                    ands = (bits - kept + 1) // 2
                    price = plan.price + ands * prices.conjunction + kept * each
                    found = Plan(price, plan.ands + ands, (*plan.kept, kept))
                    plans[ands] = min(plans.get(ands, found), found)
        return min(ended)

    def body(self, plan: Plan) -> Body:
        """On the bits, column by column, and then as much of the gradient as it needs."""
        size = sum(self.heights)
        carries = iter(range(size, size + plan.ands))
        wires, gradient = iter(range(size)), range(size + plan.ands, size + plan.ands)
        up: list[Gate] = []
        down: list[Gate] = []  # In reverse.
        phases: list[Gate] = []
        carried: list[int] = []
        heights = [*self.heights, *[0] * (len(plan.kept) - len(self.heights))]
        for angle, height, kept in zip(self.angles(), heights, plan.kept, strict=False):
            bits = deque([*(next(wires) for _ in range(height)), *carried])
            carried = []
            while len(bits) > kept:
                carried.append(next(carries))
                if kept or len(bits) > 2:
                    *addends, total = (bits.popleft() for _ in range(min(3, len(bits))))
                    gates = _carry(addends, total, carried[-1]) + _sum(addends, total)
                    up += gates
                    down += [gate.inverse() for gate in gates]
                    bits.append(total)
                else:
                    addends, total = list(bits), gradient.start + (gradient_place(angle) or 0)
                    gradient = range(gradient.start, max(gradient.stop, total + 1))
                    gates = _carry(addends, total, carried[-1])
                    up += gates
                    down += _sum(addends, total) + [gate.inverse() for gate in gates]
                    bits.clear()
            kind, angles = phase_gate(angle)
            phases += [Gate(kind, (bit,), (), angles) for bit in bits]
        nodes: Nodes = (*up, *phases, *reversed(down))
        if plan.ands:
            nodes = (Allocate(Declaration("carries", range(size, gradient.start)), nodes),)
        registers = [Declaration("bits", range(size))]
        if gradient:
            registers.append(Declaration(GRADIENT, gradient))
        is_run_time = isinstance(self.lowest, Expr)
        return Body(
            "gradient.add" if gradient else "hamming.phase",
            registers,
            nodes,
            values=[("angle", variable(0))] if is_run_time else [],
            detail="" if is_run_time else f"angle={self.lowest}",
        )


def _may_keep(bits: int, has_gradient: bool) -> range:
    """To how few bits a column of rotations may be added up. Full adders remove two each."""
    if not bits:
        return range(1)
    return range(0 if has_gradient else 1, 2 if bits % 2 else 3)


def _carry(addends: list[int], total: int, carry: int) -> list[Gate]:
    """A majority is a ⊕ (a ⊕ b)·(a ⊕ c)."""
    if len(addends) == 1:
        return [Gate(AND, (carry,), (addends[0], total))]
    a, b = addends
    return [_cx(a, b), _cx(a, total), Gate(AND, (carry,), (b, total)), _cx(a, carry)]


def _sum(addends: list[int], total: int) -> list[Gate]:
    """Right before `_carry` or right after it."""
    return [_cx(bit, total) for bit in addends]


def _cx(control: int, target: int) -> Gate:
    return Gate(X, (target,), (control,))
