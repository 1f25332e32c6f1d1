"""Runs of X, CNOT, Toffoli, AND and SWAP. Arithmetic spends nearly all its time here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns, selected
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir.gates import AND, ANDDG, SWAP, X
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.wires import each

_INLINED = 16  # gates
_ONE_CONTROL, _TWO_CONTROLS, _ANY_CONTROLS, _CLEAN_TARGET = "one", "two", "any", "clean"

# The form, the target, two controls and the gate. A plain tuple is the fastest to unpack.
Flip: TypeAlias = tuple[str, int, int, int, Gate]


def is_flip(node: Node) -> bool:
    return type(node) is Gate and (node.kind.flips or node.kind is SWAP)


def inlined(nodes: Iterable[Node]) -> Iterator[Node]:
    """A call of a few flips, which would cost more than they do, gives way to those.

    One with an AND stays, so that a failed check can name it.
    """
    for node in nodes:
        if type(node) is Call and not node.results and _is_small(node.body):
            wires = wires_of(node)
            yield from [gate.moved(wires) for gate in node.body.nodes]
        else:
            yield node


def wires_of(call: Call) -> WireTable:
    """The caller's wire for each of the callee's inputs."""
    return WireTable([0] * call.body.span).bind(call.body.inputs, list(each(call.wires)))


def _is_small(body: Body) -> bool:
    return len(body.nodes) <= _INLINED and all(
        type(node) is Gate and node.kind in (X, SWAP) for node in body.nodes
    )


def flips_of(gates: Iterable[Gate]) -> list[Flip]:
    flips: list[Flip] = []
    for gate in gates:
        kind, target, controls = gate.kind, gate.targets[0], gate.controls
        if kind is SWAP:
            flips += flips_of(expanded(gate))
            continue
        if kind is AND:
            flips.append((_CLEAN_TARGET, target, 0, 0, gate))
        match controls:
            case ():
                flips.append((_ONE_CONTROL, target, RUNNING, 0, gate))
            case (first,) if first >= 0:
                flips.append((_ONE_CONTROL, target, first, 0, gate))
            case (first, second) if first >= 0 and second >= 0:
                flips.append((_TWO_CONTROLS, target, first, second, gate))
            case _:
                flips.append((_ANY_CONTROLS, target, 0, 0, gate))
        if kind is ANDDG:
            flips.append((_CLEAN_TARGET, target, 0, 0, gate))
    return flips


def run_flips(flips: Sequence[Flip], columns: Columns) -> Gate | None:
    """Stops at an AND whose target is not |0⟩ before it or after its adjoint, and gives that."""
    for form, target, first, second, gate in flips:
        if form is _ONE_CONTROL:
            columns[target] ^= columns[first]
        elif form is _TWO_CONTROLS:
            columns[target] ^= columns[first] & columns[second]
        elif form is _ANY_CONTROLS:
            columns[target] ^= selected(columns, gate.controls)
        elif columns[target]:
            return gate
    return None
