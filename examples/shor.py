"""Factor 21 by simulating Shor's algorithm, in Beauregard's circuit of 2n + 3 qubits.

qdsl run examples/shor.py -a a=7 -a N=15 --shots 20
"""

from fractions import Fraction

import qdsl
from qdsl import Value, operation
from qdsl.lib import factor, find_order, period_finding


@operation
def main(a: int = 2, N: int = 21) -> Value:
    """A phase near s/r, where r is the order of a modulo N."""
    bits = 2 * N.bit_length()
    return period_finding(a, N, exponent_bits=bits) / 2**bits


if __name__ == "__main__":
    for phase in qdsl.run(main, shots=4, seed=1).values:
        print(f"The phase {phase:.4f} is near {Fraction(phase).limit_denominator(20)}")
    print(f"The order of 2 modulo 21 is {find_order(2, 21, seed=1)}")
    p, q = factor(21, seed=5)
    print(f"21 = {p} × {q}")
