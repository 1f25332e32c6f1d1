"""A program's distribution by density matrices, with each measurement made at once."""

from collections import defaultdict
from itertools import product

import numpy as np

from qdsl import Noise
from qdsl_compiler.ir.angles import radians
from qdsl_compiler.ir.expressions import plain_number
from qdsl_compiler.ir.flattening import Acquire, Release, Walker
from qdsl_compiler.ir.nodes import Gate, Measure, Reset, map_result
from qdsl_compiler.ir.wires import each, wire_of
from qdsl_compiler.passes.functors import plain

_PAULIS = [np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])]
_PROJECTORS = [np.diag([1, 0]), np.diag([0, 1])]
_RESET = [np.diag([1, 0]), np.array([[0, 1], [0, 0]])]


def density_distribution(program, noise=None):
    """The program must return something. Released qubits are traced out."""
    noise, total = noise or Noise(), defaultdict(float)
    start = np.zeros((2**program.inputs,) * 2, complex)
    start[0, 0] = 1
    histories = [(Walker(plain(program._main)), start)]
    while histories:
        walker, rho = histories.pop()
        for step in walker:
            if type(step) is Measure:
                for value, part in _readings(rho, list(each(step.wires)), noise.readout).items():
                    histories.append((walker.fork(), part))
                    histories[-1][0].assign(step.result, value)
                break
            rho = _evolve(rho, step, noise)
        else:
            total[map_result(walker.result(), plain_number)] += np.trace(rho).real
    return total


def _evolve(rho, step, noise):
    if type(step) is Acquire:
        for _ in step.register.wires:
            rho = np.kron(_PROJECTORS[0], rho)
    elif type(step) is Release:
        lost = 2 ** len(step.register.wires)
        rho = np.einsum("aiaj->ij", rho.reshape(lost, len(rho) // lost, lost, -1))
    elif type(step) is Reset:
        for qubit in each(step.wires):
            rho = sum(_conjugate(rho, kraus, [qubit]) for kraus in _RESET)
    elif type(step) is Gate:
        core = np.array(step.kind.matrix(*map(radians, step.angles)))
        qubits = [*step.targets, *map(wire_of, step.controls)]
        whole = np.eye(2 ** len(qubits), dtype=complex)
        on = len(core) * sum((control >= 0) << k for k, control in enumerate(step.controls))
        whole[on : on + len(core), on : on + len(core)] = core
        rho = _conjugate(rho, whole, qubits)
        if rate := noise.one_qubit if len(qubits) == 1 else noise.two_qubit:
            mixed = rho
            for qubit in qubits:
                mixed = sum(_conjugate(mixed, pauli, [qubit]) for pauli in _PAULIS) / 4
            rho = (1 - rate) * rho + rate * mixed
    return rho


def _readings(rho, qubits, readout):
    parts = defaultdict(int)
    for bits in product((0, 1), repeat=len(qubits)):
        part = rho
        for bit, qubit in zip(bits, qubits, strict=True):
            part = _conjugate(part, _PROJECTORS[bit], [qubit])
        for flips in product((0, 1), repeat=len(qubits)):
            weight = readout ** sum(flips) * (1 - readout) ** flips.count(0)
            value = sum((b ^ f) << k for k, (b, f) in enumerate(zip(bits, flips, strict=True)))
            parts[value] += weight * part
    return {value: part for value, part in parts.items() if np.trace(part).real > 1e-18}


def _conjugate(rho, matrix, qubits):
    width = len(rho).bit_length() - 1
    axes = [width - 1 - qubit for qubit in reversed(qubits)]
    for _ in range(2):
        moved = np.moveaxis(rho.reshape([2] * width + [-1]), axes, range(len(axes)))
        moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
        rho = np.moveaxis(moved, range(len(axes)), axes).reshape(rho.shape).conj().T
    return rho
