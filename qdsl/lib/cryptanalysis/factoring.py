"""The classical half of Shor's algorithm, around a simulation of the quantum half."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from numbers import Rational
from typing import SupportsFloat

import qdsl
from qdsl import QdslError
from qdsl.lib.arguments import finite, integer, require_method, shown, whole
from qdsl.lib.arithmetic.residues import invertible, residue_bits
from qdsl.lib.cryptanalysis.exponentiation import METHODS, period_finding
from qdsl.lib.cryptanalysis.primes import is_prime, small_factors


def find_order(a: int, N: int, seed: int | None = None, *, method: str = "beauregard") -> int:
    """The least r > 0 with aʳ = 1 mod N, from as many runs of `period_finding` as it takes.

    >>> find_order(7, 15, seed=1)
    4
    """
    a, N = integer(a, "the base"), integer(N, "the modulus", least=2)
    program = qdsl.compile(qdsl.trace(period_finding, a, N, method))
    rng = generator(seed)
    multiple, primes = 1, set[int]()
    while pow(a, multiple, N) != 1:
        m = qdsl.run(program, seed=rng.getrandbits(32)).mode
        # Continued fractions give s/r in lowest terms, so the denominator may only divide r.
        denominator = Fraction(m, 4 ** residue_bits(N)).limit_denominator(N - 1).denominator
        multiple = math.lcm(multiple, denominator)
        primes |= small_factors(denominator)
    # A run that fell between two peaks has brought in factors that r does not have.
    return _least_order(a, N, multiple, primes)


def order_from_phase(phase: SupportsFloat, a: int, N: int) -> int | None:
    """The order r of a modulo N, from a phase near s/r in turns, or None if it does not show r.

    Continued fractions find r if the phase is within 1/2r² and s is coprime to r (Shor,
    quant-ph/9508027). A float holds 53 bits, so pass a `Fraction` for an N of over 26 bits. An
    integer m is taken as a result of `period_finding` with its default 2n bits: the phase m/4ⁿ.

    >>> order_from_phase(0.75, 7, 15), order_from_phase(0.5, 7, 15)
    (4, None)
    """
    a, N = integer(a, "the base"), integer(N, "the modulus", least=2)
    invertible(a, N, "the base")
    # Each denominator q of a convergent follows from the two before it, and so does a^q.
    q, next_q, power, next_power = 0, 1, 1, a % N
    for term in _continued_fraction(_as_fraction(phase, N) % 1):
        if next_power == 1:
            break
        q, next_q = next_q, term * next_q + q
        if next_q >= N:
            return None
        power, next_power = next_power, pow(next_power, term, N) * power % N
    return _least_order(a, N, next_q, small_factors(next_q)) if next_power == 1 else None


def _as_fraction(phase: object, N: int) -> Fraction:
    if (m := whole(phase)) is not None:
        return Fraction(m, 4 ** residue_bits(N))
    if isinstance(phase, Rational):
        return Fraction(phase)
    return Fraction(finite(phase, "the phase", "give a phase in turns, as a run returns it"))


def _continued_fraction(fraction: Fraction) -> Iterator[int]:
    """The terms t₁, t₂, … of 1/(t₁ + 1/(t₂ + …))."""
    above, below = fraction.as_integer_ratio()
    while above:
        yield below // above
        above, below = below % above, above


def _least_order(a: int, N: int, multiple: int, factors: Iterable[int]) -> int:
    for p in factors:
        while multiple % p == 0 and pow(a, multiple // p, N) == 1:
            multiple //= p
    return multiple


def factor(N: int, seed: int | None = None, *, method: str = "beauregard") -> tuple[int, int]:
    """Two factors above 1 whose product is N, the smaller first. They need not be prime.

    Even numbers and perfect powers are split classically, as is an N that shares a factor with
    the random base. Otherwise `find_order` simulates the circuit.

    >>> factor(15, seed=1)
    (3, 5)
    """
    require_method(method, METHODS)
    N, rng = integer(N, "the number to factor", least=2), generator(seed)
    if is_prime(N):
        raise QdslError(f"{shown(N)} is prime, so it has no factors to find", "give a composite")
    p = 2 if N % 2 == 0 else _root(N)
    while p in (1, N):
        a = rng.randrange(2, N - 1)
        if (p := math.gcd(a, N)) == 1:
            r = find_order(a, N, rng.getrandbits(32), method=method)
            if r % 2 == 0:
                # N divides (a^{r/2} − 1)(a^{r/2} + 1). If it divides the second, try again.
                p = math.gcd(pow(a, r // 2, N) + 1, N)
    return min(p, N // p), max(p, N // p)


def generator(seed: int | None) -> random.Random:
    return random.Random(None if seed is None else integer(seed, "the seed"))


def _root(N: int) -> int:
    """The least p of which N is a power."""
    for q in range(N.bit_length(), 1, -1):
        # Newton's method falls to ⌊N^{1/q}⌋ from above.
        p = 1 << math.ceil(N.bit_length() / q)
        while (closer := ((q - 1) * p + N // p ** (q - 1)) // q) < p:
            p = closer
        if p**q == N:
            return p
    return N
