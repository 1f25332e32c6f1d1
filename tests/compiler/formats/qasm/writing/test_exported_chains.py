import operator
import random

import pytest

import qdsl
from qdsl import Value, X, measure, register, trace, when, xor_constant


@pytest.mark.parametrize("join", [operator.or_, operator.xor, operator.add])
@pytest.mark.parametrize("places", [70, 35], ids=["apart", "overlapping"])
def test_a_long_chain_of_measured_bits_keeps_its_value(join, places):
    held = random.Random(places).getrandbits(70)
    wanted = 0
    for k in range(70):
        wanted = join(wanted, (held >> k & 1) << k % places)

    def program(r, out):
        xor_constant(held, r)
        total = Value(0)
        for k, qubit in enumerate(r):
            total = join(total, measure(qubit) << k % places)
        for k, qubit in enumerate(out):
            with when(total[k]):
                X(qubit)
        return measure(out)

    reloaded = qdsl.from_qasm(qdsl.to_qasm(trace(program, register(70), register(3))))
    assert qdsl.run(reloaded).values[0][0] == wanted % 8
