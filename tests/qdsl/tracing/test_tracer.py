import collections
import contextlib
import dataclasses
import functools
import itertools
import random
import re
import sys
import threading
import types
from typing import NamedTuple

import numpy as np
import pytest

import qdsl
import qdsl.lib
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


def angles(program):
    return [float(gate.angle) for gate in qdsl.ir.walk(program)]


def bodies(program):
    return len(qdsl.call_graph(program)) - 1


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


def test_a_value_cannot_leave_through_a_container():
    def body(r):
        out = [measure(r)]
        operation(lambda out, q: out.append(measure(q)))(out, r[0])
        return out

    with pytest.raises(qdsl.QdslError, match="return the Value"):
        on(1, body)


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


@pytest.mark.parametrize(
    "hide",
    [
        lambda q: lambda x: x is q,
        lambda q: {q}.__contains__,
        lambda q: functools.partial(lambda table, x: table.get(x, False), {q: True}),
        lambda q: lambda x, edges=((q, None),): any(x in edge for edge in edges),
        lambda q: lambda x, held=types.SimpleNamespace(r=Register(q)): x == held.r[0],  # noqa: B008
    ],
)
def test_a_qubit_is_itself_however_it_is_reached(hide):
    @operation
    def mark(is_chosen, r):
        X([q for q in r if is_chosen(q)])

    def body(r):
        chosen = hide(r[2])
        for part in (r, r[::-1], r[1:] + r[0], r[:2], r[::2]):
            mark(chosen, part)
            operation(lambda s: mark(chosen, s[::-1]))(part)

    assert [g.targets for g in qdsl.ir.walk(on(4, body))] == [(2,)] * 8


def test_any_selection_from_any_parameter_is_the_same_qubits():
    rng = random.Random(0)

    def select():
        step = rng.choice([1, -1, 2, -3])
        return slice(rng.randrange(2), None, step) if step > 0 else slice(None, None, step)

    @operation
    def descend(cuts, numbers, r, held):
        assert r == [everything[k] for k in numbers]
        for register in (r, held[0][::2], everything[::-3], everything[1:7]):
            H(register)
        if cuts:
            descend(cuts[1:], numbers[cuts[0]], r[cuts[0]], collections.deque([r]))

    everything = qdsl.register(24)
    for _ in range(50):
        order = rng.choice([list(range(24)), rng.sample(range(24), 24)])
        cuts, expected, numbers, before = [select() for _ in range(3)], [], order, order
        for cut in [*cuts, slice(0)]:
            expected += [*numbers, *before[::2], *range(23, -1, -3), *range(1, 7)]
            before, numbers = numbers, numbers[cut]
        call = descend.partial(cuts, order, ..., collections.deque([everything[order]]))
        program = qdsl.trace(lambda r, call=call, order=order: call(r[order]), everything)
        assert [g.targets[0] for g in qdsl.ir.walk(program)] == expected


def test_a_register_that_an_operation_keeps_is_the_callers():
    def body(r):
        kept = []
        operation(lambda part: kept.append(part[1:]))(r[::-1])
        X(kept[0])

    assert [g.targets for g in qdsl.ir.walk(on(3, body))] == [(1,), (0,)]


def test_every_change_to_an_argument_lasts():
    @operation
    def note(q, tally, pool):
        tally[q] = tally.get(q, 0) + 1
        pool.rounds = getattr(pool, "rounds", 0) + 1

    def body(r):
        tally, pool = {}, Pool(r[2:])
        for q in (r[0], r[1], r[0], r[0]):
            note(q, tally, pool)
        assert (tally, pool.rounds) == ({r[0]: 3, r[1]: 1}, 4)

    on(3, body)


def test_each_form_gets_a_container_as_it_was_given():
    take = operation(lambda free: S(free.pop()))
    take.define_adjoint(lambda free: Rz(1, free.pop()))

    def body(r):
        free = list(r)
        adjoint(take)(free)
        take(free)
        assert free == [r[0]]

    assert [(g.name, *g.targets) for g in qdsl.ir.walk(on(3, body))] == [("rz", 2), ("s", 1)]


