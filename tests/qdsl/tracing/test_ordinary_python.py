"""Ordinary Python that a cache could get wrong, or give up on."""

import abc
import argparse
import contextlib
import dataclasses
import functools
import io
import operator
import sys
import typing
import warnings

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CCNOT,
    H,
    QdslError,
    Register,
    Rz,
    T,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    lib,
    operation,
    qubit,
    register,
    trace,
    within,
)
from qdsl.cli.sources import load_family


def ts(n, q):
    for _ in range(int(n)):
        T(q)
        H(q)


def t_count(main, width=3):
    return qdsl.count(trace(main, register(width))).t


def is_fresh(read, write):
    step = operation(lambda q: ts(read(), q))

    def main(r):
        for n in 1, 3:
            write(n)
            step(r[0])

    return t_count(main) == 4


def are_told_apart(read, one, three):
    step = operation(lambda x, q: ts(read(x), q))
    return t_count(lambda r: step(one, r[0]) or step(three, r[1])) == 4


def stays_cached(touch):
    @operation
    def level(n, q):
        touch()
        if n:
            level(n - 1, q)
            level(n - 1, q)
        else:
            print("leaf")
            ts(1, q)

    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trace(level, 7, qubit())
    return printed.getvalue().count("leaf") <= 10


CONFIG = {}


class Box(typing.Generic[typing.AnyStr]):
    def __init__(self):
        self.n = CONFIG["n"]


@dataclasses.dataclass
class Data:
    data: Register


def test_a_form_leaves_a_list_of_numbers_alone():
    @operation
    def step(sizes, q):
        ts(sizes.pop(), q)

    step.define_adjoint(lambda sizes, q: adjoint(ts)(sizes.pop(), q))

    def main(r):
        sizes = [8, 4, 2, 1]
        step(sizes, r[0])
        step(sizes, r[0])

    assert t_count(main) == 1 + 2


def test_a_form_leaves_an_object_alone():
    class Patch:
        round = 0

    @operation
    def step(patch, q):
        patch.round += 1
        ts(patch.round, q)

    @step.define_controlled
    def _(c, patch, q):
        patch.round += 1
        controlled(ts)(c, patch.round, q)

    patch = Patch()
    assert t_count(lambda r: step(patch, r[0]) or step(patch, r[0])) == 1 + 2


def test_attrgetter_made_outside():
    class Term:
        def __init__(self, weight):
            self.weight = np.float64(weight)

    key = operator.attrgetter("weight")
    assert are_told_apart(lambda term: key(term), Term(1), Term(3))


def test_subclass_of_hamiltonian():
    class Molecule(lib.Hamiltonian):
        def __init__(self, electrons):
            super().__init__([("Z", 1.0, [0])])
            self.electrons = electrons

    assert are_told_apart(lambda h: h.electrons, Molecule(1), Molecule(3))


def test_subclass_of_operation():
    config = {}

    class Layer(qdsl.Operation):
        __name__ = "layer"

        def __call__(self, q):
            ts(config["n"], q)

    layer = Layer()
    step = operation(lambda q: layer(q))

    def main(r):
        for config["n"] in 1, 3:
            step(r[0])

    assert t_count(main) == 4


def test_attribute_on_a_partial():
    one, three = Rz.partial(0.1), Rz.partial(0.1)
    one.cost, three.cost = 1, 3
    assert are_told_apart(lambda op: op.cost, one, three)


def test_generic_alias():
    alias = Box[str]
    assert is_fresh(lambda: alias().n, lambda n: CONFIG.update(n=n))


def test_annotated_types_differ():
    one, three = typing.Annotated[int, 1], typing.Annotated[int, 3]
    assert are_told_apart(lambda hint: typing.get_args(hint)[1], one, three)


def test_class_attribute_read_by_format():
    class Settings:
        n = 0

    assert is_fresh(lambda: int(f"{Settings.n}"), lambda n: setattr(Settings, "n", n))


def test_renamed_functions_of_one_factory():
    def make(name):
        def f():
            pass

        f.__name__ = name
        return f

    assert are_told_apart(lambda f: len(f.__name__), make("a"), make("abc"))


def test_a_derived_attribute_keeps_the_inputs():
    @dataclasses.dataclass
    class Layout:
        data: Register
        work: Register

        def __post_init__(self):
            self.all = self.data + self.work

    def main(layout):
        X(layout.work[1])
        H(layout.data)

    program = trace(main, Layout(register(1), register(2)))
    assert program.inputs == 3


