"""Any operation on two qubits in the fewest CX, which is at most three.

In the magic basis, gates on one qubit are real orthogonal matrices. So two operations differ only
by such gates where uᵀu has one spectrum for both (Shende, Markov and Bullock, quant-ph/0308033).
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from itertools import permutations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdsl_compiler.ir.angles import Angle, eighth_turn_near, from_radians, radians
from qdsl_compiler.ir.gates import GPHASE, RX, RY, RZ, GateKind, U, X
from qdsl_compiler.ir.nodes import Gate

Array: TypeAlias = NDArray[np.complex128]

ROUNDING = 2e-13  # What doubles may lose in a block. A larger difference is never ignored.
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / math.sqrt(2)
_EXCHANGE = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
_ORDERS = [list(order) for order in permutations(range(4))]


def product(gates: Iterable[Gate]) -> Array:
    """Of gates on the wires 0 and 1, with known angles."""
    total = np.eye(4, dtype=complex)
    for gate in gates:
        own: Array = np.array(gate.kind.matrix(*map(radians, gate.angles)))  # type: ignore[arg-type]
        if not gate.targets:
            total *= own
            continue
        step = np.eye(4, dtype=complex)
        step[2:, 2:] = own
        if not gate.controls:
            step[:2, :2] = own
        total = (step[_EXCHANGE] if gate.targets[0] else step) @ total
    return total


def with_fewer_cnots(matrix: Array, cnots: int) -> list[Gate] | None:
    """A circuit for a matrix, phase included, if there is one with fewer CX than these."""
    u = _in_magic_basis(matrix)
    vectors, spectrum = _diagonalised(u)
    core = _core(spectrum)
    if sum(len(gate.controls) for gate in core) >= cnots:
        return None
    v = _in_magic_basis(product(core))
    others, other_spectrum = _diagonalised(v)
    # Scaling to determinant 1 leaves a factor of i open, which is a sign in the spectrum.
    _, order = min(
        (np.abs(sign * other_spectrum[order] - spectrum).max(), order)
        for sign in (1, -1)
        for order in _ORDERS
    )
    others = others[:, order]
    others[:, 0] *= np.sign(np.linalg.det(others).real * np.linalg.det(vectors).real)
    before = others @ vectors.T
    after = u @ before.T @ v.conj().T
    gates = [*_on_each_wire(before), *core, *_on_each_wire(after)]
    phase = cmath.phase(np.vdot(product(gates), matrix))
    gates.append(Gate(GPHASE, (), (), (_angle(phase),)))
    return gates if np.abs(product(gates) - matrix).max() <= 10 * ROUNDING else None


def _in_magic_basis(matrix: Array) -> Array:
    scaled: Array = _MAGIC.conj().T @ matrix @ _MAGIC / np.linalg.det(matrix) ** 0.25
    return scaled


def _diagonalised(u: Array) -> tuple[Array, Array]:
    """Real eigenvectors of uᵀu, and its eigenvalues. Its real and imaginary parts commute, so a
    mixture of them has the same eigenvectors, unless it happens to join two eigenvalues."""
    square = u.T @ u

    def attempt(mixture: float) -> tuple[float, Array, Array]:
        vectors = np.linalg.eigh(square.real + mixture * square.imag)[1]
        diagonal = vectors.T @ square @ vectors
        return np.abs(np.triu(diagonal, 1)).max(), vectors, np.diag(diagonal)

    return min(map(attempt, (0.3183, -1.4427, 2.7183)), key=lambda found: found[0])[1:]


def _core(spectrum: Array) -> list[Gate]:
    """The shortest circuit that is exp(i(a·XX + b·YY + c·ZZ)) but for gates on one wire."""
    p, q, r, _ = np.angle(spectrum) / 2
    angles = (math.remainder(total / 2, math.pi / 2) for total in (p + q, q + r, p + r))
    a, b, c = sorted(angles, key=abs, reverse=True)
    down, up = Gate(X, (1,), (0,)), Gate(X, (0,), (1,))

    def turn(kind: GateKind, wire: int, angle: float) -> Gate:
        return Gate(kind, (wire,), (), (_angle(angle),))

    if abs(a) <= ROUNDING:
        return []
    if abs(b) <= ROUNDING and math.pi / 4 - abs(a) <= ROUNDING:
        return [down]
    if abs(c) <= ROUNDING:
        return [down, turn(RX, 0, 2 * a), turn(RZ, 1, 2 * b), down]
    # Vatan and Williams, quant-ph/0308006.
    first = [up, turn(RZ, 0, math.pi / 2 - 2 * c), turn(RY, 1, 2 * a - math.pi / 2)]
    return [*first, down, turn(RY, 1, math.pi / 2 - 2 * b), up]


def _on_each_wire(magic: Array) -> list[Gate]:
    """A product of a gate on each wire, but for its phase."""
    entries = (_MAGIC @ magic @ _MAGIC.conj().T).reshape(2, 2, 2, 2)
    i, j, k, m = np.unravel_index(np.abs(entries).argmax(), entries.shape)
    return [_euler(entries[i, :, k, :], 0), _euler(entries[:, j, :, m], 1)]


def _euler(matrix: Array, wire: int) -> Gate:
    top, bottom = matrix[:, 0] / cmath.sqrt(np.linalg.det(matrix))
    theta, half_sum = 2 * math.atan2(abs(bottom), abs(top)), -cmath.phase(top)
    angles = theta, half_sum + cmath.phase(bottom), half_sum - cmath.phase(bottom)
    return Gate(U, (wire,), (), tuple(map(_angle, angles)))


def _angle(x: float) -> Angle | float:
    return Angle(0) if abs(x) < 1e-14 else eighth_turn_near(x, 1e-14) or from_radians(float(x))
