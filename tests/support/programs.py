"""Seeded random programs that nest every block and functor."""

import collections
import dataclasses
import math
import random
import types
from functools import cache

import qdsl
from qdsl import (
    AND,
    CCNOT,
    CNOT,
    CZ,
    PI,
    R1,
    SWAP,
    Exp,
    GlobalPhase,
    H,
    R1Frac,
    Rx,
    Ry,
    Rz,
    S,
    T,
    Value,
    X,
    Y,
    Z,
    adjoint,
    allocate,
    barrier,
    control,
    controlled,
    measure,
    measure_pauli,
    operation,
    power,
    repeat,
    reset,
    when,
    where,
    within,
    xor_constant,
)


def random_program(seed, *, width=4, measuring=False, exact=False, varied=False, depth=3):
    """With `exact`, every angle is one that Clifford+T can write when it is not controlled.

    `varied` adds run-time angles, imported gates, `else`, longer repeats and nested measurement.
    """
    maker = (_VariedMaker if varied else _Maker)(random.Random(seed), exact)
    build = maker.measured if measuring else maker.sequence
    main = build(width, depth)

    def program(r):
        return main(list(r), Value(seed % 7))

    return qdsl.trace(program, qdsl.register(width))


def random_python(seed, decorate=operation, *, width=4, depth=3):
    """A program whose steps reach their qubits and numbers in many of Python's ways.

    With `decorate=inline` it has no operations, so it shows what that Python means.
    """
    main = _PythonMaker(random.Random(seed), decorate).sequence(width, depth)
    return qdsl.trace(lambda r: main(list(r), Value(seed % 7)), qdsl.register(width))


def inline(function):
    function.define_adjoint = function.define_controlled = lambda form: form
    return function


def _nothing(q, v):
    pass


