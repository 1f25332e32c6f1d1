"""Protect several qubits with the three-qubit bit-flip code, and recover each block."""

import qdsl
from qdsl import CNOT, Register, Rx, Ry, Value, X, allocate, measure, measure_pauli, operation, when
from qdsl.lib import apply_to_each, apply_to_each_index

FLIPPED = {0b01: 0, 0b11: 1, 0b10: 2}  # The qubit that each syndrome points to.


@operation
def encode(block: Register) -> None:
    """Prepare a state on the first qubit, and spread it: a|000⟩ + b|111⟩."""
    Ry(1.0, block[0])
    CNOT(block[0], block[1])
    CNOT(block[0], block[2])


@operation
def recover(flipped: dict[int, int], block: Register) -> None:
    syndrome = measure_pauli("ZZI", block) + 2 * measure_pauli("IZZ", block)
    for pattern, position in flipped.items():
        with when(syndrome == pattern):
            X(block[position])


@operation
def main(count: int = 3, correct: bool = True) -> Value:
    """The number of blocks that do not come back as they were prepared."""
    with allocate(3 * count) as r:
        blocks = [r[start : start + 3] for start in range(0, len(r), 3)]
        with qdsl.within(apply_to_each, encode, blocks):
            # Half flip one qubit of each block. The syndrome then finds it flipped, or not.
            apply_to_each_index(lambda i, block: Rx(qdsl.PI / 2, block[i % 3]), blocks)
            if correct:
                apply_to_each(recover.partial(FLIPPED), blocks)
        return sum((measure(block) != 0 for block in blocks), Value(0))


if __name__ == "__main__":
    for correct in (False, True):
        lost = sum(qdsl.run(qdsl.trace(main, 3, correct), shots=200, seed=1).values)
        print(f"{'With' if correct else 'Without'} recovery, {lost} of 600 blocks are damaged")
