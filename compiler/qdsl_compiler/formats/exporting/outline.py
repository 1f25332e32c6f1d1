"""Which bodies stay gates, and whether the rest fits once it is written out."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.ir.nodes import (
    Barrier,
    Body,
    Call,
    Gate,
    Node,
    Nodes,
    Placeholder,
    Repeat,
    leaves,
)
from qdsl_compiler.ir.traversal import all_nodes, postorder
from qdsl_compiler.ir.wires import size
from qdsl_compiler.support.errors import LimitError

MAX_STATEMENTS = 5_000_000
# A wide statement counts once for every so many qubits that it names.
_QUBITS_A_STATEMENT = 8
# What a better form for loops may add, before they are left inside gates after all.
_MOST_GROWTH = 100_000
_MOST_LOOPS_DEEP = 32


class Loops(Enum):
    UNROLLED = auto()
    OUTSIDE_GATES = auto()  # Qiskit loads a gate that holds a loop, but cannot run it.
    ANYWHERE = auto()


class Outline(NamedTuple):
    loops: Loops
    gates: list[Body]  # Each after its callees. Other bodies are inlined.
    statements: int  # With both branches of each `when` once, and one gate for any angle.
    depth: int  # Of loops.


def outline(main: Body, *forms: Loops) -> Outline:
    """For a body in plain form: the first of `forms` that is not far larger than the last."""
    bodies = postorder(main)
    unitary = _unitary(bodies[:-1])
    *better, last = (_outline(bodies, unitary, loops) for loops in forms)
    if last.statements > MAX_STATEMENTS:
        raise too_long(main.name, last.loops)
    room = min(last.statements + _MOST_GROWTH, MAX_STATEMENTS)
    deepest = max(last.depth, _MOST_LOOPS_DEEP)
    return next((o for o in better if o.statements <= room and o.depth <= deepest), last)


def weight(qubits: int) -> int:
    return 1 + qubits // _QUBITS_A_STATEMENT


def too_long(name: str, loops: Loops) -> LimitError:
    why = "each call that measures or depends on a Value is written out in full"
    remedy = "export a smaller instance, or keep this one as IR text with qdsl.save"
    if loops is Loops.UNROLLED:
        why, remedy = f"OpenQASM 2 has no loops, and {why}", f"write version 3, {remedy}"
    return LimitError(f"{name} would take more than {MAX_STATEMENTS:,} statements: {why}", remedy)


def _unitary(bodies: list[Body]) -> set[Body]:
    """The bodies that hold only what a gate definition may."""
    found: set[Body] = set()
    for body in bodies:
        if body.values or body.irreversible or any(leaves(body.result)):
            continue
        if all(call.body in found for call in body.calls):
            if all(map(_fits_in_a_gate, all_nodes(body))):
                found.add(body)
    return found


def _fits_in_a_gate(node: Node) -> bool:
    if type(node) is Placeholder:
        return all(value.op == "const" for value in node.values)
    return not node.reads and type(node) is not Barrier


def _outline(bodies: list[Body], unitary: set[Body], loops: Loops) -> Outline:
    extents: dict[Body, tuple[int, int]] = {}
    gates: dict[Body, None] = {}

    def extent(nodes: Nodes) -> tuple[int, int]:
        statements = depth = 0
        for node in nodes:
            if type(node) is Gate:
                statements += 1
                continue
            if type(node) is Call:
                parts = [
                    (weight(size(node.wires)), 0) if node.body in gates else extents[node.body]
                ]
            else:
                parts = [extent(part.nodes) for part in node.parts] or [(1, 0)]
            for inside, nested in parts:
                if type(node) is Repeat and loops is Loops.UNROLLED:
                    inside *= node.times
                elif type(node) is Repeat and node.times > 1:
                    inside, nested = inside + 1, nested + 1
                statements, depth = statements + max(inside, 1), max(depth, nested)
        return statements, depth

    for body in bodies:
        _, depth = extents[body] = extent(body.nodes)
        if placeholder_of(body):
            continue  # It is an opaque gate, which needs no definition around it.
        if body in unitary and body.width and not (depth and loops is Loops.OUTSIDE_GATES):
            gates[body] = None
    written = [extents[body] for body in (*gates, bodies[-1])]
    return Outline(loops, list(gates), sum(n for n, _ in written), max(d for _, d in written))