class _Maker:
    """Each method gives a function of a list of qubits and a Value, with all choices made."""

    def __init__(self, rng, exact):
        self.rng = rng
        self.exact = exact
        self.operations = []

    def angle(self):
        rng = self.rng
        if self.exact or rng.random() < 0.5:
            return rng.choice([PI, math.pi]) * rng.randrange(-9, 17) / 4
        return rng.choice([rng.uniform(-7, 7), 0.3, -0.3, PI / 3, PI / 2 ** rng.randrange(3, 14)])

    def order(self, n):
        return self.rng.sample(range(n), n)

    def gate(self, n):
        rng, a, k = self.rng, self.angle(), self.rng.randrange(3)
        fixed, rotation = rng.choice([X, Y, Z, H, H, S, T, T]), rng.choice([Rx, Ry, Rz, R1])
        paulis = "".join(rng.choices("IXYZ", k=min(n, 3)))
        options = [lambda q, v: fixed(q[0])] * 4 + [
            lambda q, v: adjoint(fixed)(q[0]),
            lambda q, v: fixed(q[:2]),
            lambda q, v: rotation(a, q[0]),
            lambda q, v: rotation(a, q[0]),
            lambda q, v: GlobalPhase(a),
            lambda q, v: Exp(paulis, a, q[:3]),
            lambda q, v: R1Frac(v, k, q[0]),
            lambda q, v: xor_constant(v + k, q[:2]),
        ]
        if rng.random() < 0.1:
            options.append(lambda q, v: barrier(q[:2]))
        if n > 1:
            pair = rng.choice([CNOT, CNOT, CZ, SWAP])
            options += [lambda q, v: pair(q[0], q[1])] * 4
            options.append(lambda q, v: controlled(rotation)(q[0], a, q[1]))
        if n > 2:
            options.append(lambda q, v: CCNOT(*q[:3]))
        return rng.choice(options)

    def sequence(self, n, depth, longest=4):
        count = self.rng.randint(1, longest)
        steps = [(self.step(n, depth), self.order(n)) for _ in range(count)]

        def run(q, v):
            for step, order in steps:
                step([q[k] for k in order], v)

        return run

    def step(self, n, depth):
        if depth == 0 or self.rng.random() < 0.35:
            return self.gate(n)
        kinds = [
            self.call,
            self.call,
            self.inverted,
            self.repeated,
            self.explicit,
            self.written_out,
        ]
        kinds += [self.conditional, self.captured, self.specialised, self.written_out]
        kinds += [self.under_control] * 3 * (n > 1) + [self.computed] * 2 * (2 < n < 6)
        return self.rng.choice(kinds)(n, depth - 1)

    def call(self, n, depth):
        if not self.operations or self.rng.random() < 0.5:
            inner = self.sequence(n, depth)
            self.operations.append((n, operation(lambda r, v: inner(list(r), v))))
        width, op = self.rng.choice(self.operations)
        return (lambda q, v: op(q[:width], v)) if width <= n else _nothing

    def inverted(self, n, depth):
        return adjoint(self.sequence(n, depth))

    def repeated(self, n, depth):
        inner, times = self.sequence(n, depth, 2), self.rng.randrange(4)

        def run(q, v):
            with repeat(times):
                inner(q, v)

        return run if self.rng.random() < 0.5 else power(inner, times - 2)

    def explicit(self, n, depth):
        outer, inner = self.sequence(n, depth, 3), self.sequence(n, depth, 2)
        times = self.rng.randint(1, 2)

        def run(q, v):
            for _ in range(times):
                with within(outer, q, v):
                    inner(q, v)

        return run

    def written_out(self, n, depth):
        outer, inner = self.sequence(n, depth), self.sequence(n, depth, 2)
        return lambda q, v: [step(q, v) for step in (outer, inner, adjoint(outer))] and None

    def conditional(self, n, depth):
        inner, bit = self.sequence(n, depth, 2), self.rng.randrange(2)

        def run(q, v):
            with when(v[bit]):
                inner(q, v + 1)

        return run

    def captured(self, n, depth):
        inner = self.sequence(n, depth)
        return lambda q, v: _apply(lambda first: inner([first, *q[1:]], v), q[0])

    def specialised(self, n, depth):
        inner = self.sequence(n, depth, 2)
        op = operation(lambda r, v: inner(list(r), v))
        if self.rng.random() < 0.6:
            op.define_adjoint(lambda r, v: adjoint(inner)(list(r), v))
        if self.rng.random() < 0.6:
            op.define_controlled(lambda c, r, v: controlled(inner)(c, list(r), v))
        return op

    def under_control(self, n, depth):
        k = self.rng.choice([1, 1, self.rng.randrange(1, n)])
        inner = self.sequence(n - k, depth)
        value = self.rng.choice([None, self.rng.randrange(2**k)])

        def run(q, v):
            with control(q[:k], value):
                inner(q[k:], v)

        return run

    def computed(self, n, depth):
        inner, style = self.sequence(n - 2, depth), self.rng.randrange(3)
        compute = self.rng.choice([AND, CCNOT, _erased_by_measurement])

        def run(q, v):
            with allocate() as flag:
                if style:
                    with within(compute, q[0], q[1], flag), control(flag):
                        inner(q[2:], v)
                else:
                    compute(q[0], q[1], flag)
                    controlled(inner)(flag, q[2:], v)
                    adjoint(compute)(q[0], q[1], flag)

        return run

    def measured(self, n, depth):
        """Rounds of gates and measurements, each steered by the results so far."""
        rng = self.rng
        rounds = [
            (
                self.sequence(n, depth - 1, 3),
                self.order(n),
                rng.randrange(6),
                rng.choice(["XZ", "YY"]),
            )
            for _ in range(rng.randint(1, 3))
        ]

        @operation
        def read_and_reset(qubit):
            H(qubit)
            bit = measure(qubit)
            reset(qubit)
            return bit

        def run(qubits, v):
            for gates, order, style, paulis in rounds:
                gates(qubits, v)
                q = [qubits[k] for k in order]
                if style == 0:
                    v = measure(q[:2])
                elif style == 1:
                    v = v ^ measure_pauli(paulis, q[:2])
                elif style == 2:
                    v = where(read_and_reset(q[0]), v, 1)
                elif style == 3:
                    with allocate() as probe:
                        CNOT(q[0], probe)
                        v = 2 * v[0] + measure(probe)
                elif style == 4:
                    with repeat(2), when(read_and_reset(q[0])):
                        Ry(PI / 2, q[1])
                else:
                    with when(~measure(q[0])):
                        reset(q[1])
            return v, measure(qubits)

        return run


