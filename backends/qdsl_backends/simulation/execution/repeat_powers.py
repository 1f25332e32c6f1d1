"""A long repeat on a few qubits, as the power of one round's matrix."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from qdsl_backends.simulation.state.instructions import apply_gate
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_backends.simulation.state.reference import ReferenceState
from qdsl_compiler.analysis.effects import Flipped
from qdsl_compiler.analysis.frequency import flattened_size
from qdsl_compiler.ir.flattening import Walker
from qdsl_compiler.ir.gates import GPHASE, U
from qdsl_compiler.ir.nodes import Body, Call, Declaration, Gate, Node, Nodes, Repeat, touched
from qdsl_compiler.ir.traversal import PerBody, map_bodies, map_structure, with_nodes
from qdsl_compiler.ir.wires import members

_MAX_WIDTH = 5
_MIN_ROUNDS = 16
_MIN_STEPS = 128
_ROUNDED_ZERO = 1e-15


def with_short_repeats(main: Body) -> Body:
    """A body in plain form with the same matrix, up to rounding, and fewer steps."""

    def is_fixed(nodes: Nodes) -> bool:
        """Whether nodes are one unitary, with nothing in them to check."""
        return all(
            (type(node) is Gate and not node.kind.own_controls and not node.reads)
            or (type(node) is Repeat and is_fixed(node.nodes))
            or (type(node) is Call and not (node.values or node.results) and fixed_body(node.body))
            for node in nodes
        )

    fixed_body: PerBody[bool] = PerBody(lambda body: is_fixed(body.nodes))
    flipped = Flipped()

    def shorten(node: Node) -> Node:
        if type(node) is not Repeat or node.times < _MIN_ROUNDS or not is_fixed(node.nodes):
            return node
        wires, mixed = members(touched(node.nodes)), flipped(node.nodes)
        if len(wires) > _MAX_WIDTH:
            return node
        # With the controls as its high bits the matrix is block diagonal, and takes fewer gates.
        wires.sort(key=lambda wire: not mixed >> wire & 1)
        once = Body("round", [Declaration("q", range(w, w + 1)) for w in wires], node.nodes)
        if node.times * flattened_size(once) < _MIN_STEPS + 4 ** len(wires):
            return node
        matrix = np.linalg.matrix_power(_matrix(once), node.times)
        return Repeat(1, _two_level_gates(matrix, wires), node.site)

    def transform(body: Body, _: Body) -> Body:
        has_repeat = Repeat in map(type, body.structure)
        return with_nodes(body, map_structure(body.nodes, shorten)) if has_repeat else body

    return map_bodies(main, transform)


def _matrix(body: Body) -> Amplitudes:
    state, qubits, size = ReferenceState(), range(2 * body.width), 1 << body.width
    state.load(qubits, np.eye(size, dtype=complex).ravel())
    for step in Walker(body):
        assert type(step) is Gate
        apply_gate(step, state.apply)
    return state.amplitudes(qubits).reshape(size, size).T


def _two_level_gates(matrix: Amplitudes, wires: Sequence[int]) -> Nodes:
    """Givens rotations between neighbours in a Gray code leave a diagonal of phases."""

    def controls(index: int, skip: int = -1) -> tuple[int, ...]:
        return tuple(w if index >> k & 1 else ~w for k, w in enumerate(wires) if k != skip)

    rest, gates = matrix.copy(), []
    gray = [k ^ k >> 1 for k in range(len(matrix))]
    for start, column in enumerate(gray):
        for k in range(len(gray) - 1, start, -1):
            if abs(rest[gray[k], column]) < _ROUNDED_ZERO:
                continue
            rows = sorted(gray[k - 1 : k + 1])
            zero, one = rest[rows, column].tolist()
            if gray[k] == rows[0]:  # The row to clear has the target at 0.
                zero, one = one.conjugate(), -zero.conjugate()
            theta, phi = 2 * math.atan2(abs(one), abs(zero)), cmath.phase(one) - cmath.phase(zero)
            rest[rows] = np.array(U.matrix(theta, phi, 0.0)).conj().T @ rest[rows]
            bit = (rows[0] ^ rows[1]).bit_length() - 1
            gates.append(Gate(U, (wires[bit],), controls(rows[0], bit), (theta, phi, 0.0)))
    for index, angle in enumerate(np.angle(rest.diagonal()).tolist()):
        if angle:
            gates.append(Gate(GPHASE, (), controls(index), (angle,)))
    return tuple(reversed(gates))
