"""Arithmetic with constants modulo N.

The default method works in the Fourier basis (Beauregard, quant-ph/0205095). Only three steps of
its modular addition need the controls. So each routine is written once, for any register of
controls, and that function also serves as its controlled form.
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
    controlled,
    operation,
    within,
)
from qdsl.lib.arguments import integer, integer_or_value, require_method
from qdsl.lib.arithmetic.adders import phase_add
from qdsl.lib.arithmetic.modular_ripple import add_constant_mod, add_multiple_mod, scale_mod
from qdsl.lib.arithmetic.residues import invertible, residue_register
from qdsl.lib.fourier import qft

_METHODS = ("beauregard", "ripple")


@operation
def add_mod(k: int | Value, N: int, r: Register, method: str = "beauregard") -> None:
    """|x⟩ → |x + k mod N⟩, for x < N.

    `"beauregard"` (quant-ph/0205095) has two ancillas and six Fourier transforms. `"ripple"` has
    two comparisons and an addition, for at most 3n − 3 Toffolis and no rotation.

    >>> import qdsl
    >>> twice = qdsl.power(add_mod, 2)
    >>> qdsl.run(qdsl.trace(twice, 9, 13, qdsl.register(4))).mode
    5
    """
    _add_mod(Register(), k, N, r, method)


@add_mod.define_controlled
def _add_mod(controls: Register, k: int | Value, N: int, r: Register, method: str) -> None:
    require_method(method, _METHODS)
    N = integer(N, "the modulus", least=1)
    k, r = integer_or_value(k, "the number to add") % N, residue_register(N, r)
    if method == "ripple":
        controlled(add_constant_mod)(controls, k, N, r)
        return
    with allocate() as sign, within(qft, r + sign, swaps=False):
        beauregard_add(k, N, controls, r + sign)


@operation
def multiply_add_mod(
    k: int | Value, N: int, x: Register, b: Register, method: str = "beauregard"
) -> None:
    """|x⟩|b⟩ → |x⟩|b + kx mod N⟩, for any x and for b < N.

    `"beauregard"` (quant-ph/0205095) has two ancillas, and four Fourier transforms for each bit of
    x. `"ripple"` looks up the multiples of k for a few bits at a time (Gidney, arXiv:1905.07682),
    for O(n/log n) Toffolis a bit and no rotation.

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
    _multiply_add_mod(Register(), k, N, x, b, method)


@multiply_add_mod.define_controlled
def _multiply_add_mod(
    controls: Register, k: int | Value, N: int, x: Register, b: Register, method: str
) -> None:
    require_method(method, _METHODS)
    N = integer(N, "the modulus", least=1)
    # As Values, all the addends share one body.
    addend, b = Value(integer_or_value(k, "the multiplier")) % N, residue_register(N, b)
    if method == "ripple":
        controlled(add_multiple_mod)(controls, addend, N, x, b)
        return
    with allocate() as sign, within(qft, b + sign, swaps=False):
        for bit in x:
            beauregard_add(addend, N, controls + bit, b + sign)
            addend = 2 * addend % N


@operation
def multiply_mod(k: int | Value, N: int, x: Register, method: str = "beauregard") -> None:
    """|x⟩ → |kx mod N⟩, for x < N and k coprime to N.

    It costs two of `multiply_add_mod`, by the same method, and n more ancillas: the second clears
    x with the inverse of k (Beauregard, quant-ph/0205095).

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
    require_method(method, _METHODS)
    N = integer(N, "the modulus", least=1)
    k, x = invertible(k, N, "the multiplier"), residue_register(N, x)
    if method == "ripple":
        scale_mod(Value(k), N, x)
        return
    with allocate(len(x)) as b:
        multiply_add_mod(k, N, x, b)
        for pair in zip(x, b, strict=True):
            SWAP(*pair)
        adjoint(multiply_add_mod)(pow(k, -1, N), N, x, b)


@operation
def phase_add_mod(k: int | Value, N: int, r: Register) -> None:
    """qft|x⟩ → qft|x + k mod N⟩, for x < N (Beauregard, quant-ph/0205095).

    It costs four Fourier transforms and one ancilla if r has a qubit more than N needs, to hold a
    sign. Otherwise that qubit is an ancilla too, which takes four more transforms.

    >>> import qdsl
    >>> def twice(r):
    ...     with within(qft, r):
    ...         phase_add_mod(9, 13, r)
    ...         phase_add_mod(9, 13, r)
    >>> qdsl.run(qdsl.trace(twice, qdsl.register(5))).mode
    5
    """
    N = integer(N, "the modulus", least=1)
    k, b = integer_or_value(k, "the number to add") % N, r[::-1]
    if len(residue_register(N, r)) < len(r):
        beauregard_add(k, N, Register(), b)
        return
    with allocate() as sign, within(adjoint(qft), b, swaps=False):
        with within(qft, b + sign, swaps=False):
            beauregard_add(k, N, Register(), b + sign)


@operation
def beauregard_add(k: int | Value, N: int, controls: Register, b: Register) -> None:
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
