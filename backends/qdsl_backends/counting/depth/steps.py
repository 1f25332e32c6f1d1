"""Sequences of the `toffoli` basis in the form that the inner loop of a depth reads."""

from __future__ import annotations

from typing import TypeAlias

from qdsl_backends.counting.tally import classes
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Gate, Node, Nodes

# What a step can be: only a meeting of two wires, or a gate of one of these fields.
CLASSES = {
    "meeting": 0,
    "clifford": 1,
    "cnot": 1,
    "measurements": 1,
    "t": 2,
    "toffoli": 3,
    "rotations": 4,
}

# Gates in a row, each as two wires, or one twice, and its class.
Run: TypeAlias = list[tuple[int, int, int]]


class Steps:
    """Each sequence as runs of gates between its other nodes, made once for all the depths.

    A gate with a run-time angle also stands before its run, since it waits for that angle.
    """

    def __init__(self) -> None:
        self._known: dict[int, list[Run | Node]] = {}

    def __call__(self, nodes: Nodes) -> list[Run | Node]:
        if id(nodes) not in self._known:
            self._known[id(nodes)] = _steps(nodes)
        return self._known[id(nodes)]


def _steps(nodes: Nodes) -> list[Run | Node]:
    steps: list[Run | Node] = []
    run: Run = []
    kinds: dict[tuple[object, int, int], int] = {}
    for node in nodes:
        if type(node) is not Gate:
            steps += [run, node] if run else [node]
            run = []
            continue
        kind, targets, controls, angles = node.kind, node.targets, node.controls, node.angles
        if not targets:
            continue
        if angles and type(angles[0]) is Expr:
            steps += [run, node]
            run = []
        key = kind, len(controls), id(angles)
        index = kinds.get(key) or kinds.setdefault(key, CLASSES[classes(node)[0]])
        if len(controls) == 2:
            run += [(*controls, 0), (controls[1], targets[0], index), (*controls, 0)]
        else:
            run.append((controls[0] if controls else targets[0], targets[0], index))
    return [*steps, run]
