"""What it takes to find a key on secp256k1: logical counts, where they arise, and physical qubits.

qdsl estimate examples/secp256k1.py -a window=14
"""

import qdsl
from qdsl import Value, operation
from qdsl.lib import Curve, discrete_log

# The curve and its generator, from the standard SEC 2.
SECP256K1 = Curve(
    p=2**256 - 2**32 - 977,
    a=0,
    b=7,
    order=0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141,
)
G = (
    0x79BE667EF9DCBBAC55A06295CE870B07029BFCDB2DCE28D959F2815B16F81798,
    0x483ADA7726A3C4655DA4FBFC0E1108A8FD17B448A68554199C47D08FFB10D4B8,
)
# Any public key will do, since the Toffolis and qubits do not depend on it.
Q = SECP256K1.multiply(3**160, G)


@operation
def main(window: int = 16) -> tuple[Value, Value]:
    """Two exponents of 256 bits make 32 windows of 16, with one point addition for each."""
    return discrete_log(SECP256K1, G, Q, window)


if __name__ == "__main__":
    program = qdsl.compile(qdsl.trace(main))
    counts = qdsl.count(program)
    print(f"All 32 windows: {counts.toffoli:,} Toffolis on {counts.qubits:,} qubits\n")
    print(f"{qdsl.profile(program)}\n")
    print(qdsl.estimate(counts))
