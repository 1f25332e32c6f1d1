import qdsl
from qdsl import T, measure, operation, when
from qdsl_backends.graphics.picture import Text


def labels(main, by="t"):
    program = qdsl.compile(qdsl.trace(main, qdsl.qubit()), optimize=0)
    picture = qdsl.profile(program, by=by)._picture()
    return [shape.text for shape in picture.shapes if type(shape) is Text][1:]


@operation
def leaf(q):
    T(q)


@operation
def wrapper(q):
    leaf(q)


@operation
def sure(q):
    T(q)


def test_a_chain_folds_only_while_the_cost_stays_the_same():
    def main(q):
        T(q)
        wrapper(q)

    assert labels(main) == ["main: 2 (100%)", "wrapper › leaf: 1 (50.0%)"]


def test_all_that_runs_in_a_branch_is_an_upper_bound():
    def main(q):
        sure(q)
        with when(measure(q)):
            wrapper(q)

    found = labels(main)
    assert set(found[:3]) == {"main: ≤2 (100%)", "sure: 1 (50.0%)", "wrapper › leaf: ≤1 (50.0%)"}
    assert found[-1] == "≤ marks an upper bound."


def test_a_branch_inside_a_recursive_call_is_seen():
    @operation
    def again(k, q):
        if k:
            again(k - 1, q)
            T(q)
        else:
            with when(measure(q)):
                leaf(q)

    assert "leaf: ≤1 (50.0%)" in labels(lambda q: again(1, q))


def test_an_unknown_cost_makes_a_lower_bound_and_an_unknown_angle_no_bound():
    unknown = qdsl.placeholder(lambda q: None)

    def design(q):
        leaf(q)
        unknown(q)

    def turn(q):
        leaf(q)
        qdsl.Rz(measure(q), q)

    assert labels(design)[:2] == ["design: ≥1 (100%), leaves out an unknown cost", "leaf: 1 (100%)"]
    assert labels(turn)[:2] == ["turn: ≈1 (100%)", "leaf: 1 (100%)"]
    assert "Of the other figures, these are not exact: rotations." in labels(turn)


def test_a_huge_figure_leaves_room_for_the_names():
    def main(q):
        T(q)
        qdsl.power(wrapper, 2**80)(q)

    assert "wrapper › leaf: 1.21e+24 (>99.9%)" in labels(main)
    found = qdsl.profile(qdsl.compile(qdsl.trace(main, qdsl.qubit()), optimize=0))
    assert max(map(len, str(found).splitlines())) < 60
    assert found.total["t"] == 2**80 + 1
