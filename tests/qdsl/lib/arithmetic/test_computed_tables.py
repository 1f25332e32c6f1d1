import pytest

from qdsl import adjoint
from qdsl.lib.arithmetic.computed_tables import lookup_formula
from tests.support.arithmetic import count_on
from tests.support.reversible import table_of


def cube(a):
    return (a * a * a + 5) % 61


@pytest.mark.parametrize("w", [1, 2, 5])
def test_reading_and_erasing(w):
    op = lookup_formula.partial(cube)
    empty, full = ([(a, entry(a)) for a in range(2**w)] for entry in (lambda a: 0, cube))
    assert table_of(op, [w, 6], empty) == full
    assert table_of(adjoint(op), [w, 6], full) == empty


def test_a_million_entries_are_counted_without_being_listed():
    op = lookup_formula.partial(cube)
    assert count_on(op, 20, 6).toffoli == 2**20 - 2
    assert count_on(adjoint(op), 20, 6).toffoli == (2**10 - 11) + (2**10 - 2)
