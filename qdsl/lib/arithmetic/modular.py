"""Arithmetic modulo N in the Fourier basis (Beauregard, quant-ph/0205095).

Only three steps of a modular addition need its controls. So each routine is written once, for any
register of controls, and that function also serves as its controlled form.
"""

from __future__ import annotations

from qdsl import (
    CNOT,
    SWAP,
    Qubit,
    Register,
    Value,
    X,
    adjoint,
    allocate,
    control,
    operation,
    within,
)
from qdsl.lib.arguments import integer, integer_or_value
from qdsl.lib.arithmetic.adders import phase_add
from qdsl.lib.arithmetic.residues import invertible, residue_register
from qdsl.lib.fourier import qft


@operation
def add_mod(k: int | Value, N: int, r: Register) -> None:
    """|x⟩ → |x + k mod N⟩, for x < N, with two ancillas.

    >>> import qdsl
    >>> twice = qdsl.power(add_mod, 2)
    >>> qdsl.run(qdsl.trace(twice, 9, 13, qdsl.register(4))).mode
    5
    """
    _add_mod(Register(), k, N, r)


@add_mod.define_controlled
def _add_mod(controls: Register, k: int | Value, N: int, r: Register) -> None:
    N = integer(N, "the modulus", least=1)
    k, r = integer_or_value(k, "the number to add") % N, residue_register(N, r)
    with allocate() as sign, within(qft, r + sign, swaps=False):
        phase_add_mod(k, N, controls, r + sign)


@operation
def multiply_add_mod(k: int | Value, N: int, x: Register, b: Register) -> None:
    """|x⟩|b⟩ → |x⟩|b + kx mod N⟩, for any x and for b < N, with two ancillas.

    >>> import qdsl
    >>> @operation
    ... def product():
    ...     with qdsl.allocate(3) as x, qdsl.allocate(4) as b:
    ...         qdsl.xor_constant(7, x)
    ...         multiply_add_mod(6, 13, x, b)
    ...         return qdsl.measure(x), qdsl.measure(b)
    >>> qdsl.run(product).mode
    (7, 3)
    """
    _multiply_add_mod(Register(), k, N, x, b)


@multiply_add_mod.define_controlled
def _multiply_add_mod(controls: Register, k: int | Value, N: int, x: Register, b: Register) -> None:
    N = integer(N, "the modulus", least=1)
    # As Values, all the addends share one body.
    addend, b = Value(integer_or_value(k, "the multiplier")) % N, residue_register(N, b)
    with allocate() as sign, within(qft, b + sign, swaps=False):
        for bit in x:
            phase_add_mod(addend, N, controls + bit, b + sign)
            addend = 2 * addend % N


@operation
def multiply_mod(k: int | Value, N: int, x: Register) -> None:
    """|x⟩ → |kx mod N⟩, for x < N and k coprime to N, with n + 2 ancillas.

    >>> import qdsl
    >>> @operation
    ... def product():
    ...     with qdsl.allocate(4) as x:
    ...         qdsl.xor_constant(4, x)
    ...         multiply_mod(7, 15, x)
    ...         return qdsl.measure(x)
    >>> qdsl.run(product).mode, qdsl.count(product).qubits
    (13, 10)
    """
    N = integer(N, "the modulus", least=1)
    k, x = invertible(k, N, "the multiplier"), residue_register(N, x)
    with allocate(len(x)) as b:
        multiply_add_mod(k, N, x, b)
        for pair in zip(x, b, strict=True):
            SWAP(*pair)
        adjoint(multiply_add_mod)(pow(k, -1, N), N, x, b)


@operation
def phase_add_mod(k: int | Value, N: int, controls: Register, b: Register) -> None:
    """b += k mod N where all the controls are on, for k and b below N.

    b has a sign qubit on top, and has been through a `qft` without swaps.
    """
    phases = b[::-1]
    with allocate() as fits:
        with control(controls):
            phase_add(k, phases)
        phase_add(-N, phases)
        _copy_sign(b, fits)
        with control(fits):
            phase_add(N, phases)
        # The sum fitted below N exactly where the result is at least k, which clears the flag.
        with control(controls):
            adjoint(phase_add)(k, phases)
        _copy_sign(b, fits)
        X(fits)
        with control(controls):
            phase_add(k, phases)


def _copy_sign(b: Register, flag: Qubit) -> None:
    with within(adjoint(qft), b, swaps=False):
        CNOT(b[-1], flag)
