"""Numbers modulo N, and the qubits that hold them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qdsl import QdslError, Register, Value, allocate
from qdsl.lib.arguments import integer, integer_or_value, require_width, shown


def residue_bits(N: int) -> int:
    """The qubits that hold every number from 0 to N − 1."""
    return (N - 1).bit_length()


def residue_register(N: int, r: Register) -> Register:
    """The qubits of `r` that a number below N can occupy."""
    n = residue_bits(N)
    require_width(r, n, f"numbers modulo {shown(N)}")
    return r[:n]


@contextmanager
def residue_operand(N: int, r: Register) -> Iterator[Register]:
    """As `residue_register`, for a number that is only read. Zeros make up for a narrow `r`."""
    n = residue_bits(N)
    with allocate(max(n - len(r), 0)) as zeros:
        yield r[:n] + zeros


def odd_modulus(N: Any, name: str) -> int:
    """The modulus of a routine that doubles."""
    found = integer(N, "the modulus", least=1)
    if found % 2 == 0:
        raise QdslError(
            f"{name} needs an odd modulus, not {shown(found)}: doubling modulo an even number is "
            "not reversible",
            "give an odd modulus",
        )
    return found


def invertible(k: Any, N: int, name: str) -> int | Value:
    """k mod N, where multiplying by it must be reversible. A Value is taken on trust."""
    found = integer_or_value(k, name)
    if isinstance(found, int) and (shared := math.gcd(found, N)) != 1:
        raise QdslError(
            f"{name} {shown(found)} shares a factor with the modulus {shown(N)}: their gcd is "
            f"{shown(shared)}, so multiplying by it is not reversible",
            "choose one that is coprime to the modulus",
        )
    return found % N
