"""The random programs of `programs.py`, with parallel blocks, placeholders and probes."""

import qdsl
from qdsl import (
    CNOT,
    SX,
    Counts,
    H,
    T,
    U,
    Value,
    allocate,
    assert_value,
    otherwise,
    parallel,
    placeholder,
    when,
    within,
    xor_constant,
)
from qdsl_compiler.ir.nodes import Call, Control, Parallel, Placeholder, Probe, Repeat
from qdsl_compiler.ir.traversal import map_bodies, map_structure, with_nodes
from tests.support.circuits import on
from tests.support.probed_programs import _ProbingMaker

DECLARED = {"t": 3, "toffoli": 2, "rotations": 1, "cnot": 5, "clifford": 7}


def design_program(seed, *, probes, placeholders, width=4, measuring=False, exact=False, depth=2):
    """Its assertions all hold."""
    maker = _DesignMaker(seed, exact, probes, placeholders)
    main = (maker.measured if measuring else maker.sequence)(width, depth)
    return on(width, lambda r: main(list(r), Value(seed % 7)))


def spelt_out(program):
    """For the oracle: lanes in turn, no probes, and gates in place of each placeholder."""
    hidden = on(2, lambda r: H(r[0]) or T(r[0]) or CNOT(r[0], r[1]) or H(r[1]))._main

    def replace(node):
        match node:
            case Parallel():
                return Repeat(1, tuple(inner for lane in node.lanes for inner in lane))
            case Probe():
                return Repeat(1, ())
            case Placeholder():
                wires = tuple(range(w, w + 1) for run in node.wires for w in run)
                call = Call(hidden, wires[:2], adjoint=node.adjoint)
                return Control(node.controls, (call,)) if node.controls else call
        return node

    def transform(body, _):
        return with_nodes(body, map_structure(body.nodes, replace))

    return qdsl.Program(map_bodies(program._main, transform))


@placeholder
def _bare(a, b, value):
    return Counts(**DECLARED)


@placeholder
def _with_ancilla(a, b, value):
    return Counts(qubits=3, **DECLARED)


@_with_ancilla.define_controlled
def _(controls, a, b, value):
    return Counts(qubits=4, **DECLARED)


class _DesignMaker(_ProbingMaker):
    def __init__(self, seed, exact, probes, placeholders):
        super().__init__(seed, exact, "dumps" if probes else "none")
        self.placeholders = placeholders

    def gate(self, n):
        rng = self.rng
        if self.placeholders and n > 1 and rng.random() < 0.25:
            box = rng.choice([_bare, _with_ancilla])
            return lambda q, v: box(q[0], q[1], v)
        if rng.random() < 0.1:
            gate = rng.choice([SX, U.partial(self.angle(), self.angle(), self.angle())])
            return lambda q, v: gate(q[0])
        return super().gate(n)

    def step(self, n, depth):
        if depth == 0 or self.rng.random() < 0.65:
            return super().step(n, depth)
        kinds = [self.side_by_side] * 3 + [self.two_sided]
        kinds += [self.asserted] * (self.probes != "none")
        return self.rng.choice(kinds)(n, depth - 1)

    def side_by_side(self, n, depth):
        """Lanes on the same qubits, or on two halves."""
        cut = self.rng.randrange(n)
        first, second = self.sequence(cut or n, depth, 2), self.sequence(n - cut, depth, 2)

        def run(q, v):
            with parallel():
                first(q[:cut] or q, v)
                second(q[cut:], v)

        return run

    def two_sided(self, n, depth):
        first, second = self.sequence(n, depth, 2), self.sequence(n, depth, 2)

        def run(q, v):
            with when(v[0]):
                first(q, v)
            with otherwise():
                second(q, v)

        return run

    def asserted(self, n, depth):
        inner = self.sequence(n, depth, 2)

        def run(q, v):
            with allocate() as copy, within(xor_constant, v & 1, copy):
                inner(q, v)
                assert_value(copy, v & 1)

        return run
