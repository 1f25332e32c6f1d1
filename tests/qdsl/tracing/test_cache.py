import argparse
import collections
import contextlib
import contextvars
import dataclasses
import decimal
import enum
import functools
import itertools
import logging
import math
import os
import pathlib
import random
import re
import sys
import threading
import time
import types
import typing
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import qdsl
from qdsl import H, Rz, T, adjoint, controlled, operation
from qdsl.tracing.cache.trust import doubt_about
from tests.qdsl.tracing.test_tracer import angles, bodies
from tests.support import settings
from tests.support.circuits import counts, on

THETA = 0.0
CONFIG = types.ModuleType("config")


def test_an_operation_is_traced_once_for_each_distinct_call(capsys):
    @operation
    def layer(k, r, scale=1):
        print("traced")
        H(r)

    def body(r):
        for _ in range(3):
            layer(1, r[:2])
            layer(1, r[2:], 1)
            adjoint(layer)(r=r[1:3], k=1)
            controlled(layer)(r[0], 1, r[2:])
            for k in (1.0, True, [1], [1.0], np.array([1]), np.array([1.0])):
                layer(k, r[:2])
            layer(1, r)

    assert bodies(on(4, body)) == 4  # Those that the IR cannot tell apart are one.
    assert capsys.readouterr().out.count("traced") == 8


def theta_of(config):
    return config.theta


def read_global():
    return THETA


@dataclasses.dataclass
class Holder:
    theta: float = 0.0
    shared = 0.0

    def read(self):
        return self.theta


class Box:
    pass