class _VariedMaker(_Maker):
    def gate(self, n):
        rng, a = self.rng, self.angle()
        if rng.random() < 0.7:
            return super().gate(n)
        rotation, imported = rng.choice([Rx, Ry, Rz, R1]), _imported(rng.choice(_ONE_QUBIT))
        number, paulis = rng.choice(_NUMBERS), "".join(rng.choices("XYZ", k=min(n, 2)))
        options = [
            lambda q, v: imported(q[:1]),
            lambda q, v: adjoint(imported)(q[:1]),
            lambda q, v: xor_constant(number(v) % 2, q[:1]),
            lambda q, v: Exp(paulis, a, q[:2]),
        ]
        if not self.exact:
            options += [
                lambda q, v: rotation(a * number(v), q[0]),
                lambda q, v: rotation(PI * number(v) / 4, q[0]),
                lambda q, v: GlobalPhase(a * number(v)),
            ]
        return rng.choice(options)

    def step(self, n, depth):
        if depth == 0 or self.rng.random() < 0.8:
            return super().step(n, depth)
        kinds = [self.long_repeat, self.neighbours, self.either]
        kinds += [self.parities] * (1 < n < 6) + [self.same_control] * (n > 1)
        return self.rng.choice(kinds)(n, depth - 1)

    def long_repeat(self, n, depth):
        return power(self.sequence(n, 0, 2), self.rng.choice([5, 8, -9]))

    def neighbours(self, n, depth):
        """Conjugations whose outer parts start alike."""
        shared = self.sequence(n, depth, 2)
        parts = [(self.sequence(n, 0, 2), self.sequence(n, 0, 2)) for _ in range(2)]

        def run(q, v):
            for rest, inner in parts:
                with within(lambda rest=rest: shared(q, v) or rest(q, v)):
                    inner(q, v)

        return run

    def either(self, n, depth):
        sides = [self.sequence(n, depth, 2) for _ in range(2)]
        number, limit = self.rng.choice(_NUMBERS), self.rng.randrange(3)

        def run(q, v):
            for side, condition in zip(sides, (number(v) > limit, v <= limit), strict=True):
                with when(condition):
                    side(q, v)

        return run

    def parities(self, n, depth):
        inner, value = self.sequence(n - 1, depth, 2), self.rng.randrange(4)

        def compute(source, work):
            CNOT(source, work[0])
            controlled(X)([source, work[0]], work[1])

        def run(q, v):
            with allocate(2) as work, within(compute, q[0], work), control(work, value):
                inner(q[1:], v)

        return run

    def same_control(self, n, depth):
        outer, inner = self.sequence(n - 1, depth, 2), self.sequence(n - 1, depth, 2)
        steps = outer, inner, adjoint(outer)
        return lambda q, v: [controlled(step)(q[0], q[1:], v) for step in steps] and None

    def measured(self, n, depth):
        rng = self.rng
        first, last = super().measured(n, depth), self.sequence(n, depth - 1, 3)
        style, order = rng.randrange(4), self.order(n)
        feedback = _imported(rng.choice(_FEEDBACK))
        inner = operation(lambda r, v: first(list(r), v))

        def run(qubits, v):
            q = [qubits[k] for k in order]
            if style == 0:
                a, b = inner(q, v)
                v = (a + b) % 4
            elif style == 1:
                v = feedback(q[:2])
                last(q, v)
                return first(qubits, v)
            elif style == 2:
                H(q[0])
                with when(measure(q[0]) | v[0]):
                    last(q, inner(q, v)[0])
            else:
                with repeat(2):
                    last(q, feedback(q[:2]))
            last(qubits, v)
            return v, measure(qubits)

        return run


@dataclasses.dataclass
class _Layout:
    qubits: list
    value: object


_CONTAINERS = [
    (lambda q, v: (tuple(q), v), lambda c: (list(c[0]), c[1])),
    (lambda q, v: {"v": v, **dict(enumerate(q))}, lambda c: ([*c.values()][1:], c["v"])),
    (lambda q, v: [dict.fromkeys(q), v], lambda c: (list(c[0]), c[1])),
    (lambda q, v: [[*zip(q, q[1:] + q[:1], strict=True)], v], lambda c: ([*dict(c[0])], c[1])),
    (lambda q, v: collections.deque([v, *q]), lambda c: (list(c)[1:], c[0])),
    (lambda q, v: types.SimpleNamespace(q=q, v=v), lambda c: (c.q, c.v)),
    (lambda q, v: _Layout(q, v), lambda c: (c.qubits, c.value)),
    (lambda q, v: lambda: (q, v), lambda c: c()),
]


