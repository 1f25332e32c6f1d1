"""The classical half of Shor's algorithm, around a simulation of the quantum half."""

from __future__ import annotations

import math
import random
from fractions import Fraction

import qdsl
from qdsl import QdslError
from qdsl.lib.arguments import integer, require_method, shown
from qdsl.lib.arithmetic.residues import residue_bits
from qdsl.lib.cryptanalysis.exponentiation import METHODS, period_finding

# With these witnesses the Miller–Rabin test is exact below 3·10²⁴.
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)


def find_order(a: int, N: int, seed: int | None = None, *, method: str = "beauregard") -> int:
    """The least r > 0 with aʳ = 1 mod N, from as many runs of `period_finding` as it takes.

    >>> find_order(7, 15, seed=1)
    4
    """
    a, N = integer(a, "the base"), integer(N, "the modulus", least=2)
    program = qdsl.compile(qdsl.trace(period_finding, a, N, method))
    rng = _generator(seed)
    multiple, primes = 1, set[int]()
    while pow(a, multiple, N) != 1:
        m = qdsl.run(program, seed=rng.getrandbits(32)).mode
        # Continued fractions give s/r in lowest terms, so the denominator may only divide r.
        denominator = Fraction(m, 4 ** residue_bits(N)).limit_denominator(N - 1).denominator
        multiple = math.lcm(multiple, denominator)
        primes |= _prime_factors(denominator)
    # A run that fell between two peaks has brought in factors that r does not have.
    for p in primes:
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
    N, rng = integer(N, "the number to factor", least=2), _generator(seed)
    if _is_prime(N):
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


def _generator(seed: int | None) -> random.Random:
    return random.Random(None if seed is None else integer(seed, "the seed"))


def _is_prime(N: int) -> bool:
    if any(N % p == 0 for p in _WITNESSES):
        return N in _WITNESSES
    twos = ((N - 1) & (1 - N)).bit_length() - 1

    def passes(witness: int) -> bool:
        x = pow(witness, (N - 1) >> twos, N)
        return x == 1 or any(pow(x, 1 << i, N) == N - 1 for i in range(twos))

    return all(map(passes, _WITNESSES))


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


def _prime_factors(number: int) -> set[int]:
    found = set()
    for p in range(2, math.isqrt(number) + 1):
        while number % p == 0:
            found.add(p)
            number //= p
    return (found | {number}) - {1}