def flipped(r):
    for q in r:
        with within(X, q):
            yield q


def test_closing_a_generator_closes_its_blocks():
    def body(r):
        for _, q in zip(range(2), flipped(r), strict=False):
            T(q)
        for q in flipped(r):
            S(q)
            break

    assert [g.name for g in qdsl.ir.walk(on(3, body))] == [*"xtxxtxxsx"]


def side_by_side(r):
    for a, b in zip(flipped(r[:2]), flipped(r[2:]), strict=True):
        CNOT(a, b)


def closed_too_late(r):
    with control(r[0]):
        T(next(held := flipped(r[1:])))
    held.close()


def closed_by_another_operation(r):
    next(held := flipped(r))
    operation(lambda: held.close())()


@pytest.mark.parametrize("body", [side_by_side, closed_too_late, closed_by_another_operation])
def test_blocks_that_overlap_are_refused(body):
    with pytest.raises(qdsl.QdslError, match="reverse of the order"):
        on(4, body)


def test_a_fault_is_not_lost_while_a_generator_closes():
    def under(q):
        with control(q):
            yield

    def body(r):
        for _ in under(r[0]):
            X(r[0])
            break

    with pytest.raises(qdsl.QdslError, match="both a control and an operand"):
        on(1, body)


def test_a_register_keeps_the_name_that_it_was_given():
    def body():
        with qdsl.allocate(1) as a, qdsl.allocate(2) as b, contextlib.ExitStack() as stack:
            c = stack.enter_context(qdsl.allocate(3))
            a, b, c = b, c, a
            H(a + b + c)

    assert re.findall(r"\b[abc]\[\d]", str(qdsl.trace(body)))[:3] == ["a[1]", "b[2]", "c[3]"]


@pytest.mark.parametrize("split", [lambda n: n // 2, lambda n: 1], ids=["halves", "chain"])
def test_a_custom_form_may_recurse(split, capsys):
    @operation
    def ands(a, b, t):
        print("traced")
        if len(a) == 1:
            qdsl.CCNOT(a[0], b[0], t[0])
        else:
            for part in slice(split(len(a))), slice(split(len(a)), None):
                ands(a[part], b[part], t[part])

    @ands.define_adjoint
    def _(a, b, t):
        if len(a) == 1:
            adjoint(qdsl.AND)(a[0], b[0], t[0])
        else:
            for part in slice(split(len(a))), slice(split(len(a)), None):
                adjoint(ands)(a[part], b[part], t[part])

    found = counts(192, lambda r: adjoint(ands)(r[:64], r[64:128], r[128:]))
    assert (found.toffoli, found.measurements) == (0, 64)
    assert capsys.readouterr().out.count("traced") <= 64


def test_a_custom_form_may_fall_back_on_the_generated_one():
    turn = operation(lambda t, q: Rz(t, q))
    through = operation(lambda c, t, q: controlled(turn)(c, t, q))
    turn.define_adjoint(lambda t, q: adjoint(turn)(t, q))
    turn.define_controlled(lambda c, t, q: [through(c, t / 2, q) for _ in range(2)])
    program = on(2, lambda r: (adjoint(turn)(1, r[0]), controlled(turn)(r[1], 1, r[0]))[0])
    assert angles(program) == [-1, 0.5, 0.5]


@pytest.mark.parametrize("length", [8, 256, 257, 300])
def test_nested_calls_keep_their_custom_forms(length):
    def body(r):
        leaves = [lambda t, k=k: X(t[k % 2]) for k in range(length)]
        inner = [lambda t: qdsl.lib.select(leaves, r[3:12], t, in_range=True)] * 4
        controlled(qdsl.lib.select)(r[0], inner, r[1:3], r[12:])

    assert counts(14, body).toffoli == 3 + 4 * (length - 1)
