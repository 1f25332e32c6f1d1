"""Evolve under a sparse H: exactly if it is 1-sparse, and to a stated error whatever it is.

Here row x has one entry, w(x) in column f(x), so H|x⟩ = w(x)|f(x)⟩. Once an oracle has made
|x, f(x), w(x)⟩, H is w times the swap of the first two registers, so two calls are enough (Childs
et al.). `encode_sparse` and `evolve` take any Hermitian matrix.
"""

import math

import qdsl
from qdsl import (
    SWAP,
    H,
    Qubit,
    Register,
    Rz,
    Value,
    allocate,
    control,
    measure,
    operation,
    within,
    xor_constant,
)
from qdsl.lib import encode_sparse, evolve

# x: (f(x), w(x)). H is symmetric, so f(f(x)) = x and w(f(x)) = w(x).
ROWS = {0: (5, 3), 5: (0, 3), 1: (2, 1), 2: (1, 1), 3: (7, 2), 7: (3, 2), 4: (4, 1), 6: (6, 0)}


@operation
def oracle(x: Register, column: Register, weight: Register) -> None:
    for row, (f, w) in ROWS.items():
        with control(x, row):
            xor_constant(f, column)
            xor_constant(w, weight)


@operation
def swap_test(a: Register, b: Register, sign: Qubit) -> None:
    """Flip `sign` where the swap of a and b has the eigenvalue −1."""
    with within(H, sign), control(sign):
        for pair in zip(a, b, strict=True):
            SWAP(*pair)


@operation
def evolve_sparse(time: float, x: Register) -> None:
    with allocate(len(x)) as column, allocate(2) as weight, allocate() as sign:
        with within(oracle, x, column, weight), within(swap_test, x, column, sign):
            for k, bit in enumerate(weight):
                with control(bit):
                    Rz(2 * time * 2**k, sign)


@operation
def evolve_encoded(time: float, x: Register) -> None:
    matrix = [[w * (column == f) for column in range(8)] for _, (f, w) in sorted(ROWS.items())]
    evolve(encode_sparse(matrix, bits=10), time, x, error=2e-3, method="qsp")


@operation
def main(start: int = 0, time: float = 0.4, encoded: bool = False) -> Value:
    with allocate(3) as x:
        xor_constant(start, x)
        (evolve_encoded if encoded else evolve_sparse)(time, x)
        return measure(x)


if __name__ == "__main__":
    for start in 0, 1, 3:
        f, w = ROWS[start]
        exact, encoded = (qdsl.trace(main, start, 0.4, flag) for flag in (False, True))
        print(
            f"{start} → {f} with probability {qdsl.probabilities(exact)[f]:.6f}, "
            f"or {qdsl.probabilities(encoded)[f]:.3f} from the encoding; "
            f"sin²(wt) = {math.sin(w * 0.4) ** 2:.6f}"
        )
