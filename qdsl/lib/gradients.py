"""Phase gradients, which turn a rotation into an addition (Sanders et al., arXiv:2007.07391).

Adding a to the b-bit state Σ_g e^{−2πig/2^b}|g⟩ leaves it as it was, with the phase e^{2πia/2^b}.
Its top qubit is |−⟩, on which a flip is a sign. So that qubit is left out, and b − 1 remain.
"""

from __future__ import annotations

from itertools import combinations

from qdsl import CNOT, CZ, H, Qubit, R1Frac, Register, control, operation
from qdsl.lib.arithmetic.bitwise import complement
from qdsl.lib.arithmetic.ripple import adding_columns


@operation
def prepare_gradient(gradient: Register) -> None:
    """|0⟩ → the gradient of len(gradient) + 1 bits."""
    H(gradient)
    for i, qubit in enumerate(gradient):
        R1Frac(-1, len(gradient) - i, qubit)


@operation
def add_to_gradient(a: Register, gradient: Register) -> None:
    """The phase e^{2πia/2^b}, for a of b − 1 bits like the gradient, in b − 2 Toffolis."""
    with adding_columns(Register(), a[:-1], gradient[:-1]) as carry:
        addends = carry + a[-1]
        # The last carry is a sign. It is a majority, which is the parity of the pairs that are 1.
        for pair in combinations(addends + gradient[-1], 2):
            CZ(*pair)
        for addend in addends:
            CNOT(addend, gradient[-1])


def reverse_gradient(flag: Qubit, gradient: Register) -> None:
    """Where `flag` is 1, an addition between two of these gives the opposite phase."""
    with control(flag):
        complement(gradient)
