"""Adding a constant multiple of a register modulo 2ⁿ, with no rotation."""

from __future__ import annotations

from qdsl import Register, Value, adjoint, allocate, operation, within
from qdsl.lib.arithmetic.bitwise import masked
from qdsl.lib.arithmetic.qrom import round_trip_cost
from qdsl.lib.arithmetic.ripple import gidney_add
from qdsl.lib.arithmetic.tables import lookup

# The bits of a register that may address one table.
WINDOWS = range(1, 9)


@operation
def add_multiple(k: int | Value, x: Register, b: Register) -> None:
    """b += kx mod 2ⁿ."""
    _add_multiple(Register(), k, x, b)


@add_multiple.define_controlled
def _add_multiple(controls: Register, k: int | Value, x: Register, b: Register) -> None:
    k, x = k % (1 << len(b)), x[: len(b)]
    if not x:
        return

    def cost_of_windows(window: int) -> int:
        starts = range(0, len(x), window)
        return sum(len(b) - i - 1 + round_trip_cost(min(window, len(x) - i)) for i in starts)

    window = min(WINDOWS, key=cost_of_windows)
    digits = _signed_digits(k, len(b)) if isinstance(k, int) else None
    with masked(controls, x) as factor:
        if digits is not None and sum(len(b) - i - 1 for i in digits) <= cost_of_windows(window):
            for i, digit in digits.items():
                (_add if digit > 0 else adjoint(_add))(factor[: len(b) - i], b[i:])
        else:
            for i in range(0, len(x), window):
                _add_window(Value(k), len(b), factor[i : i + window], b[i:])


def _add_window(k: Value, width: int, digit: Register, b: Register) -> None:
    """b += k·digit. At one `width` for the term, all the lookups share a body."""
    multiples = [0, *(k * d for d in range(1, 2 ** len(digit)))]
    with allocate(width) as term, within(lookup, multiples, digit, term):
        _add(term[: len(b)], b)


def _add(a: Register, b: Register) -> None:
    gidney_add(Register(), a, b)


def _signed_digits(k: int, width: int) -> dict[int, int]:
    """k mod 2^width as the sum of the fewest ±2ⁱ: the sign for each i."""
    digits = {}
    for i in range(width):
        if k >> i & 1:
            digits[i] = 2 - (k >> i & 3)
            k -= digits[i] << i
    return digits
