"""Tiles keep the IR small, and a profile does not show them."""

import pytest

import qdsl
from qdsl import Value, adjoint, controlled, register
from qdsl.lib import add, lookup, multiply_add, qft
from qdsl_backends.profiling.costs import FIELDS


@pytest.mark.parametrize("functor", [lambda op: op, adjoint, controlled])
@pytest.mark.parametrize(
    ("op", "widths", "names"),
    [
        (qft, [70], {"qft"}),
        (add, [70, 70], {"add"}),
        (multiply_add.partial(5), [40, 40], {"multiply_add", "qft"}),
        (
            lambda a, t: lookup([Value(k) for k in range(16)], a, t),
            [4, 4],
            {"lookup", "xor_constant", "one_hot", "measure_x", "flip_signs"},
        ),
    ],
)
def test_a_profile_has_the_cost_of_tiles_but_not_their_names(op, widths, names, functor):
    def main(*registers):
        functor(op)(*registers)

    program = qdsl.trace(main, *map(register, [1] * (functor is controlled) + widths))
    assert ".tile" in str(program)
    profile, counts = qdsl.profile(program), qdsl.count(program)
    assert {name.split(".")[0] for name in profile.operations} <= {"main", *names}
    assert "tile" not in str(profile.to_dict())
    for field in FIELDS:
        own = sum(cost.own[field] for cost in profile.operations.values())
        assert own == profile.total[field] == getattr(counts, field)


def test_a_tiled_routine_owns_its_gates():
    profile = qdsl.profile(qdsl.trace(add, register(200), register(200)))
    assert profile.operations["add"].own["toffoli"] == 199
