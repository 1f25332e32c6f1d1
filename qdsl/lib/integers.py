"""Checks on the classical numbers that arithmetic is given."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection
from typing import Any

from qdsl import QdslError, Register, Value


def integer(number: Any, what: str) -> int:
    """A Python integer, which cannot overflow as NumPy's do."""
    try:
        return operator.index(number)
    except TypeError:
        raise QdslError(
            f"{what} must be an integer, not {number!r:.40}",
            "give an integer; classical arguments come first and qubits last",
        ) from None


def constant(k: Any, what: str) -> int | Value:
    return k if isinstance(k, Value) else integer(k, what)


def residue_bits(N: int) -> int:
    """The qubits that hold every number from 0 to N − 1."""
    return (N - 1).bit_length()


def residue_register(N: int, r: Register) -> Register:
    """The qubits of `r` that a number below N can occupy."""
    n = residue_bits(N)
    if len(r) < n:
        raise QdslError(
            f"a register of {len(r)} qubits is too narrow for numbers modulo {brief(N)}",
            f"give it {n} qubits",
        )
    return r[:n]


def invertible(k: Any, N: int, what: str) -> int | Value:
    """k mod N, where multiplying by it must be reversible. A Value is taken on trust."""
    found = constant(k, what)
    if isinstance(found, int) and (shared := math.gcd(found, N)) != 1:
        raise QdslError(
            f"{what} {brief(found)} shares a factor with the modulus {brief(N)}: their gcd is "
            f"{brief(shared)}, so multiplying by it is not reversible",
            "choose one that is coprime to the modulus",
        )
    return found % N


def check_method(method: object, known: Collection[str]) -> None:
    if not isinstance(method, str) or method not in known:
        raise QdslError(
            f"there is no method {method!r:.40}", f"choose from {', '.join(map(repr, known))}"
        )


def brief(number: int) -> str:
    return str(number) if number.bit_length() <= 128 else f"<{number.bit_length()} bits>"
