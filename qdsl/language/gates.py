"""The built-in gates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import isfinite
from typing import Any

from qdsl.language.blocks import when
from qdsl.language.operations import Operation, built_in, operation
from qdsl.tracing.context import active, current
from qdsl.tracing.qubits import Qubit, Qubits, Register, as_register
from qdsl.tracing.source_lines import here
from qdsl.tracing.values import Operand, Value, expression
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import PI, Angle, from_radians
from qdsl_compiler.ir.gates import GateAngle, GateKind
from qdsl_compiler.ir.nodes import Barrier, Gate
from qdsl_compiler.ir.wires import each
from qdsl_compiler.support.arguments import describe, real, whole_number
from qdsl_compiler.support.errors import TraceError


def _named(function: Callable[..., None], name: str, doc: str) -> Any:
    function.__name__ = function.__qualname__ = name
    function.__doc__ = doc
    return built_in(function)


def _fixed(kind: GateKind, doc: str) -> Operation[[Qubits], None]:
    def gate(qubits: Qubits) -> None:
        frame = active.get() or current()
        if type(qubits) is Qubit:
            targets = frame.known.get(qubits) or frame.targets(qubits)
            frame.newest = made = Gate(kind, targets, (), (), here())
            frame.nodes.append(made)
        else:
            site = here()
            wires = each(frame.distinct(qubits, gate.__name__))
            frame.nodes += [Gate(kind, (wire,), (), (), site) for wire in wires]

    name = kind.name.upper()
    doc = f"""{doc}, on each qubit given.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace({name}, qdsl.register(3))).gates
    {{'{kind.name}': 3}}
    """
    named: Operation[[Qubits], None] = _named(gate, name, doc)
    return named


def _rotation(kind: GateKind, name: str, doc: str) -> Operation[[Operand, Qubit], None]:
    def gate(angle: Operand, qubit: Qubit) -> None:
        frame = active.get() or current()
        if type(angle) is float and isfinite(angle):
            angles: tuple[GateAngle] = (from_radians(angle),)
        else:
            angles = (angle if type(angle) is Angle else gate_angle(angle),)
        targets = (type(qubit) is Qubit and frame.known.get(qubit)) or frame.targets(qubit)
        frame.newest = made = Gate(kind, targets, (), angles, here())
        frame.nodes.append(made)

    doc = f"""{doc} The angle is in radians, a multiple of `PI`, or a Value.

    >>> import qdsl
    >>> [qdsl.count(qdsl.trace({name}, angle, qdsl.qubit())).t for angle in (PI / 4, 0.1)]
    [1, 0]
    """
    named: Operation[[Operand, Qubit], None] = _named(gate, name, doc)
    return named


def gate_angle(angle: object) -> GateAngle:
    if type(angle) is Angle:
        return angle
    if type(angle) is Value:
        return expression(angle)
    if isfinite(radians := real(angle)):
        return from_radians(radians)
    if isinstance(angle, Qubit | Register):
        remedy = "the angle comes first, as in Rz(angle, qubit)"
    else:
        remedy = "give radians as a float, a multiple of PI or a Value"
    raise TraceError(f"an angle must be a finite real number, not {describe(angle)}", remedy)


def record_gate(
    name: str, kind: GateKind, qubits: Iterable[Qubit], angles: tuple[GateAngle, ...] = ()
) -> None:
    """Record a gate on its controls followed by its targets."""
    frame = current()
    wires = frame.operands(qubits, name)
    split = len(wires) - kind.width
    frame.nodes.append(Gate(kind, wires[split:], wires[:split], angles, here()))


X = _fixed(gates.X, "Pauli X")
Y = _fixed(gates.Y, "Pauli Y")
Z = _fixed(gates.Z, "Pauli Z")
H = _fixed(gates.H, "Hadamard")
S = _fixed(gates.S, "diag(1, i)")
T = _fixed(gates.T, "diag(1, e^{iπ/4})")
SX = _fixed(gates.SX, "The square root of X, H·S·H")
Rx = _rotation(gates.RX, "Rx", "exp(−i·angle·X/2).")
Ry = _rotation(gates.RY, "Ry", "exp(−i·angle·Y/2).")
Rz = _rotation(gates.RZ, "Rz", "exp(−i·angle·Z/2).")
R1 = _rotation(gates.P, "R1", "diag(1, e^{i·angle}).")


@built_in
def U(theta: Operand, phi: Operand, lam: Operand, qubit: Qubit) -> None:
    """Rz(φ)·Ry(θ)·Rz(λ) times e^{i(φ+λ)/2}, which is Qiskit's U.

    >>> import qdsl
    >>> qdsl.equivalent(qdsl.trace(U, PI / 2, 0, PI, qdsl.qubit()), qdsl.trace(H, qdsl.qubit()))
    True
    """
    record_gate("U", gates.U, (qubit,), tuple(map(gate_angle, (theta, phi, lam))))


@built_in
def CNOT(control: Qubit, target: Qubit) -> None:
    """X on `target` where `control` is 1.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(CNOT, *qdsl.register(2)), [(0, 1), (1, 1)])
    [(0, 1), (1, 0)]
    """
    frame = active.get() or current()
    controls = (type(control) is Qubit and frame.known.get(control)) or frame.targets(control)
    targets = (type(target) is Qubit and frame.known.get(target)) or frame.targets(target)
    if controls == targets:
        raise frame.given_twice(targets[0], "CNOT")
    frame.nodes.append(Gate(gates.X, targets, controls, (), here()))


@built_in
def CZ(control: Qubit, target: Qubit) -> None:
    """−1 where both qubits are 1.

    >>> import qdsl
    >>> qdsl.matrix(qdsl.trace(CZ, *qdsl.register(2))).diagonal().real
    array([ 1.,  1.,  1., -1.])
    """
    record_gate("CZ", gates.Z, (control, target))


@built_in
def CCNOT(a: Qubit, b: Qubit, target: Qubit) -> None:
    """The Toffoli gate: X on `target` where `a` and `b` are 1.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(CCNOT, *qdsl.register(3)), [(1, 0, 0), (1, 1, 0)])
    [(1, 0, 0), (1, 1, 1)]
    """
    record_gate("CCNOT", gates.X, (a, b, target))


@built_in
def AND(a: Qubit, b: Qubit, clean: Qubit) -> None:
    """A Toffoli onto a qubit in |0⟩. Its adjoint needs `clean` = a·b, and is a measurement.

    >>> import qdsl
    >>> def phase_on_both(a, b):
    ...     with qdsl.allocate() as both, qdsl.within(AND, a, b, both):
    ...         S(both)
    >>> counts = qdsl.count(qdsl.trace(phase_on_both, qdsl.qubit(), qdsl.qubit()))
    >>> counts.toffoli, counts.measurements
    (1, 1)
    """
    record_gate("AND", gates.AND, (a, b, clean))


@built_in
def SWAP(a: Qubit, b: Qubit) -> None:
    """Exchange two qubits.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(SWAP, *qdsl.register(2)), [(1, 0)])
    [(0, 1)]
    """
    record_gate("SWAP", gates.SWAP, (a, b))


@built_in
def GlobalPhase(angle: Operand) -> None:
    """e^{i·angle}, which becomes a phase gate under control.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(qdsl.controlled(GlobalPhase), qdsl.qubit(), PI / 4)).gates
    {'p': 1}
    """
    record_gate("GlobalPhase", gates.GPHASE, (), (gate_angle(angle),))


def pauli_terms(paulis: Iterable[str], qubits: Qubits, name: str) -> tuple[str, list[Qubit]]:
    """A Pauli string and its qubits, without the identities."""
    letters = list(paulis) if isinstance(paulis, str | list | tuple) else [paulis]
    if not all(isinstance(letter, str) and letter in ("I", *gates.PAULIS) for letter in letters):
        raise TraceError(
            f"{name} needs a Pauli string, but got {describe(paulis)}",
            'write it with I, X, Y and Z, as in "XZ"',
        )
    register = as_register(qubits)
    if len(letters) != len(register):
        raise TraceError(
            f"{name} has {len(letters)} Paulis for {len(register)} qubits",
            'give one letter for each qubit, with "I" where it should do nothing',
        )
    current().distinct(register, name)
    terms = [(str(p), qubit) for p, qubit in zip(letters, register, strict=True) if p != "I"]
    return "".join(p for p, _ in terms), [qubit for _, qubit in terms]


def _rotate(name: str, paulis: Iterable[str], angle: Any, qubits: Qubits) -> None:
    axis, targets = pauli_terms(paulis, qubits, name)
    if axis:
        record_gate(name, gates.pauli_rotation(axis), targets, (gate_angle(angle),))
    else:
        GlobalPhase(_checked(angle) / -2)


def _checked(angle: Any) -> Any:
    """An angle that is ready for arithmetic."""
    return angle if type(angle) is Value else gate_angle(angle)


@built_in
def R(pauli: str, angle: Operand, qubit: Qubit) -> None:
    """exp(−i·angle·P/2). With "I" it is a global phase.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(R, "Y", 0.1, qdsl.qubit())).gates
    {'ry': 1}
    """
    _rotate("R", pauli, angle, qubit)


@built_in
def Exp(paulis: Iterable[str], angle: Operand, qubits: Qubits) -> None:
    """exp(+i·angle·P), with no half. `"XZ"` puts X on the first qubit.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(Exp, "XIZ", 0.1, qdsl.register(3))).gates
    {'rxz': 1}
    """
    _rotate("Exp", paulis, _checked(angle) * -2, qubits)


def _dyadic(k: int | Value, n: int) -> Any:
    """πk/2ⁿ, for any integer n."""
    if type(n) is not int:
        n = whole_number(n, "the exponent n")
    if type(k) is Value:
        return k * (PI / (1 << n) if n >= 0 else PI * (1 << -n))
    k = whole_number(k, "the numerator k")
    return Angle(k, 1 << n) if n >= 0 else Angle(k << -n)


@built_in
def RFrac(pauli: str, k: int | Value, n: int, qubit: Qubit) -> None:
    """exp(+iπk·P/2ⁿ).

    >>> import qdsl
    >>> q = qdsl.qubit()
    >>> qdsl.equivalent(qdsl.trace(RFrac, "Z", 1, 3, q), qdsl.trace(Rz, -PI / 4, q))
    True
    """
    _rotate("RFrac", pauli, -_dyadic(k, whole_number(n, "the exponent n") - 1), qubit)


@built_in
def R1Frac(k: int | Value, n: int, qubit: Qubit) -> None:
    """diag(1, e^{iπk/2ⁿ}).

    >>> import qdsl
    >>> qdsl.equivalent(qdsl.trace(R1Frac, 1, 2, qdsl.qubit()), qdsl.trace(T, qdsl.qubit()))
    True
    """
    if type(k) is int and type(n) is int and n >= 0:
        # Whole turns would only lengthen the IR.
        angle: GateAngle = Angle(k % (2 << n) if k.bit_length() > n + 1 else k, 1 << n)
    else:
        angle = gate_angle(_dyadic(k, n))
    frame = active.get() or current()
    targets = (type(qubit) is Qubit and frame.known.get(qubit)) or frame.targets(qubit)
    frame.newest = made = Gate(gates.P, targets, (), (angle,), here())
    frame.nodes.append(made)


@built_in
def barrier(qubits: Qubits) -> None:
    """Costs nothing. No pass moves a gate across it.

    >>> import qdsl
    >>> def kept_apart(q):
    ...     H(q)
    ...     barrier(q)
    ...     H(q)
    >>> qdsl.count(qdsl.trace(kept_apart, qdsl.qubit())).gates
    {'h': 2}
    """
    frame = current()
    if wires := frame.distinct(qubits, "barrier"):
        frame.nodes.append(Barrier(wires, here()))


@built_in
def xor_constant(k: int | Value, register: Qubits) -> None:
    """X on each qubit where k has a 1. Of a Value, only the bits that fit are used.

    >>> import qdsl
    >>> qdsl.truth_table(qdsl.trace(xor_constant, 0b0110, qdsl.register(4)), [(0b0011,)])
    [(5,)]
    """
    register = as_register(register)
    if isinstance(k, Value):
        _xor_value(k, register)
        return
    if isinstance(k, str):
        cause = f"the constant must be an integer, not {describe(k)}"
        raise TraceError(cause, "write it as 0b101, whose last digit goes on register[0]")
    k = whole_number(k, "the constant")
    if not -(1 << len(register)) <= k < 1 << len(register):
        raise TraceError(
            f"a constant of {k.bit_length()} bits does not fit in {len(register)} qubits",
            "widen the register, or reduce the constant with % 2**len(register)",
        )
    frame, site = current(), here()
    wires = enumerate(each(frame.distinct(register, "xor_constant")))
    frame.nodes += [Gate(gates.X, (wire,), (), (), site) for i, wire in wires if k >> i & 1]


def _xor_bits(k: Value, register: Register) -> None:
    for i, qubit in enumerate(register):
        with when(k[i]):
            X(qubit)


_xor_bits.__name__ = "xor_constant"
_xor_value = operation(_xor_bits)
