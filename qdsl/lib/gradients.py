"""Phase gradients, which turn a rotation into an addition (Sanders et al., arXiv:2007.07391).

Adding a to the b-bit state Σ_g e^{−2πig/2^b}|g⟩ leaves it as it was, with the phase e^{2πia/2^b}.
Its top qubit is |−⟩, on which a flip is a sign. So that qubit is left out, and b − 1 remain.
"""

from __future__ import annotations

from qdsl import (
    AND,
    CNOT,
    CZ,
    H,
    Qubit,
    R1Frac,
    Register,
    adjoint,
    allocate,
    operation,
    within,
)


@operation
def prepare_gradient(gradient: Register) -> None:
    """|0⟩ → the gradient of len(gradient) + 1 bits."""
    H(gradient)
    for i, qubit in enumerate(gradient):
        R1Frac(-1, len(gradient) - i, qubit)


@operation
def rotate_by_gradient(a: Register, gradient: Register, target: Qubit) -> None:
    """exp(2πi·a·Z/2^b) on `target`, for a of b − 1 bits like the gradient, in b − 2 Toffolis."""
    # Complementing the gradient turns the addition into a subtraction, with no control.
    with within(_fan_out, target, gradient):
        _add(a, gradient)


def _fan_out(source: Qubit, r: Register) -> None:
    for qubit in r:
        CNOT(source, qubit)


def _add(a: Register, gradient: Register) -> None:
    """A ripple adder whose last carry is a sign. A carry is c ⊕ (a ⊕ c)·(g ⊕ c)."""
    with allocate(len(a) - 1) as carries:
        below = [carries[:i][-1:] for i in range(len(a))]
        columns = list(zip(below, a, gradient, carries, strict=False))
        for carry_in, bit, g, carry in columns:
            for c in carry_in:
                _fan_out(c, bit + g)
            AND(bit, g, carry)
            for c in carry_in:
                CNOT(c, carry)
        CZ(a[-1], gradient[-1])
        for c in below[-1]:
            CZ(c, a[-1])
            CZ(c, gradient[-1])
            CNOT(c, gradient[-1])
        CNOT(a[-1], gradient[-1])
        for carry_in, bit, g, carry in reversed(columns):
            for c in carry_in:
                CNOT(c, carry)
            adjoint(AND)(bit, g, carry)
            for c in carry_in:
                CNOT(c, bit)
            CNOT(bit, g)