def changing_sources(path=None):
    holder, table, array, mapping, cell = Holder(), [0.0] * 40, np.zeros(3), {}, 0.0

    def set_cell(x):
        nonlocal cell
        cell = x

    def tagged():
        return tagged.theta

    exec("class Made: pass", names := {})
    made, inner = names["Made"], operation(lambda: THETA)
    set_global = functools.partial(globals().__setitem__, "THETA")
    box = Box()

    class Meta(type):
        def __call__(cls):
            return box.theta

    class Made(metaclass=Meta): ...

    class New:
        def __new__(cls):
            return box.theta

    class Callable:
        @operation
        def __call__(self):
            return box.theta

        @property
        def getter(self):
            return box.theta

        @classmethod
        def fresh(cls):
            return cls().read_once

        @functools.cached_property
        def read_once(self):
            return box.theta

    class Mode(enum.Enum):
        FAST = 1

        def read(self):
            return box.theta

    @dataclasses.dataclass
    class Factory:
        found: float = dataclasses.field(default_factory=lambda: box.theta)

    class Table(collections.UserDict):
        def get(self, key):
            return box.theta

    class Slots:
        __slots__ = ("theta",)

    class Forgetful(Box):
        def __getstate__(self):
            return {}

    @contextlib.contextmanager
    def managed():
        yield box.theta

    def through_manager():
        with managed() as theta:
            return theta

    def imported():
        import tests.support.settings

        return tests.support.settings.theta

    def matched():
        match nested:
            case Box(theta=[found]):
                return found

    def setter(item):
        return functools.partial(setattr, item, "theta")

    getter, bounded = functools.cache(lambda: Box()), functools.lru_cache(4)(dict)
    package, code = types.ModuleType("package"), types.ModuleType("code")
    package.sub, slots, forgetful, nested = (
        types.ModuleType("package.sub"),
        Slots(),
        Forgetful(),
        Box(),
    )
    called, fast, own, logger = Callable(), Mode.FAST, Table(), logging.getLogger("a.b")
    sparse, graph = scipy.sparse.csr_array([[1.0]]), nx.path_graph(2)
    namespace, local, labelled = (
        argparse.Namespace(),
        threading.local(),
        operation(lambda: labelled.theta),
    )
    variable, dispatched = (
        contextvars.ContextVar("theta"),
        functools.singledispatch(lambda _: box.theta),
    )
    of_box = {
        "metaclass": Made,
        "__new__": New,
        "__call__": called,
        "property": lambda: called.getter,
        "class method": lambda: called.fresh(),
        "method by reflection": lambda: getattr(called, "get" + "ter"),
        "enum member": lambda: fast.read(),
        "default factory": lambda: Factory().found,
        "overriding method": lambda: own.get(0),
        "context manager": through_manager,
        "singledispatch": lambda: dispatched(0),
        "vectorize": functools.partial(np.vectorize(lambda _: box.theta), 0),
        "frompyfunc": functools.partial(np.frompyfunc(lambda _: box.theta, 1, 1), 0),
        "wraps": functools.wraps(math.sin)(lambda: box.theta),
        "format": lambda: float("{0.theta}".format(box)),  # noqa: UP030, UP032
        "view": lambda values=vars(box).values(): max(values),  # noqa: B008
    }
    return {name: (read, setter(box)) for name, read in of_box.items()} | {
        "cached getter": (lambda: getter().theta, lambda x: setattr(getter(), "theta", x)),
        "bounded getter": (lambda: bounded()[0], lambda x: bounded().update({0: x})),
        "submodule": (lambda: package.sub.theta, setter(package.sub)),
        "standard name": (lambda: code.theta, setter(code)),
        "import inside": (imported, setter(settings)),
        "slots": (lambda: slots.theta, setter(slots)),
        "not pickled": (lambda: forgetful.theta, setter(forgetful)),
        "pattern": (matched, lambda x: setattr(nested, "theta", [x])),
        "namespace": (lambda: namespace.theta, setter(namespace)),
        "thread's own": (lambda: local.theta, setter(local)),
        "attribute of an operation": (labelled, setter(labelled)),
        "context variable": (variable.get, variable.set),
        "sparse": (lambda: sparse[0, 0], functools.partial(sparse.__setitem__, (0, 0))),
        "graph": (lambda: graph[0][1]["w"], lambda x: graph.add_edge(0, 1, w=x)),
        "logger": (lambda: logger.level / 10, lambda x: logger.setLevel(round(x * 10))),
        "decimal": (
            lambda: decimal.getcontext().prec / 100,
            lambda x: setattr(decimal.getcontext(), "prec", round(x * 100)),
        ),
        "environment": (lambda: float(os.environ["X"]), lambda x: os.environ.update(X=str(x))),
        "file": (lambda: float(path.read_text()), lambda x: path.write_text(str(x))),
        "file by NumPy": (lambda: float(np.loadtxt(path)), lambda x: path.write_text(str(x))),
        "file by NumPy's inner name": (
            lambda read=np.fromfile: read(path, sep=" ")[0],
            lambda x: path.write_text(str(x)),
        ),
        "closure": (lambda: cell, set_cell),
        "global": (lambda: THETA, set_global),
        "global of a helper": (read_global, set_global),
        "global of an operation": (lambda: inner(), set_global),
        "global in a comprehension": (lambda: sum(THETA for _ in range(1)), set_global),
        "attribute": (lambda: holder.theta, functools.partial(setattr, holder, "theta")),
        "method": (holder.read, functools.partial(setattr, holder, "theta")),
        "class attribute": (lambda: Holder.shared, functools.partial(setattr, Holder, "shared")),
        "module attribute": (lambda: CONFIG.theta, functools.partial(setattr, CONFIG, "theta")),
        "module given to a helper": (
            lambda: theta_of(CONFIG),
            functools.partial(setattr, CONFIG, "theta"),
        ),
        "class made by exec": (lambda: made.theta, functools.partial(setattr, made, "theta")),
        "function attribute": (tagged, functools.partial(setattr, tagged, "theta")),
        "list": (lambda: table[30], functools.partial(table.__setitem__, 30)),
        "default": (lambda t=table: t[30], functools.partial(table.__setitem__, 30)),
        "array": (lambda: array[1], functools.partial(array.__setitem__, 1)),
        "dict": (lambda: mapping["a"], functools.partial(mapping.__setitem__, "a")),
    }


@pytest.mark.parametrize("source", changing_sources())
def test_the_key_covers_what_the_function_reads(source, tmp_path, monkeypatch):
    monkeypatch.setenv("X", "")
    read, write = changing_sources(tmp_path / "theta")[source]
    inner = operation(lambda r: Rz(float(x) if isinstance(x := read(), np.ndarray) else x, r[0]))
    layer = operation(lambda r: inner(r))

    def body(r):
        for theta in (0.1, 0.2, 0.2, 0.1):
            write(theta)
            layer(r)

    with decimal.localcontext():
        program = on(1, body)
    assert angles(program) == [0.1, 0.2, 0.2, 0.1]
    assert str(program).count("rz(") == 2


def fresh_numbers():
    counter, generator, own, state = (
        itertools.count(1),
        np.random.default_rng(1),
        random.Random(1),
        [],
    )

    def with_an_effect():
        state.append(1)
        return len(state)

    def imports_inside():
        import random

        return random.random()

    return {
        "iterator": lambda: next(counter),
        "numpy generator": lambda: generator.random(),
        "numpy's global generator": lambda: np.random.rand(),
        "random module": lambda: random.random(),
        "random function": random.random,
        "own generator": lambda: own.random(),
        "import inside": imports_inside,
        "side effect": with_an_effect,
        "random graph": lambda: (
            nx.to_numpy_array(nx.erdos_renyi_graph(9, 0.5))[:4].ravel() @ 0.7 ** np.arange(36)
        ),
        "distribution": lambda: scipy.stats.norm().rvs(),
        "clock": time.perf_counter,
    }


