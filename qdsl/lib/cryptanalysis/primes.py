"""Classical tests of numbers."""

# With these witnesses the Miller–Rabin test is exact below 3·10²⁴.
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
_LARGEST_TRIAL = 2**16


def is_prime(N: int) -> bool:
    """For N ≥ 2."""
    if any(N % p == 0 for p in _WITNESSES):
        return N in _WITNESSES
    twos = ((N - 1) & (1 - N)).bit_length() - 1

    def passes(witness: int) -> bool:
        x = pow(witness, (N - 1) >> twos, N)
        return x == 1 or any(pow(x, 1 << i, N) == N - 1 for i in range(twos))

    return all(map(passes, _WITNESSES))


def small_factors(number: int) -> set[int]:
    """The prime factors up to 2¹⁶, and what is left without them, which is prime if below 2³²."""
    found, p = set(), 2
    while p <= _LARGEST_TRIAL and p * p <= number:
        while number % p == 0:
            found.add(p)
            number //= p
        p += 1
    return (found | {number}) - {1}