class _PythonMaker(_Maker):
    """Each of its own steps calls one operation several times, so that a stale body would show."""

    def __init__(self, rng, decorate):
        super().__init__(rng, exact=False)
        self.decorate = decorate

    def step(self, n, depth):
        if depth == 0 or self.rng.random() < 0.15:
            return self.gate(n)
        kinds = [self.contained, self.contained, self.skipping, self.method, self.rebinding]
        kinds += [self.consuming, self.generator, self.recursive, self.inverted, self.explicit]
        kinds += [self.under_control] * 2 * (n > 1)
        return self.rng.choice(kinds)(n, depth - 1)

    def twice(self, n, call):
        orders = [range(n), self.rng.choice([range(n), self.order(n)])]
        return lambda q, v: [call([q[k] for k in order], v) for order in orders] and None

    def contained(self, n, depth):
        inner, (pack, unpack) = self.sequence(n, depth, 2), self.rng.choice(_CONTAINERS)
        op = self.decorate(lambda container: inner(*unpack(container)))
        return self.twice(n, lambda q, v: op(pack(q, v)))

    def skipping(self, n, depth):
        kind, chosen = self.rng.choice([set, frozenset, list, dict.fromkeys]), self.order(n)
        op = self.decorate(lambda r, skip: [H(q) if q in skip else T(q) for q in r] and None)
        return lambda q, v: [op(qdsl.Register(q), kind([q[k]])) for k in chosen] and None

    def method(self, n, depth):
        inner, angles = self.sequence(n, depth, 2), [self.angle() for _ in range(2)]
        body = self.decorate(lambda self, q, v: Rz(self.angle, q[0]) or inner(q, v))

        class Turn:
            angle = None
            __call__ = body

        def run(q, v):
            turn = Turn()
            for holder, angle in zip((Turn, Turn, turn), (*angles, angles[0]), strict=True):
                holder.angle = angle
                turn(q, v)

        return run

    def rebinding(self, n, depth):
        angles = self.rng.choices([0.3, 0.4, PI / 4], k=3)

        def run(q, v):
            op = self.decorate(lambda: Ry(angle, target))
            for angle, target in zip(angles, q * 3, strict=False):  # noqa: B007
                op()

        return run

    def consuming(self, n, depth):
        angles = [self.angle() for _ in range(3)]
        op = self.decorate(lambda work, qubit: Rx(work.pop(), qubit))

        def run(q, v):
            for _ in range(2):
                work = list(angles)
                while work:
                    op(work, q[0])

        return run

    def generator(self, n, depth):
        outer, inner = self.sequence(n, 0, 2), self.sequence(n, depth, 2)

        def rounds(q, v):
            while True:
                with within(outer, q, v):
                    yield

        def run(q, v):
            for _ in zip(range(2), rounds(q, v), strict=False):
                inner(q, v)

        return self.twice(n, self.decorate(run))

    def recursive(self, n, depth):
        inner, style = self.sequence(n, depth, 2), self.rng.randrange(4)

        def descend(k, q, v):
            if k:
                op(k - 1, q[::-1], v)
                inner(q, v)

        op = self.decorate(descend)
        if style & 1:
            op.define_adjoint(lambda k, q, v: adjoint(descend)(k, q, v))
        if style & 2:
            op.define_controlled(lambda c, k, q, v: controlled(descend)(c, k, q, v))
        return self.twice(n, lambda q, v: op(2, q, v))


_NUMBERS = [
    lambda v: v,
    lambda v: 3 - v,
    lambda v: v * v % 5,
    lambda v: v.bit_count(),
    lambda v: where(v == 1, 2, v >> 1),
    lambda v: pow(Value(2), v & 3, 5),
]
_ONE_QUBIT = [
    f"qubit q; {gate} q;"
    for gate in ("sx", "id", "U(pi/2, pi/4, -pi)", "U(0.3, 1.1, -2)", "u2(0, pi)", "pow(0.5) @ y")
]
_FEEDBACK = [
    f"qubit[2] q; bit[2] c; h q; c[0] = measure q[0]; {rest}"
    for rest in (
        "if (c[0]) { t q[1]; h q[1]; } else { cx q[1], q[0]; } c[1] = measure q[1];",
        "if (c[0]) { c[1] = measure q[1]; } else { s q[1]; h q[0]; c[0] = measure q[0]; }",
        "if (!c[0]) { reset q[1]; } else { sx q[1]; c[1] = measure q[1]; }",
    )
]


@cache
def _imported(statements):
    return qdsl.as_operation(qdsl.from_qasm(f'OPENQASM 3.0; include "stdgates.inc"; {statements}'))


@operation
def _apply(op, qubit):
    op(qubit)


@operation
def _erased_by_measurement(a, b, target):
    AND(a, b, target)


@_erased_by_measurement.define_adjoint
def _(a, b, target):
    H(target)
    with when(measure(target)):
        CZ(a, b)
        X(target)