def test_a_cached_property_keeps_the_inputs():
    @dataclasses.dataclass
    class Layout:
        data: Register

        @functools.cached_property
        def top(self):
            return self.data[-1]

    layout = Layout(register(3))
    assert [trace(lambda x: T(x.top), layout).inputs for _ in range(2)] == [3, 3]


def test_an_unused_attribute_is_no_operand():
    step = operation(lambda x: X(x.data))

    def main(r):
        x = Data(r[1:])
        x.flag = r[0]
        with control(x.flag):
            step(x)

    assert t_count(main) == 0


def test_an_unused_attribute_may_be_released():
    step = operation(lambda x: ts(1, x.data[0]))

    def main(r):
        x = Data(r)
        with allocate(2) as x.scratch:
            step(x)
        step(x)

    assert t_count(main) == 2


def test_lru_cache_with_its_default_size():
    angle = functools.lru_cache(lambda k: k / 2)
    assert stays_cached(lambda: angle(3))


def test_subclass_of_abc():
    class Base(abc.ABC):
        @abc.abstractmethod
        def bits(self): ...

    class Model(Base):
        bits = 3

    model = Model()
    assert stays_cached(lambda: model.bits)


def test_runtime_protocol():
    @typing.runtime_checkable
    class Sized(typing.Protocol):
        def size(self): ...

    assert stays_cached(lambda: isinstance(3, Sized))


def test_argparse_with_a_file_that_is_never_read():
    args = argparse.Namespace(bits=3, source=sys.stdin)
    assert stays_cached(lambda: args.bits)


def test_singledispatch():
    cost = functools.singledispatch(lambda x: 1)
    assert stays_cached(lambda: cost(3))


def test_a_controlled_form_has_its_own_custom_adjoint():
    @operation
    def ands(a, b, t):
        for three in zip(a, b, t, strict=True):
            CCNOT(*three)

    @ands.define_adjoint
    def _(a, b, t):
        for three in zip(a, b, t, strict=True):
            adjoint(AND)(*three)

    @ands.define_controlled
    def _(c, a, b, t):
        with allocate(len(a)) as s, within(ands, a, b, s):
            for x, y in zip(s, t, strict=True):
                CCNOT(c[0], x, y)

    program = trace(controlled(ands), qubit(), register(4), register(4), register(4))
    assert qdsl.count(program).toffoli == 8


def test_a_form_leaves_an_array_and_a_set_alone():
    def change(counts, seen, q):
        counts += 1
        seen.add(len(seen))
        ts(counts[0], q)

    step, counts, seen = operation(change), np.zeros(2, int), set()
    step.define_adjoint(lambda *arguments: adjoint(change)(*arguments))
    assert t_count(lambda r: [step(counts, seen, q) for q in r] and None) == 1 + 2 + 3
    assert (list(counts), seen) == ([3, 3], {0, 1, 2})


def test_numpy_numbers_differ_by_type_and_value():
    assert are_told_apart(int, np.float64(1), np.float64(3))
    assert are_told_apart(lambda x: 1 + 2 * (x.dtype.kind == "u"), np.int8(1), np.uint8(1))


def test_forms_that_make_new_operations_without_end_are_named():
    def shift(k):
        step = operation(lambda q: Rz(k / 10, q))
        step.define_adjoint(lambda q: shift(-k)(q))
        return step

    with pytest.raises(QdslError, match="without end"):
        trace(shift(1), qubit())


@pytest.mark.skipif(sys.version_info < (3, 14), reason="earlier versions evaluate annotations")
def test_a_sweep_does_not_evaluate_annotations(tmp_path):
    source = tmp_path / "family.py"
    source.write_text(
        "import qdsl\n"
        "def build(n: OnlyForTypeCheckers):\n"
        "    with qdsl.allocate(n) as q:\n"
        "        qdsl.measure(q)\n"
    )
    program_at = load_family(f"{source}:build", None, {"n": [2, 3]})

    def build(n: OnlyForTypeCheckers):  # noqa: F821
        return program_at({"n": n})

    assert [counts.qubits for _, counts in qdsl.sweep(build, n=[2, 3]).rows] == [2, 3]
