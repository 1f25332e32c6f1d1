"""Find a planted bug in a 64-bit adder with `truth_table` and `assert_value`.

qdsl run examples/adder_bug.py -a x=1 -a y=4398046511103    # 2⁴² − 1, on which it fails
"""

import random
from collections.abc import Sequence

import qdsl
from qdsl import CCNOT, CNOT, Register, Value, allocate, assert_value, measure, operation

BITS = 64
BUGGY_BIT = 41


def carry_out(k: int, a: Register, b: Register, carry: Register) -> None:
    """carry[k + 1] ^= the majority of a[k], b[k] and carry[k]."""
    CCNOT(a[k], b[k], carry[k + 1])
    CCNOT(a[k], carry[k], carry[k + 1])
    if k != BUGGY_BIT:  # The bug. It is undone as it is done, so no ancilla is left dirty.
        CCNOT(b[k], carry[k], carry[k + 1])


@operation
def add(a: Register, b: Register, expected_carries: Sequence[int] = ()) -> None:
    """b += a, but for the bug."""
    with allocate(len(a)) as carry:
        for k in range(len(a) - 1):
            carry_out(k, a, b, carry)
            if expected_carries:
                assert_value(carry[k + 1], expected_carries[k + 1])
        for k in reversed(range(len(a))):
            if k + 1 < len(a):
                carry_out(k, a, b, carry)
            CNOT(a[k], b[k])
            CNOT(carry[k], b[k])


def carries(x: int, y: int) -> list[int]:
    """The carry into each bit of x + y, by Python's own arithmetic."""
    return [((x + y) ^ x ^ y) >> k & 1 for k in range(BITS)]


@operation
def main(x: int = 1000, y: int = 234) -> Value:
    with allocate(BITS) as a, allocate(BITS) as b:
        qdsl.xor_constant(x, a)
        qdsl.xor_constant(y, b)
        add(a, b, carries(x, y))
        qdsl.xor_constant(x, a)
        return measure(b)


if __name__ == "__main__":
    print(f"1000 + 234 = {qdsl.run(main).mode}, so small numbers hide the bug")

    rng, a, b = random.Random(1), qdsl.register(BITS), qdsl.register(BITS)
    inputs = [(rng.getrandbits(BITS), rng.getrandbits(BITS)) for _ in range(1000)]
    table = zip(inputs, qdsl.truth_table(qdsl.trace(add, a, b), inputs), strict=True)
    wrong = [(x, y) for (x, y), (_, total) in table if total != (x + y) % 2**BITS]
    print(f"The truth table has {len(wrong)} wrong sums in {len(inputs)}")

    try:
        qdsl.truth_table(qdsl.trace(add, a, b, carries(*wrong[0])), wrong[:1])
    except AssertionError as error:
        print(f"Asserting each carry of the first finds where it goes wrong:\n{error}")
