"""Counting the ones in a register."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl import CNOT, Qubit, Register, operation
from qdsl.lib.arguments import qubits
from qdsl.lib.arithmetic.ripple import majority
from qdsl.lib.arithmetic.temporaries import Temporary


class hamming_weight(Temporary[Register]):
    """`with hamming_weight(r) as weight`: the number of ones in r, until the block ends.

    For n qubits, `weight` has `n.bit_length()`. The block may read it and r, and must leave both
    as they were. A control reaches only the block. With its erasure it costs n − `n.bit_count()`
    Toffolis, one for each full adder (Gidney, arXiv:1709.06648).

    >>> import qdsl
    >>> def count_ones(r):
    ...     qdsl.xor_constant(0b1011011, r)
    ...     with hamming_weight(r) as weight:
    ...         return qdsl.measure(weight)
    >>> program = qdsl.trace(count_ones, qdsl.register(7))
    >>> qdsl.run(program).mode, qdsl.count(program).toffoli
    (5, 4)
    """

    def __init__(self, r: Qubit | Iterable[Qubit]) -> None:
        r = qubits(r, "the operand of hamming_weight")
        n = len(r)
        super().__init__("weight", n.bit_length(), n - n.bit_count(), compute_weight.partial(r))


@operation
def compute_weight(r: Register, weight: Register, carries: Register) -> None:
    """Each bit of the weight sums a list of qubits two at a time. The carries are the next list."""
    for total in weight:
        if len(r) % 2:
            CNOT(r[-1], total)
        pairs = len(r) // 2
        for a, b, carry in zip(r[: 2 * pairs : 2], r[1::2], carries[:pairs], strict=True):
            majority(total, a, b, carry)
            CNOT(a, total)
            CNOT(b, total)
        r, carries = carries[:pairs], carries[pairs:]
