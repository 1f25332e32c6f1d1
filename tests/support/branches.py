"""The oracle of `oracle.py` for programs that measure: it follows every branch of the IR.

A mixed state is held as columns whose projectors add up to it. Branches that agree on every
variable that is still to be read are joined, so erasing a hundred ANDs leaves one branch.
"""

from collections import defaultdict
from functools import reduce
from operator import or_

import numpy as np

from qdsl_compiler.ir.expressions import Expr, evaluate
from qdsl_compiler.ir.nodes import (
    Allocate,
    Call,
    Conjugation,
    Control,
    Gate,
    Measure,
    Parallel,
    Repeat,
    Reset,
    When,
    leaves,
    map_result,
)
from tests.support.oracle import _Run


def columns(program, count, tolerance=1e-9):
    """The first `count` columns of the matrix. Ancillas may be dirty by `tolerance`."""
    run = _Run(_tensor(np.eye(2**program.inputs, count, dtype=complex)))
    run.tolerance = tolerance
    run.body(program._main, list(range(program.inputs)), [], False, {})
    return _flat(run.state)


def outcomes(program, tolerance=1e-9):
    """For each result, the state that it leaves from |0…0⟩, as columns. Custom adjoints serve."""
    start = _tensor(np.eye(2**program.inputs, 1, dtype=complex))
    found = defaultdict(list)
    for result, state in _Branches(tolerance).body(program._main, range(program.inputs), [], start):
        found[result].append(_flat(state))
    return {result: np.hstack(parts) for result, parts in found.items()}


def distribution(program, tolerance=1e-9):
    return {key: np.linalg.norm(part) ** 2 for key, part in outcomes(program, tolerance).items()}


def _tensor(matrix):
    width = len(matrix).bit_length() - 1
    return matrix.reshape([2] * width + [-1]).transpose([*reversed(range(width)), width]).copy()


def _flat(state):
    width = state.ndim - 1
    return state.transpose([*reversed(range(width)), width]).reshape(2**width, -1)


class _Branches:
    """A branch is the values of its variables, and a state."""

    def __init__(self, tolerance):
        self.tolerance = tolerance

    def body(self, body, qubits, values, state, inverted=False):
        if inverted and body.adjoint:
            body, inverted = body.adjoint, False
        wires = dict(zip((w for run in body.inputs for w in run), qubits, strict=True))
        known = {name: value for (_, name), value in zip(body.values, values, strict=True)}
        needed = _variables(leaves(body.result))
        for end, after in self.nodes(body.nodes, wires, [(known, state)], inverted, needed):
            yield map_result(body.result, lambda expr, end=end: evaluate(expr, dict(end))), after

    def nodes(self, nodes, wires, branches, inverted, needed):
        steps = []
        for node in nodes if inverted else reversed(nodes):
            steps.append((node, needed))
            needed = _needed_before(node, needed)
        for node, later in reversed(steps):
            branches = [
                b for old in branches for b in self.node(node, wires, *old, inverted, later)
            ]
            if type(node) is not Gate:
                branches = _joined(branches, later)
        return branches

    def node(self, node, wires, known, state, inverted, later):
        if type(node) in (Gate, Control) or node.controls:
            run = _Run(state)
            run.tolerance = self.tolerance
            run.nodes([node], wires, dict(known), inverted, {})
            return [(known, run.state)]
        branches, needed = [(known, state)], _needed_before(node, later)
        qubits = [wires[wire] for run in getattr(node, "wires", ()) for wire in run]
        match node:
            case Call():
                values = [evaluate(value, dict(known)) for value in node.values]
                ends = self.body(node.body, qubits, values, state, inverted != node.adjoint)
                return [
                    (known | dict(zip(node.results, _numbers(result), strict=False)), after)
                    for result, after in ends
                ]
            case Conjugation():
                for part, undo in (node.outer, False), (node.nodes, inverted), (node.outer, True):
                    branches = self.nodes(part, wires, branches, undo, needed)
            case Parallel():
                in_turn = [inner for lane in node.lanes for inner in lane]
                return self.nodes(in_turn, wires, branches, inverted, later)
            case Repeat():
                for _ in range(node.times):
                    branches = self.nodes(node.nodes, wires, branches, inverted, needed)
            case When():
                side = 0 if evaluate(node.condition, dict(known)) else 1
                results = [result for result in node.results if result[0].variables & later]
                return [
                    (end | {r[0]: evaluate(r[1 + side], dict(end)) for r in results}, after)
                    for end, after in self.nodes(
                        node.parts[side].nodes, wires, branches, inverted, needed
                    )
                ]
            case Allocate():
                fresh = {wire: state.ndim - 1 + k for k, wire in enumerate(node.register.wires)}
                for _ in fresh:
                    state = np.stack([state, np.zeros_like(state)], axis=-2)
                ends = self.nodes(node.nodes, wires | fresh, [(known, state)], inverted, later)
                return [(end, self.released(after, len(fresh))) for end, after in ends]
            case Measure():
                return [(known | {node.result: k}, part) for k, part in _split(state, qubits)]
            case Reset():
                return [
                    (known, np.flip(part, [q for j, q in enumerate(qubits) if k >> j & 1]).copy())
                    for k, part in _split(state, qubits)
                ]
        return branches

    def released(self, state, count):
        for _ in range(count):
            assert np.abs(state[..., 1, :]).max() <= self.tolerance, "a qubit is dirty"
            state = state[..., 0, :]
        return state


def _split(state, qubits):
    parts = [(0, state)]
    for place, qubit in enumerate(qubits):
        halves = []
        for value, part in parts:
            for bit in (0, 1):
                half = part.copy()
                np.moveaxis(half, qubit, 0)[1 - bit] = 0
                if np.linalg.norm(half) > 1e-11:
                    halves.append((value | bit << place, half))
        parts = halves
    return parts


def _joined(branches, needed):
    groups = defaultdict(list)
    for known, state in branches:
        groups[frozenset(x for x in known.items() if x[0].variables & needed)].append(state)
    return [(dict(known), _mixture(states)) for known, states in groups.items()]


def _mixture(states):
    if len(states) == 1:
        return states[0]
    u, s, _ = np.linalg.svd(np.hstack([_flat(state) for state in states]), full_matrices=False)
    return _tensor((u * s)[:, s >= 1e-11 * s[0]])


def _numbers(result):
    if isinstance(result, tuple | list):
        return [number for part in result for number in _numbers(part)]
    return [] if result is None else [result]


def _variables(exprs):
    return reduce(or_, (expr.variables for expr in exprs if type(expr) is Expr), 0)


def _needed_before(node, needed):
    """A mask of the variables that are read from here on, given those read after this node."""
    match node:
        case Gate():
            return needed | _variables(node.angles)
        case Call():
            return needed | _variables(node.values)
        case When():
            sides = [e for name, *pair in node.results if name.variables & needed for e in pair]
            needed |= _variables([node.condition, *sides])
    for part in reversed([part.nodes for part in node.parts]):
        for inner in reversed(part):
            needed = _needed_before(inner, needed)
    return needed
