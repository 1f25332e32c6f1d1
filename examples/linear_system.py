"""Solve Ax = b with a polynomial of a block encoding: checked on 8 rows, and counted on 1,024.

An encoding holds y = (A − offset)/one_norm, so the polynomial must approximate
1/(offset + one_norm·y). One for 1/y would invert A − offset.

qdsl count examples/linear_system.py -a n=10 -a kappa=1000
"""

import math

import numpy as np
from numpy.typing import NDArray

import qdsl
from qdsl import H, Value, allocate, measure, operation
from qdsl.lib import BlockEncoding, encode_sparse, polynomial_of


def chain(n: int, kappa: float) -> NDArray[np.float64]:
    """A screened Laplacian on 2ⁿ points, whose condition number is at most `kappa`."""
    diagonal = 2 * (kappa + 1) / (kappa - 1)
    return diagonal * np.eye(2**n) - np.eye(2**n, k=1) - np.eye(2**n, k=-1)


def inverse(e: BlockEncoding, error: float) -> BlockEncoding:
    """A⁻¹ to within `error` in the operator norm, where the offset is above the one-norm.

    With s = √(offset² − one_norm²) and q = one_norm/(offset + s), the inverse has the series
    (1 + 2·Σ (−q)ᵏ·T_k(y))/s over k ≥ 1. Its degree grows as √κ.
    """
    s = math.sqrt(e.offset**2 - e.one_norm**2)
    q = e.one_norm / (e.offset + s)
    # The terms that are left out add up to at most 2·q^terms/(s·(1 − q)).
    terms = math.ceil(math.log(error * s * (1 - q) / 2, q))
    return polynomial_of(e, [1 / s, *(2 * (-q) ** k / s for k in range(1, terms))])


@operation
def main(n: int = 2, kappa: float = 3, error: float = 1e-2) -> tuple[Value, Value]:
    """Where the index comes out as 0, the system held x = A⁻¹b, normalised, for a uniform b."""
    f = inverse(encode_sparse(chain(n, kappa)), error)
    with allocate(f.index_qubits) as index, allocate(n) as system:
        H(system)
        f(index, system)
        return measure(index), measure(system)


if __name__ == "__main__":
    a = chain(3, kappa=10)
    f = inverse(encode_sparse(a), error=1e-6)
    program = qdsl.trace(f, qdsl.register(f.index_qubits), qdsl.register(3))
    columns = qdsl.matrix(program, inputs=[(0, x) for x in range(8)])
    block = f.one_norm * columns[:: 2**f.index_qubits]
    print(f"On 8 rows it is within {np.linalg.norm(block - np.linalg.inv(a), 2):.1e} of A⁻¹")

    print("\nOne attempt on 1,024 rows, with no amplification:")
    costs = qdsl.sweep(main, n=10, kappa=[10, 100, 1000], error=1e-6)
    print(costs.select("qubits", "toffoli", "rotations"))
