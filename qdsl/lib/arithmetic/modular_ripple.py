"""Arithmetic with constants modulo N, with no rotation. The arguments have been checked.

While a control is off, each routine here keeps any input, a residue or not.
"""

from __future__ import annotations

import math

from qdsl import (
    Register,
    Value,
    X,
    allocate,
    control,
    controlled,
    operation,
    within,
    xor_constant,
)
from qdsl.lib.arithmetic.adders import add
from qdsl.lib.arithmetic.bitwise import exchange, masked, moved
from qdsl.lib.arithmetic.comparisons import flip_if_below
from qdsl.lib.arithmetic.constants import add_by_carries
from qdsl.lib.arithmetic.multiples import WINDOWS
from qdsl.lib.arithmetic.qrom import round_trip_cost
from qdsl.lib.arithmetic.windowed import lookup_add
from qdsl.lib.unary_iteration import is_zero


@operation
def add_constant_mod(k: int | Value, N: int, r: Register) -> None:
    """r += k mod N, for k below N."""
    _add_constant_mod(Register(), k, N, r)


@add_constant_mod.define_controlled
def _add_constant_mod(controls: Register, k: int | Value, N: int, r: Register) -> None:
    if 1 << len(r) == N or is_zero(k):
        controlled(add_by_carries)(controls, k, r)
        return
    with allocate() as wraps:
        with control(controls):
            flip_if_below(r, N - k, wraps)
            X(wraps)
        with allocate(len(r)) as addend, within(controlled(xor_constant), controls, k, addend):
            # Where the sum reaches N, this turns the addend into k − N.
            with within(controlled(xor_constant), wraps, k ^ (k - N), addend):
                add(addend, r)
        with control(controls):
            flip_if_below(r, k, wraps)


@operation
def add_multiple_mod(k: Value, N: int, x: Register, b: Register) -> None:
    """b += kx mod N."""
    _add_multiple_mod(Register(), k, N, x, b)


@add_multiple_mod.define_controlled
def _add_multiple_mod(controls: Register, k: Value, N: int, x: Register, b: Register) -> None:
    if not (x and b):
        return
    window = min(WINDOWS, key=lambda w: math.ceil(len(x) / w) * (4 * len(b) + round_trip_cost(w)))
    with masked(controls, x) as factor, moved(controls, b) as total:
        for i in range(0, len(x), window):
            lookup_add(Value(1), (k << i) % N, N, Register(), factor[i : i + window], total)


@operation
def scale_mod(k: Value, N: int, x: Register) -> None:
    """x *= k mod N."""
    _scale_mod(Register(), k, N, x)


@scale_mod.define_controlled
def _scale_mod(controls: Register, k: Value, N: int, x: Register) -> None:
    with moved(controls, x) as factor, allocate(len(x)) as product:
        add_multiple_mod(k, N, factor, product)
        exchange(factor, product)
        add_multiple_mod(-pow(k, -1, N) % N, N, factor, product)
