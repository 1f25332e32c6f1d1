"""Search 2ⁿ states for the one whose bits alternate, starting with a 1.

qdsl count examples/grover.py -a n=128
"""

import qdsl
from qdsl import PI, Register, Value, X, allocate, measure, operation, within
from qdsl.lib import grover_search, r_all1


@operation
def mark(r: Register) -> None:
    """−1 on the state in which r[0], r[2], … are 1 and the others 0."""
    with within(X, r[1::2]):
        r_all1(PI, r)


@operation
def main(n: int = 8) -> Value:
    with allocate(n) as r:
        grover_search(mark, r)
        return measure(r)


if __name__ == "__main__":
    result = qdsl.run(main, shots=100, seed=1)
    print(f"Found {result.mode:08b} in {result.counts[result.mode]} of 100 shots")
    for n in (8, 60, 128):
        print(f"{n} bits: {qdsl.count(qdsl.trace(main, n)).toffoli:,} Toffolis")
