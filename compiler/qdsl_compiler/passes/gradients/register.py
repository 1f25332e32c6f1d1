"""Preparing the gradient once, and handing it down to every adder."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from qdsl_compiler.analysis.frequency import runs
from qdsl_compiler.ir.angles import PI
from qdsl_compiler.ir.gates import H, P
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Conjugation, Declaration, Gate, Node
from qdsl_compiler.ir.traversal import map_structure, postorder
from qdsl_compiler.ir.wires import join, size, split
from qdsl_compiler.passes.batches.adders import GRADIENT, width_of


def uses(main: Body, adders: Collection[Body]) -> Counter[int]:
    """How often an adder runs that needs each number of the gradient's qubits."""
    found: Counter[int] = Counter()
    for body, times in runs(main).items():
        if body in adders and width_of(body):
            found[width_of(body)] += times.total()
    return found


def with_gradient(main: Body, adders: Collection[Body]) -> Body:
    """Put the real gradient in place of each stand-in. Each body above one takes it as input."""
    bodies = postorder(main)
    given = {body: body for body in bodies if body in adders and width_of(body)}
    width = max(map(width_of, given), default=0)

    def taking(body: Body) -> Body:
        wires = range(body.span, body.span + width)

        def hand_down(node: Node) -> Node:
            if call := _behind_stand_in(node, adders):
                bits, own = split(call.wires, [len(run) for run in call.body.inputs])
                return replace(call, wires=join([*bits, wires[: size(own)]]))
            if type(node) is Call and node.body in given and node.body not in adders:
                return replace(node, body=given[node.body], wires=join([*node.wires, wires]))
            return node

        return body.replace(
            registers=(*body.registers, Declaration(GRADIENT, wires)),
            nodes=map_structure(body.nodes, hand_down),
            adjoint=body.adjoint and (given.get(body.adjoint) or taking(body.adjoint)),
        )

    for body in bodies:
        if body not in given and not given.keys().isdisjoint(body.dependencies):
            given[body] = taking(body)
    return _preparing(given[main]) if width else main


def _behind_stand_in(node: Node, adders: Collection[Body]) -> Call | None:
    match node:
        case Allocate(register, (Call() as call,)) if register.name == GRADIENT:
            return call if call.body in adders and width_of(call.body) else None
    return None


def _preparing(body: Body) -> Body:
    *registers, gradient = body.registers
    gates = [
        gate
        for k in range(len(gradient.wires))
        for gate in (Gate(H, (k,)), Gate(P, (k,), (), (-PI / (8 << k),)))
    ]
    prepare = Call(Body("gradient.prepare", [gradient.at(0)], gates), (gradient.wires,))
    return body.replace(
        registers=registers,
        nodes=[Allocate(gradient, (Conjugation((prepare,), body.nodes),))],
        adjoint=body.adjoint and _preparing(body.adjoint),
    )