@pytest.mark.parametrize("source", fresh_numbers())
def test_what_cannot_be_keyed_is_traced_each_time(source):
    draw = fresh_numbers()[source]
    inner = operation(lambda r: Rz(draw(), r[0]))
    outer = operation(lambda r: inner(r))
    assert len(set(angles(on(1, lambda r: [outer(r) for _ in range(4)] and None)))) == 4


def test_the_cache_can_be_turned_off_and_lives_for_one_trace(capsys):
    uncached = operation(cache=False)(lambda r: print("uncached"))
    cached = operation(lambda r: print("cached"))
    for _ in range(2):
        on(1, lambda r: [op(r) for op in (uncached, cached, uncached, cached)] and None)
    assert capsys.readouterr().out.split() == ["uncached", "cached", "uncached"] * 2


def test_a_large_table_does_not_make_small_calls_quadratic():
    table = [0.001 * k for k in range(1, 20_001)]
    rotate = operation(lambda k, q: (Rz(table[k], q), H(q))[0])
    assert counts(1, lambda r: [rotate(k, r[0]) for k in range(2000)] and None).rotations == 2000


FIRST, SECOND, SHARED = Box(), Box(), []


@pytest.mark.parametrize(
    ("read", "one", "other"),
    [
        (lambda x: x.start, range(1, 1), range(3, 3)),
        (lambda x: x[0].stop, [range(0, 10, 3)], [range(0, 12, 3)]),
        (lambda x: math.copysign(1, x), 0.0, -0.0),
        (lambda x: math.copysign(1, x[0]), [0.0] * 30, [-0.0] * 30),
        (lambda x: x is FIRST, FIRST, SECOND),
        (lambda x: x[0] is x[1], [SHARED, SHARED], [[], []]),
        (lambda x: next(iter(x)), {1: 0, 2: 0}, {2: 0, 1: 0}),
        (
            lambda x: x.default_factory(),
            collections.defaultdict(int),
            collections.defaultdict(lambda: 1),
        ),
        (lambda x: x.maxlen, collections.deque(maxlen=1), collections.deque(maxlen=2)),
        (lambda x: x.count(), np.ma.array([1, 2], mask=[0, 1]), np.ma.array([1, 2], mask=[0, 0])),
        (lambda x: len(x), np.zeros((1, 2)), np.zeros((2, 1))),
        (lambda x: x.is_directed(), nx.Graph(), nx.DiGraph()),
        (lambda x: len(str(x)), decimal.Decimal("1.0"), decimal.Decimal("1.00")),
        (lambda x: x(0), math.sin, math.cos),
        (lambda x: x(0), np.sin, np.cos),
        (lambda x: x(1), {1: 2}.get, {1: 2}.__contains__),
    ],
)
def test_arguments_that_differ_have_different_keys(read, one, other):
    step = operation(lambda x, q: Rz(1 + float(read(x)), q))
    found = angles(on(1, lambda r: (step(one, r[0]), step(other, r[0]))[0]))
    assert found == [1 + read(one), 1 + read(other)]


def harmless_readers():
    class Model:
        def __init__(self):
            self.bits, self.rng, self.log = 3, np.random.default_rng(), iter(())

        def save(self, path):
            pathlib.Path(path).write_text("")

        @functools.cached_property
        def doubled(self):
            return 2 * self.bits

    @dataclasses.dataclass(frozen=True, order=True)
    class Config:
        bits: int
        extra: list = dataclasses.field(default_factory=list)

    class Pair(typing.NamedTuple):
        bits: int

    class Mode(enum.IntEnum):
        FAST = 1

    def imports():
        import math

        return math.pi * namespace.operand

    model, config, logger, lock = Model(), Config(3), logging.getLogger("x"), threading.Lock()
    namespace = argparse.Namespace(operand=3, out=pathlib.Path("x"))
    sparse, graph, queue = scipy.sparse.eye(3).tocsr(), nx.path_graph(3), collections.deque([1])
    pattern, square = re.compile("a"), functools.cache(lambda k: k * k)
    return {
        "unused method and attributes": lambda: model.bits,
        "cached property": lambda: model.doubled,
        "dataclass": lambda: config.bits + Config(2).bits + dataclasses.replace(config).bits,
        "named tuple": lambda: Pair(1)._replace(bits=2).bits,
        "enum": lambda: Mode.FAST + len(list(Mode)),
        "namespace": imports,
        "sys": lambda: print(sys.float_info.epsilon, sys.maxsize, file=sys.stderr),
        "numpy": lambda: np.linalg.norm(np.arange(3)) * np.pi + np.float64(1) + np.r_[1][0],
        "scipy": lambda: sparse[0, 0] + scipy.special.comb(3, 2) + scipy.special.gamma(2),
        "networkx": lambda: len(graph.edges) + nx.diameter(graph),
        "standard types": lambda: (queue[0], pattern.match("a"), Fraction(1, 3), lock.locked()),
        "methods of built-ins": lambda f=str.upper, g=int.from_bytes: (f("a"), g(b"a", "big")),
        "decimal": lambda: decimal.Decimal(1) / 3,
        "logging": lambda: (logger.debug("x"), logging.debug("x")),
        "memoised": lambda: square(3),
        "qdsl": lambda: qdsl.count(qdsl.trace(qdsl.T, qdsl.qubit())),
    }


