"""Products of registers.

Adding a row or subtracting it, as a qubit decides, costs half as much as adding it or not
(Litinski, arXiv:2410.00899). The running sums are then signed, and are held in two's complement.
"""

from __future__ import annotations

from qdsl import CNOT, Qubit, Register, X, control, operation, within
from qdsl.lib.arguments import counted, require_width
from qdsl.lib.arithmetic.adders import add
from qdsl.lib.arithmetic.bitwise import complement, mask, masked, moved
from qdsl.lib.arithmetic.constants import negate
from qdsl.lib.arithmetic.ripple import gidney_add
from qdsl.lib.tiles import tile


@operation
def multiply(x: Register, y: Register, out: Register) -> None:
    """|x⟩|y⟩|0⟩ → |x⟩|y⟩|xy⟩, where `out` has at least the qubits of x and y together.

    For n and m ≤ n qubits it costs at most nm + n + 2m − 2 Toffolis, so n² + 3n − 2 for equal
    widths (after Litinski, arXiv:2410.00899). A control adds n + 2m.

    >>> import qdsl
    >>> program = qdsl.trace(multiply, qdsl.register(8), qdsl.register(8), qdsl.register(16))
    >>> qdsl.truth_table(program, [(200, 123, 0)]), qdsl.count(program).toffoli
    ([(200, 123, 24600)], 86)
    """
    _multiply(Register(), x, y, out)


@multiply.define_controlled
def _multiply(controls: Register, x: Register, y: Register, out: Register) -> None:
    narrow, wide = sorted([x, y], key=len)
    m, n = len(narrow), len(wide)
    require_width(out, n + m, f"a product of {len(x)} and {len(y)} qubits")
    if not narrow:
        return
    with masked(controls, narrow) as factor, moved(controls, out[: n + m]) as product:
        if (2 * m - 1) * n <= n * m + n + 2 * m - 2:
            _long_multiplication(factor, wide, product)
        else:
            _signed_multiplication(wide, factor, product)


def _long_multiplication(x: Register, y: Register, out: Register) -> None:
    """xy = Σ 2ᵏ·x_k·y, which is the cheaper way for the narrowest x."""
    mask(x[0], y, out[: len(y)])
    for k in range(1, len(x)):
        with masked(x[k : k + 1], y) as row:
            add(row, out[k : k + len(y) + 1])


@tile("multiply")
def _signed_multiplication(x: Register, y: Register, out: Register) -> None:
    """xy = −¬x₀·y + Σ ±2ᵏ⁻¹·y + 2ⁿ⁻¹·y, over 0 < k < n, with + where x_k is 1."""
    m = len(y)
    with within(X, x[0]):
        mask(x[0], y, out[:m])
    negate(out[: m + 1])
    for k in range(1, len(x)):
        _extend_sign(out[k + m - 1 : k + m + 1])
        _add_or_subtract(x[k], y, out[k - 1 : k + m + 1])
    add(y, out[len(x) - 1 :])


@operation
def square(x: Register, out: Register) -> None:
    """|x⟩|0⟩ → |x⟩|x²⟩, where `out` has at least twice the qubits of x.

    x² = 2ⁿx − Σ 2ᵏ·|x[: k + 1]|, with each slice read in two's complement. Its top bit decides
    whether to add or subtract it (as in Litinski, arXiv:2410.00899). That costs (n² + n)/2 − 1
    Toffolis, and a control adds 3n.

    >>> import qdsl
    >>> program = qdsl.trace(square, qdsl.register(8), qdsl.register(16))
    >>> qdsl.truth_table(program, [(201, 0)]), qdsl.count(program).toffoli
    ([(201, 40401)], 35)
    """
    _square(Register(), x, out)


@square.define_controlled
def _square(controls: Register, x: Register, out: Register) -> None:
    n = len(x)
    require_width(out, 2 * n, f"the square of {counted(n, 'qubit')}")
    with masked(controls, x) as factor, moved(controls, out[: 2 * n]) as total:
        _signed_squaring(factor, total)


@tile("square")
def _signed_squaring(x: Register, out: Register) -> None:
    for k in range(len(x)):
        _add_or_subtract(x[k], x[: k + 1], out[k : 2 * k + 1])
        _extend_sign(out[2 * k : 2 * k + 3])
    add(x, out[len(x) :])


def _add_or_subtract(plus: Qubit, a: Register, b: Register) -> None:
    """b += a where `plus` is 1, and otherwise b −= a, since b − a = ¬(¬b + a)."""
    with within(_complement_unless, plus, b):
        gidney_add(Register(), a, b)


def _complement_unless(keep: Qubit, r: Register) -> None:
    with within(X, keep), control(keep):
        complement(r)


def _extend_sign(r: Register) -> None:
    for clean in r[1:]:
        CNOT(r[0], clean)
