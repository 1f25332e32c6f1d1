"""Estimate the phase of the T gate, which is 1/8 of a turn.

qdsl count examples/phase_estimation.py -a bits=20
"""

import qdsl
from qdsl import H, T, Value, X, adjoint, allocate, control, measure, operation, power, reset
from qdsl.lib import qft


@operation
def main(bits: int = 10) -> Value:
    with allocate(bits) as counting, allocate() as target:
        X(target)
        H(counting)
        for k, qubit in enumerate(counting):
            with control(qubit):
                power(T, 2**k)(target)
        adjoint(qft)(counting)
        reset(target)
        return measure(counting) / 2**bits


if __name__ == "__main__":
    program = qdsl.trace(main, 4)
    print(program)
    print(qdsl.count(program))
    print(f"\nThe phase is {qdsl.run(program, shots=100, seed=1).mode}")
