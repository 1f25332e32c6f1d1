"""Placeholders and declared errors."""

import dataclasses
import math

import pytest

import qdsl
from qdsl import (
    CNOT,
    R1,
    Counts,
    H,
    T,
    TraceError,
    Value,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    count,
    declare_error,
    lib,
    measure,
    operation,
    placeholder,
    power,
    qubit,
    register,
    repeat,
    trace,
    when,
    within,
)
from qdsl_backends.counting.counts import DEPTHS, TOTALS
from qdsl_compiler.settings import BASES


@placeholder
def oracle(r):
    return Counts(qubits=len(r) + 5, toffoli=100, t=3)


@placeholder
def unknown(r):
    pass


@placeholder
def table(r):
    return Counts(toffoli=60)


@table.define_adjoint
def _(r):
    return Counts(toffoli=7, measurements=len(r))


@table.define_controlled
def _(controls, r):
    return Counts(qubits=len(r) + 2, toffoli=64)


def on(width, body):
    return trace(body, register(width))


def totals(program):
    counts = count(program)
    return {name: getattr(counts, name) for name in TOTALS}


@pytest.mark.parametrize("optimize", [0, 1, 2])
@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("mark", [oracle, unknown])
def test_grover_makes_804_queries(mark, basis, optimize):
    program = trace(lib.grover_search, mark, register(20))
    compiled = qdsl.compile(qdsl.loads(qdsl.dumps(program)), basis=basis, optimize=optimize)
    queries = {mark.__name__: math.floor(math.pi / 4 * 2**10)}
    assert count(compiled).calls == count(qdsl.loads(qdsl.dumps(compiled))).calls == queries


@pytest.mark.parametrize(
    "real",
    [
        lambda r: lib.add(r[:4], r[4:]),
        lambda r: lib.lookup(range(16), r[:4], r[4:]),
        lambda r: lib.add_mod(3, 101, r[:7]),
        lib.qft,
    ],
)
def test_a_placeholder_with_an_operations_own_count_gives_its_totals(real):
    @placeholder
    def stand_in(r):
        return count(on(len(r), real))

    @stand_in.define_adjoint
    def _(r):
        return count(on(len(r), adjoint(real)))

    def design(op, r):
        with allocate(3) as more, repeat(1000):
            with within(op, r[::-1]):
                qdsl.barrier(r + more)
                T(r)
            qdsl.barrier(r + more)

    written, declared = (trace(design, op, register(8)) for op in (operation(real), stand_in))
    assert totals(declared) == totals(written)
    assert count(on(8, stand_in)).to_dict() | {"gates": 0, "calls": 0, "inexact": 0} == count(
        on(8, real)
    ).to_dict() | {"gates": 0, "calls": 0, "inexact": 0}


@pytest.mark.parametrize(
    ("use", "toffoli", "calls", "said"),
    [
        (lambda r: adjoint(oracle)(r), 100, 1, "it rests on the declared cost of oracle"),
        (lambda r: power(oracle, -7)(r), 700, 7, "it rests on"),
        (lambda r: controlled(oracle)(r[0], r[1:]), 100, 1, "a lower bound: no controlled cost"),
        (lambda r: controlled(oracle)(r[:3], r[3:]), 102, 1, "a lower bound: no controlled cost"),
        (lambda r: adjoint(table)(r), 7, 1, "it rests on"),
        (lambda r: adjoint(adjoint(table))(r), 60, 1, "it rests on"),
        (lambda r: controlled(table)(r[0], r[1:]), 64, 1, "it rests on"),
        (lambda r: controlled(adjoint(table))(r[:2], r[2:]), 65, 1, "it rests on"),
        (lambda r: lib.controlled_on_int(0, table)(r[:1], r[1:]), 64, 1, "it rests on"),
        (lambda r: controlled(lib.apply_with)(r[0], table, H, r[1:]), 67, 2, "it rests on"),
        (unknown, 0, 1, "a lower bound: it leaves out the unknown cost of unknown"),
    ],
)
def test_functors(use, toffoli, calls, said):
    program = on(6, use)
    for form in (program, qdsl.loads(qdsl.dumps(qdsl.compile(program, basis="toffoli")))):
        counts = count(form)
        assert (counts.toffoli, *counts.calls.values()) == (toffoli, calls)
        assert set(counts.inexact) == {*TOTALS, *DEPTHS}
        assert all(why.startswith(said) for why in counts.inexact.values())


@pytest.mark.parametrize("basis", BASES)
def test_no_pass_removes_one_or_moves_a_gate_through_it(basis):
    def main(r):
        for _ in range(2):
            T(r[1])
            with within(unknown, r[1:]):
                pass
            adjoint(T)(r[1])
            unknown(r[1:])
            adjoint(unknown)(r[1:])
        unknown([])

    counts = count(qdsl.compile(on(3, main), basis=basis, optimize=2, error=0.1))
    assert (counts.calls, counts.t) == ({"unknown": 9}, 4)


def test_it_holds_all_its_qubits_for_its_declared_depth():
    @dataclasses.dataclass
    class Edges:
        pairs: list

    @placeholder
    def layer(graph, *, angle):
        return Counts(rotations=6, rotation_depth=2, depth=10)

    def main(r):
        H(r[0])
        layer(Edges([(r[0], r[1]), (r[1], r[2])]), angle=Value(1))
        H(r[2])
        layer(Edges([(r[3], r[4])]), angle=Value(2))

    counts = count(on(5, main))
    assert (counts.qubits, counts.depth, counts.rotations, counts.rotation_depth) == (5, 12, 12, 2)
    found = [g.targets for g in qdsl.ir.walk(on(5, main)) if g.base == "placeholder"]
    assert found == [(0, 1, 2), (3, 4)]


