import collections
import dataclasses
import functools
import itertools
import logging
import random
import sys
import threading
import types
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import qdsl
from qdsl import (
    CNOT,
    PI,
    R1,
    H,
    Qubit,
    Register,
    Rx,
    Ry,
    Rz,
    S,
    T,
    X,
    adjoint,
    control,
    controlled,
    measure,
    operation,
    power,
    within,
)
from tests.support.circuits import counts, on
from tests.support.oracle import unitary

THETA = 0.0
CONFIG = types.ModuleType("config")


def angles(program):
    return [float(gate.angle) for gate in qdsl.ir.walk(program)]


def bodies(program):
    return len(qdsl.call_graph(program)) - 1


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

    assert bodies(on(4, body)) == capsys.readouterr().out.count("traced") == 8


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


def changing_sources():
    holder, table, array, mapping, cell = Holder(), [0.0] * 40, np.zeros(3), {}, 0.0

    def set_cell(x):
        nonlocal cell
        cell = x

    def tagged():
        return tagged.theta

    exec("class Made: pass", names := {})
    made, inner = names["Made"], operation(lambda: THETA)
    set_global = functools.partial(globals().__setitem__, "THETA")
    return {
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
def test_the_key_covers_what_the_function_reads(source):
    read, write = changing_sources()[source]
    layer = operation(lambda r: Rz(read(), r[0]))

    def body(r):
        for theta in (0.1, 0.2, 0.2, 0.1):
            write(theta)
            layer(r)

    program = on(1, body)
    assert angles(program) == [0.1, 0.2, 0.2, 0.1]
    assert str(program).count("rz(") == (4 if source == "module given to a helper" else 2)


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


@operation
def apply_to(op, target):
    op(target)


@pytest.mark.parametrize(
    "capture",
    [
        lambda c: lambda t: CNOT(c, t),
        lambda c: CNOT.partial(c),
        lambda c: adjoint(CNOT).partial(..., ...).partial(c),
        lambda c: functools.partial(CNOT, c),
        lambda c: operation(lambda t: apply_to(lambda u: CNOT(c, u), t)),
    ],
)
def test_captured_qubits_work_under_every_functor(capture):
    def through(r, apply):
        for c, t in ((r[0], r[1]), (r[1], r[0]), (r[0], r[1])):
            apply(c, t)
            T(t)
            with control(r[2]):
                adjoint(apply)(t, c)
            with within(power(apply, -3), c, t):
                S(t)

    captured = on(3, lambda r: through(r, lambda c, t: apply_to(capture(c), t)))
    assert np.allclose(unitary(qdsl.compile(captured)), unitary(on(3, lambda r: through(r, CNOT))))


def test_a_captured_qubit_may_also_be_an_argument():
    def body(r):
        flip = operation(lambda part: (X(r[0]), H(part[0]))[0])
        for part in (r[1:], r[:2], r[::-1][:2], r[1::-1]):
            flip(part)

    found = [(g.name, *g.targets) for g in qdsl.ir.walk(on(3, body))]
    assert found == [gate for k in (1, 0, 2, 1) for gate in (("x", 0), ("h", k))]


def test_captured_values_become_parameters():
    def body(r):
        X(r[0])
        bit = measure(r[0])
        apply_to(lambda q: apply_to(lambda u: Ry(PI * bit, u), q), r[1])
        return measure(r[1])

    assert qdsl.probabilities(on(2, body)) == pytest.approx({1: 1})


@dataclasses.dataclass(frozen=True)
class Block:
    data: Register
    flag: Qubit
    label: str = ""


class Pair(NamedTuple):
    control: Qubit
    target: Qubit


def test_qubits_inside_containers_are_parameters():
    @operation
    def link(block, pairs, named):
        CNOT(block.data[1], block.flag)
        CNOT(pairs[0].control, named["last"])

    def body(r):
        for part in (r, r[::-1]):
            link(Block(part[:2], part[2]), [Pair(part[3], part[4])], {"last": part[5]})

    program = on(6, body)
    assert [g.qubits for g in qdsl.ir.walk(program)] == [(1, 2), (3, 5), (4, 3), (2, 0)]
    assert bodies(program) == 1


@dataclasses.dataclass
class Pool:
    qubits: Register
    used: int = 0
    log: list = dataclasses.field(default_factory=list)


def test_changes_to_a_container_of_qubits_reach_the_caller():
    @operation
    def take(free, pool):
        X(free.pop())
        H(pool.qubits[pool.used])
        pool.used += 1

    def body(r):
        free, pool = list(r[:2]), Pool(r[2:])
        take(free, pool)
        take(free, pool)
        assert (free, pool.qubits) == ([], r[2:])

    assert [g.targets for g in qdsl.ir.walk(on(4, body))] == [(1,), (2,), (0,), (3,)]
    with pytest.raises(qdsl.QdslError, match="return the Value"):
        on(1, lambda r: operation(lambda out, q: out.append(measure(q)))([measure(r)], r[0]))


@pytest.mark.parametrize(
    "make",
    [Pool, collections.deque, lambda _: types.SimpleNamespace(a=1), lambda _: nx.path_graph(3)],
)
def test_common_containers_do_not_turn_the_cache_off(make):
    logger, op = logging.getLogger("x"), operation(lambda extra, r: (logger.debug("x"), H(r))[1])
    assert bodies(on(1, lambda r: [op(make(()), r) for _ in range(3)] and None)) == 1


def test_a_specialisation_gets_all_of_an_iterator():
    turn = operation(lambda turns, q: [Rx(t, q) for t in turns] and None)
    turn.define_adjoint(lambda turns, q: [Rx(-t, q) for t in turns] and None)
    assert angles(on(1, lambda r: adjoint(turn)(iter([1, 2]), r[0]))) == [-1, -2]


def test_pairs_may_share_qubits():
    ladder = operation(lambda pairs: [CNOT(*pair) for pair in pairs] and None)
    for form in (list, iter):
        program = on(3, lambda r, form=form: ladder(form(itertools.pairwise(r))))
        assert [g.qubits for g in qdsl.ir.walk(program)] == [(0, 1), (1, 2)]


def test_an_operation_can_be_a_method():
    class Rotor:
        def __init__(self, angle):
            self.angle = angle

        @operation
        def turn(self, q):
            Rx(self.angle, q)

    assert angles(on(1, lambda r: [Rotor(a).turn(r[0]) for a in (1, 2)] and None)) == [1, 2]


def test_partial_fills_holes_then_appends():
    op = operation(lambda a, b, q, scale=1, extra=0: R1(a * b * scale + extra, q))
    assert angles(qdsl.trace(op.partial(..., 3, scale=10), 2, qdsl.qubit())) == [60]


def test_a_specialisation_may_call_its_own_operation_and_capture_more():
    def body(r):
        for cache in (True, False):
            flip = operation(cache=cache)(lambda q: X(q))
            flip.define_adjoint(lambda q, flip=flip: (flip(q), X(r[2]), X(r[2]))[0])
            flip.define_controlled(lambda c, q: CNOT(c[0], q))
            adjoint(flip)(r[0])
            controlled(flip)(r[1], r[0])

    assert [g.qubits for g in qdsl.ir.walk(on(3, body))] == [(0,), (2,), (2,), (1, 0)] * 2


@pytest.mark.parametrize("extra", [0, iter(())], ids=["keyed", "unkeyable"])
def test_a_specialisation_may_call_its_own_operation_with_other_arguments(extra):
    turn = operation(lambda extra, t, q: Rz(t, q))
    turn.define_adjoint(lambda extra, t, q: turn(extra, -t, q))

    @turn.define_controlled
    def _(c, extra, t, q):
        for sign in (1, -1):
            turn(extra, sign * t / 2, q)
            CNOT(c[0], q)

    def body(r):
        adjoint(turn)(extra, PI / 3, r[0])
        controlled(turn)(r[1], extra, PI / 3, r[0])

    assert [g.angle for g in qdsl.ir.walk(on(2, body)) if g.angles] == [-PI / 3, PI / 6, -PI / 6]


def test_two_thousand_nested_operations():
    def nest(inner):
        return operation(lambda q: (inner(q), Rz(0.1, q))[0])

    op = functools.reduce(lambda op, _: nest(op), range(2000), Rx.partial(0.1))
    limit = sys.getrecursionlimit()
    program = qdsl.trace(controlled(adjoint(op)), qdsl.qubit(), qdsl.qubit())
    assert qdsl.loads(str(program)) == program
    lowered = qdsl.count(qdsl.compile(program, basis="cx", optimize=0, error=1e-9))
    assert (lowered.rotations, lowered.rotation_depth) == (4002, 4002)
    assert sys.getrecursionlimit() == limit


def test_doubling_two_hundred_times():
    @operation
    def double(k, q):
        for _ in range(2):
            double(k - 1, q) if k else (T(q), H(q))

    assert qdsl.count(qdsl.trace(double, 200, qdsl.qubit())).t == 2**201


def test_the_trace_is_restored_after_an_exception():
    def failing(r):
        with control(r[0]):
            X(r[1])
            raise KeyError

    def body(r):
        with pytest.raises(KeyError):
            operation(failing)(r)
        with pytest.raises(KeyError):
            failing(r)
        assert counts(1, H).gates == {"h": 1}
        S(r[0])

    assert counts(2, body).gates == {"s": 1}
    with pytest.raises(qdsl.QdslError, match="only while a program is traced"):
        H(qdsl.qubit())


def test_threads_trace_apart():
    barrier, found = threading.Barrier(2), {}

    def work(gate):
        found[gate] = counts(1, lambda r: (barrier.wait(), gate(r), barrier.wait())[1]).gates

    threads = [threading.Thread(target=work, args=(gate,)) for gate in (H, T)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == {H: {"h": 1}, T: {"t": 1}}