def doubling(touch, levels, **options):
    @operation(**options)
    def level(n, q):
        if n:
            level(n - 1, q)
            level(n - 1, q)
        else:
            touch()
            print("leaf")
            T(q)

    return qdsl.trace(level, levels, qdsl.qubit())


@pytest.mark.parametrize("reader", harmless_readers())
def test_ordinary_python_keeps_the_cache_on(reader, capsys):
    doubling(harmless_readers()[reader], 8)
    assert capsys.readouterr().out.count("leaf") <= 2


@pytest.mark.parametrize(
    ("touch", "said"),
    [
        (time.time, "uses time.time"),
        (lambda draws=itertools.count(): next(draws), "iterator or a file, of type count"),  # noqa: B008
        (lambda: SHARED.append(0), "changes something"),
    ],
)
def test_one_warning_says_why_an_operation_is_traced_so_often(touch, said, capsys):
    with pytest.warns(UserWarning, match=f"level is traced again.*{said}.*cache=False") as caught:
        doubling(touch, 10)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        doubling(touch, 3)
        doubling(touch, 10, cache=False)
    SHARED.clear()


def test_a_slow_operation_warns_sooner(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)
    with pytest.warns(UserWarning, match="traced again"):
        doubling(time.time, 2)


def test_doubt_spreads_to_callers_that_could_not_see_it():
    draws = itertools.count(1)
    hidden = Box()
    hidden.step = [operation(lambda q: Rz(next(draws), q))]
    outer = operation(lambda q: hidden.__reduce_ex__(4)[2]["step"][0](q))
    assert angles(on(1, lambda r: [outer(r[0]) for _ in range(3)] and None)) == [1, 2, 3]


def test_the_environment_turns_the_cache_off(monkeypatch, capsys):
    cached = doubling(int, 4)
    monkeypatch.setenv("QDSL_CACHE", "0")
    assert doubling(int, 4) == cached
    assert capsys.readouterr().out.count("leaf") == 1 + 16


def test_the_library_raises_no_doubt_but_where_it_draws_or_reads():
    doubted = set()
    for module in [m for name, m in list(sys.modules.items()) if name.startswith("qdsl.lib.")]:
        names = [f"{module.__name__}.{name}" for name in vars(module)]
        doubted |= {name.split(".")[-2] for name in names if doubt_about("qdsl", name)}
    assert doubted <= {"factoring", "logarithms"}
    assert not doubt_about("qdsl", "qdsl.lib.fourier.read_phase")
    assert doubt_about("qdsl", "qdsl.lib.hamiltonians.pauli_sums.Hamiltonian.load")


def test_lists_of_qubits_are_told_apart_by_kind_length_and_repeats():
    @operation
    def mark(first, second):
        (H if type(first) is list else T)(first[0])
        qdsl.CNOT(first[-1], second[-1])

    def body(r):
        a, b, c, d = r
        for first, second in [([a], [b, c]), ([a, b], [c]), ((a, b), [c]), ([a, b], [a, d])]:
            mark(first, second)
        mark([a, b], [b, d])

    program = qdsl.compile(on(4, body), optimize=0)
    found = [(gate.name, *gate.controls, *gate.targets) for gate in qdsl.ir.walk(program)]
    assert found[::2] == [("h", 0), ("h", 0), ("t", 0), ("h", 0), ("h", 0)]
    assert [gate[1:] for gate in found[1::2]] == [(0, 2), (1, 2), (1, 2), (1, 3), (1, 3)]


def test_a_list_of_qubits_that_an_operation_reorders_is_reordered_at_every_call():
    @operation
    def flip_first(qubits):
        qdsl.X(qubits[0])
        qubits.reverse()

    def body(r):
        qubits = list(r)
        for _ in range(4):
            flip_first(qubits)

    walk = qdsl.ir.walk(qdsl.compile(on(2, body), optimize=0))
    assert [gate.targets[0] for gate in walk] == [0, 1, 0, 1]
