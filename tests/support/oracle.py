"""A plain reading of the IR as a matrix, which shares no code with the passes or the simulators."""

import numpy as np

from qdsl_compiler.ir.angles import radians
from qdsl_compiler.ir.expressions import Expr, evaluate
from qdsl_compiler.ir.nodes import Allocate, Call, Conjugation, Control, Gate, Repeat, When


def unitary(program):
    """The matrix over the inputs. Custom specialisations are ignored; ancillas must end clean."""
    width = program._main.width
    columns = np.eye(2**width, dtype=complex).reshape([2] * width + [-1])
    # Axis k is qubit k, and the last axis is the column.
    run = _Run(columns.transpose([*reversed(range(width)), width]).copy())
    run.body(program._main, list(range(width)), [], False, {})
    return run.state.transpose([*reversed(range(width)), width]).reshape(2**width, -1)


def distance(a, b):
    return np.linalg.norm(unitary(a) - unitary(b), 2)


class _Run:
    def __init__(self, state):
        self.state = state

    def body(self, body, qubits, values, inverted, controls):
        wires = dict(zip((w for run in body.inputs for w in run), qubits, strict=True))
        known = {name: value for (_, name), value in zip(body.values, values, strict=True)}
        self.nodes(body.nodes, wires, known, inverted, controls)

    def nodes(self, nodes, wires, known, inverted, controls):
        for node in reversed(nodes) if inverted else nodes:
            own = {wires[max(c, ~c)]: int(c >= 0) for c in getattr(node, "controls", ())}
            under = controls | own
            match node:
                case Gate():
                    angles = [evaluate(a, known) if type(a) is Expr else a for a in node.angles]
                    matrix = np.array(node.kind.matrix(*map(radians, angles)), dtype=complex)
                    targets = [wires[target] for target in node.targets]
                    if node.kind.own_controls and (node.kind.name == "and") != inverted:
                        self.require_zero(targets[0])
                    self.apply(matrix.conj().T if inverted else matrix, targets, under)
                    if node.kind.own_controls and (node.kind.name == "and") == inverted:
                        self.require_zero(targets[0])
                case Call():
                    qubits = [wires[wire] for run in node.wires for wire in run]
                    values = [evaluate(value, known) for value in node.values]
                    self.body(node.body, qubits, values, inverted != node.adjoint, under)
                case Conjugation():
                    self.nodes(node.outer, wires, known, False, {})
                    self.nodes(node.nodes, wires, known, inverted, under)
                    self.nodes(node.outer, wires, known, True, {})
                case Control() | Repeat():
                    for _ in range(getattr(node, "times", 1)):
                        self.nodes(node.nodes, wires, known, inverted, under)
                case When():
                    taken = node.nodes if evaluate(node.condition, known) else node.otherwise
                    self.nodes(taken, wires, known, inverted, under)
                case Allocate():
                    self.allocate(node, wires, known, inverted, under)
                case _:
                    assert type(node).__name__ == "Barrier", node

    def allocate(self, node, wires, known, inverted, controls):
        first = self.state.ndim - 1
        fresh = {wire: first + k for k, wire in enumerate(node.register.wires)}
        for _ in fresh:
            self.state = np.stack([self.state, np.zeros_like(self.state)], axis=-2)
        self.nodes(node.nodes, wires | fresh, known, inverted, controls)
        for qubit in reversed(fresh.values()):
            self.require_zero(qubit)
            self.state = self.state[..., 0, :]

    def require_zero(self, qubit):
        assert np.abs(self.state.take(1, axis=qubit)).max() <= self.tolerance, "a qubit is dirty"

    tolerance = 1e-9

    def apply(self, matrix, targets, controls):
        axes = range(self.state.ndim)
        index = tuple(
            slice(controls[k], controls[k] + 1) if k in controls else slice(None) for k in axes
        )
        part = np.moveaxis(self.state[index], targets[::-1], range(len(targets)))
        part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
