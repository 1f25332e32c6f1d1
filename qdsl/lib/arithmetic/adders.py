"""Addition and multiplication modulo 2ⁿ."""

from __future__ import annotations

from qdsl import R1Frac, Register, Value, control, operation, within
from qdsl.lib.arguments import integer_or_value, number_or_register, require_method, require_width
from qdsl.lib.arithmetic.constants import add_by_carries
from qdsl.lib.arithmetic.multiples import add_multiple
from qdsl.lib.arithmetic.ripple import cuccaro_add, gidney_add
from qdsl.lib.fourier import qft
from qdsl.lib.tiles import tile

_TILE = 32
_CONSTANT_METHODS = ("draper", "ripple")


@operation
def phase_add(k: int | Value | Register, r: Register) -> None:
    """qft|x⟩ → qft|x + k mod 2ⁿ⟩: the phase e^{2πiky/2ⁿ} on each |y⟩ (Draper, quant-ph/0008033).

    A number costs up to n phase gates. k may also be a register of any width, which is kept, for
    up to n(n + 1)/2 controlled ones.

    >>> import qdsl
    >>> def five(r):
    ...     with within(qft, r):
    ...         phase_add(2, r)
    ...         phase_add(3, r)
    >>> qdsl.run(qdsl.trace(five, qdsl.register(4))).mode
    5
    """
    k = number_or_register(k, "the number to add")
    if isinstance(k, Register):
        _phase_multiply_add(1, k, r[::-1])
        return
    for j, qubit in enumerate(r[::-1]):
        if _turns(k, j):
            R1Frac(k, j, qubit)


@operation
def add_constant(k: int | Value, r: Register, method: str = "draper") -> None:
    """|x⟩ → |x + k mod 2ⁿ⟩.

    `"draper"` (quant-ph/0008033) has no ancilla, and O(n²) rotations. `"ripple"` (Gidney,
    arXiv:1709.06648) has none of those. It costs at most n − 2 Toffolis, or n − 1 under a
    control, and n − 1 ancillas.

    >>> import qdsl
    >>> qdsl.run(qdsl.trace(add_constant, -3, qdsl.register(4))).mode
    13
    >>> qdsl.count(qdsl.trace(add_constant, 12345, qdsl.register(32), "ripple")).toffoli
    30
    """
    require_method(method, _CONSTANT_METHODS)
    k = integer_or_value(k, "the number to add")
    if method == "ripple":
        add_by_carries(k, r)
        return
    # Reading the register backwards saves the swaps.
    with within(qft, r, swaps=False):
        phase_add(k, r[::-1])


@operation
def add(a: Register, b: Register, method: str = "gidney") -> None:
    """|a⟩|b⟩ → |a⟩|b + a mod 2ⁿ⟩, where b has n qubits and a has no more.

    `"gidney"` (arXiv:1709.06648) costs n − 1 Toffolis and as many ancillas. `"cuccaro"`
    (quant-ph/0410184) costs 2n − 3 Toffolis and one ancilla. `"draper"` (quant-ph/0008033) has no
    ancilla, and O(n²) rotations.

    >>> import qdsl
    >>> a, b = qdsl.register(32), qdsl.register(32)
    >>> [qdsl.count(qdsl.trace(add, a, b, m)).toffoli for m in ("gidney", "cuccaro")]
    [31, 61]
    """
    _add(Register(), a, b, method)


@add.define_controlled
def _add(controls: Register, a: Register, b: Register, method: str) -> None:
    """Only the gates that write the sum need the control: the carries undo themselves."""
    adders = {"gidney": gidney_add, "cuccaro": cuccaro_add, "draper": _draper_add}
    require_method(method, adders)
    require_width(b, len(a), f"an addend of {len(a)}", "widen b, or use add(a[: len(b)], b)")
    if a:
        adders[method](controls, a, b)


@operation
def multiply_add(k: int | Value, x: Register, b: Register, method: str = "draper") -> None:
    """|x⟩|b⟩ → |x⟩|b + kx mod 2ⁿ⟩, where b has n qubits.

    `"draper"` (quant-ph/0008033) has no ancilla, and O(n²) rotations. `"ripple"` has none of
    those. It looks up the multiples of k for a few bits of x at a time (Gidney, arXiv:1905.07682),
    in O(n²/log n) Toffolis, or adds x once for each signed digit of k if that is cheaper.

    >>> import qdsl
    >>> @operation
    ... def product():
    ...     with qdsl.allocate(3) as x, qdsl.allocate(6) as b:
    ...         qdsl.xor_constant(7, x)
    ...         multiply_add(6, x, b)
    ...         return qdsl.measure(x), qdsl.measure(b)
    >>> qdsl.run(product).mode
    (7, 42)
    """
    require_method(method, _CONSTANT_METHODS)
    k = integer_or_value(k, "the multiplier")
    if method == "ripple":
        add_multiple(k, x, b)
        return
    with within(qft, b, swaps=False):
        _phase_multiply_add(k, x, b)


def _draper_add(controls: Register, a: Register, b: Register) -> None:
    with within(qft, b, swaps=False), control(controls):
        _phase_multiply_add(1, a, b)


def _phase_multiply_add(k: int | Value, x: Register, b: Register) -> None:
    """The angle between x[i] and b[j] depends only on j − i, so tiles share their bodies."""
    for i in range(0, len(x), _TILE):
        for j in range(i, len(b), _TILE):
            _phase_tile(k, j - i, x[i : i + _TILE], b[j : j + _TILE])


@tile("multiply_add")
def _phase_tile(k: int | Value, offset: int, x: Register, b: Register) -> None:
    """The rotations of b += kx between part of x and the part of b that is `offset` higher."""
    for i, source in enumerate(x):
        for j, target in enumerate(b, offset):
            if j >= i and _turns(k, j - i):
                with control(source):
                    R1Frac(k, j - i, target)


def _turns(k: int | Value, n: int) -> bool:
    """Whether the angle πk/2ⁿ may be other than whole turns."""
    return isinstance(k, Value) or k % (2 << n) != 0