def test_a_depth_that_is_left_out_is_that_of_gates_in_turn():
    counts = count(on(2, oracle))
    assert (counts.depth, counts.t_depth, counts.toffoli_depth) == (103, 3, 100)


def test_a_declared_cost_keeps_its_own_placeholders_and_its_error():
    @placeholder
    def outer(r):
        return 3 * count(on(len(r), unknown)) + count(on(1, lambda r: declare_error(0.125)))

    program = qdsl.loads(qdsl.dumps(on(2, power(outer, 2))))
    counts = count(program)
    assert (counts.calls, program.error) == ({"outer": 2, "unknown": 6}, 0.25)
    assert counts.inexact["t"].startswith("a lower bound")
    assert "declared" in counts.inexact["calls"]


def test_bounds_in_both_directions_make_no_bound():
    def main(r):
        with when(measure(r[0])):
            T(r[1])
            unknown(r)

    inexact = count(on(2, main)).inexact
    assert inexact["calls"].startswith("an upper bound")
    assert inexact["t"].startswith("it may be too high or too low")
    assert "bound" not in inexact["t"]


@pytest.mark.parametrize("show", [count, qdsl.profile, qdsl.estimate])
def test_the_mark_is_wherever_a_figure_is(show):
    found = show(on(4, oracle))
    for shown in (str(found), found._repr_html_(), str(found.to_dict())):
        assert "declared cost of oracle" in " ".join(shown.split())


@pytest.mark.parametrize("simulate", [qdsl.run, qdsl.state, qdsl.matrix, qdsl.probabilities])
def test_a_simulator_refuses_one_by_name(simulate):
    with pytest.raises(qdsl.SimulationError, match=r"oracle is a placeholder(.|\n)*def oracle"):
        simulate(on(3, lambda r: controlled(oracle)(r[0], r[1:])))


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda r: 100, "returns 100"),
        (lambda r: {"toffoli": 1}, "return qdsl.Counts"),
        (lambda r: X(r), "applies gates"),
        (lambda r: Counts(qubits=2), "declares qubits=2, but is given 3"),
        (lambda r: Counts(toffoli_depth=4), "declares a toffoli_depth, but toffoli=0"),
    ],
)
def test_a_wrong_declaration_is_explained(function, said):
    with pytest.raises(TraceError, match=said):
        on(3, placeholder(function))


def test_a_declared_error_counts_each_time_it_runs():
    def rough(q):
        declare_error(2**-12)
        H(q)

    named = operation(rough)
    named.define_adjoint(lambda q: H(q))

    for op in (rough, named):

        def main(c, q, op=op):
            with repeat(10), within(op, q), control(c):
                power(op, 3)(q)

        program = trace(main, qubit(), qubit())
        assert program.error == qdsl.loads(str(program)).error == 50 * 2**-12
        assert "proven or declared" in str(count(program))
        for basis in BASES:
            assert 0 < qdsl.compile(program, basis=basis, optimize=2).error <= program.error


def test_a_declared_error_widens_the_release_check():
    def main(error):
        declare_error(error)
        with allocate() as q, allocate() as copy:
            with within(H, q):
                R1(0.02, q)
            CNOT(copy, q)

    qdsl.run(trace(main, 0.02))
    with pytest.raises(qdsl.SimulationError):
        qdsl.run(trace(main, 0.001))


@pytest.mark.parametrize("error", [-1, math.nan, math.inf, "0.1", None])
def test_an_error_must_be_a_distance(error):
    with pytest.raises(TraceError, match="not negative"):
        trace(declare_error, error)


def test_a_control_stays_off_a_pair_around_a_placeholder():
    def main(op, r):
        lib.qft(r)
        op(r)
        adjoint(lib.qft)(r)

    counts = count(trace(controlled(main), qubit(), table, register(3)))
    alone = count(on(3, lib.qft))
    assert (counts.toffoli, counts.t, counts.rotations) == (64, 2 * alone.t, 2 * alone.rotations)


@pytest.mark.parametrize(
    "hide", [set, dict.fromkeys, reversed, lambda r: (q for q in r), "self", "closure"]
)
def test_qubits_that_it_would_leave_out_are_refused(hide):
    class Machine:
        step = placeholder(lambda self: None)

    def main(r):
        machine = Machine()
        machine.register = r
        if hide == "self":
            machine.step()
        elif hide == "closure":
            placeholder(lambda: Counts(t=len(r)))()
        else:
            unknown(hide(r))

    with pytest.raises(TraceError, match=r"holds the qubit r\[\d\], but is not plainly given it"):
        on(3, main)


@pytest.mark.parametrize("figure", [2**17, 2**200, 3**9000], ids=["2^17", "2^200", "3^9000"])
def test_any_figure_is_saved(figure):
    program = on(1, placeholder(lambda r: Counts(toffoli=figure)))
    assert count(qdsl.loads(qdsl.dumps(program))).toffoli == figure


def test_a_custom_form_has_the_error_of_its_operations_callees_unless_it_declares_one():
    rough = operation(lambda q: declare_error(0.125) or T(q))
    op = operation(lambda q: power(rough, 3)(q))
    op.define_adjoint(lambda q: adjoint(rough)(q) or adjoint(qdsl.S)(q))
    op.define_controlled(lambda c, q: declare_error(0) or controlled(power(T, 3))(c, q))
    assert trace(adjoint(op), qubit()).error == 0.375
    assert trace(controlled(op), qubit(), qubit()).error == 0
