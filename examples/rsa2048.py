"""What it takes to factor RSA-2048: logical counts, where they arise, and physical qubits.

qdsl estimate examples/rsa2048.py -a exponent_bits=4096
"""

import qdsl
from qdsl import Value, operation
from qdsl.lib import period_finding

# The 2,048-bit number of the RSA Factoring Challenge.
N = int(
    "251959084756578934940271832400483985714292821262040320277771378360436620207075955562640185"
    "258807844069182906412495150821892985591491761845028084891200728449926873928072877767359714"
    "183472702618963750149718246911650776133798590957000973304597488084284017974291006424586918"
    "171951187461215151726546322822168699875491824224336372590851418654620435767984233871847744"
    "479207399342365848238242811981638150106748104516603773060562016196762561338441436038339044"
    "149526344321901146575444541784240209246165157233507787077498171257724679629263863563732899"
    "12154831438167899885040445364023527381951378636564391212010397122822120720357"
)


@operation
def main(exponent_bits: int = 3072) -> Value:
    """The default exponent has Ekerå and Håstad's length, 1.5n. Shor's own has 2n bits."""
    return period_finding(7, N, method="windowed", exponent_bits=exponent_bits)


if __name__ == "__main__":
    short, full = (qdsl.compile(qdsl.trace(main, bits)) for bits in (3072, 4096))
    counts = qdsl.count(short)
    for name, found in ("Ekerå and Håstad's 1.5n", counts), ("Shor's 2n", qdsl.count(full)):
        print(f"{name} exponent bits: {found.toffoli:,} Toffolis on {found.qubits:,} qubits")
    print(f"\nWith 1.5n bits:\n\n{qdsl.profile(short)}\n")
    print(qdsl.estimate(counts, error_budget=1 / 3))
