import random
import re

import numpy as np
import pytest

import qdsl
from qdsl import (
    CNOT,
    PI,
    SWAP,
    GlobalPhase,
    H,
    QdslError,
    Rz,
    S,
    T,
    X,
    Z,
    adjoint,
    allocate,
    control,
    controlled,
    draw,
    measure,
    operation,
    qubit,
    register,
    repeat,
    trace,
    when,
    within,
)
from qdsl.lib import period_finding, qft
from qdsl_compiler.support.wording import columns
from tests.support.programs import random_program


def text(op, *args, **options):
    return str(draw(trace(op, *args), **{"width": 100} | options))


@operation
def bell(a, b):
    H(a)
    CNOT(a, b)


@operation
def feedback(pair):
    bell(*pair)
    with when(measure(pair[0])):
        X(pair[1])


def test_a_call_is_a_box_until_it_is_opened():
    assert text(feedback, register(2), expand=0).splitlines() == [
        "          ┌───────┐",
        "pair[0]  ─┤a      ├──┤M→m0├────────────",
        "          │  bell │         ╭ when m0 ╮",
        "pair[1]  ─┤b      ├─────────────┤X├────",
        "          └───────┘         ╰╌╌╌╌╌╌╌╌╌╯",
    ]
    assert text(feedback, register(2)).splitlines() == [
        "         ╭ bell ╌╌╮",
        "pair[0]  ──┤H├──●───┤M→m0├────────────",
        "         ╎      │ ╎        ╭ when m0 ╮",
        "pair[1]  ───────⊕──────────────┤X├────",
        "         ╰╌╌╌╌╌╌╌╌╯        ╰╌╌╌╌╌╌╌╌╌╯",
    ]


def test_each_level_of_expand_opens_one_more_box():
    @operation
    def outer(r):
        with repeat(10**12), within(bell, r[0], r[1]):
            T(r[1])

    drawn = [text(outer, register(2), expand=depth) for depth in range(4)]
    assert all("repeat 1,000,000,000,000" in each for each in drawn)
    assert ["within" in each for each in drawn] == [False, True, True, True]
    assert ["┤T├" in each for each in drawn] == [False, False, True, True]
    assert [each.count("⊕") for each in drawn] == [0, 0, 0, 2]
    assert "bell†" in drawn[2]


def random_permutation(rng, width, depth):
    """Classical gates inside calls on shuffled wires, under every functor."""
    plan = []
    for _ in range(3):
        wires = rng.sample(range(width), width)
        callee = depth and width > 2 and random_permutation(rng, width - 1, depth - 1)
        plan.append((rng.randrange(7 if callee else 3), wires, rng.randrange(2), callee))

    @operation
    def shuffle(r):
        for kind, wires, value, callee in plan:
            first, rest = r[wires[0]], r[wires[1:]]
            if kind == 0:
                X(rest)
            elif kind == 1:
                with control(first, value):
                    X(rest[0])
            elif kind == 2:
                SWAP(first, rest[0])
            elif kind == 3:
                callee(r[:0:-1])
            elif kind == 4:
                adjoint(callee)(rest)
            elif kind == 5:
                with control(first, value):
                    callee(rest)
                    X(rest[0])
            else:
                with within(callee, rest):
                    CNOT(rest[0], first)

    return shuffle


def read_back(diagram, x):
    """Run a text diagram as a reader would: column by column, along each vertical line."""
    rows = diagram.splitlines()
    wires = {y: int(row[2]) for y, row in enumerate(rows) if row.startswith("r[")}
    for column in range(max(map(len, rows))):
        cells = "".join(row[column : column + 1] or " " for row in rows)
        for gate in re.finditer("[●○⊕╳X]([│┼]+[●○⊕╳X])*", cells):
            signs = [(cells[y], wires[y]) for y in range(*gate.span()) if y in wires]
            if all(x >> wire & 1 == (sign == "●") for sign, wire in signs if sign in "●○"):
                swapped = [wire for sign, wire in signs if sign == "╳"]
                if len({x >> wire & 1 for wire in swapped}) == 2:
                    x ^= sum(1 << wire for wire in swapped)
                x ^= sum(1 << wire for sign, wire in signs if sign in "⊕X")
    return x


@pytest.mark.parametrize("seed", range(30))
def test_the_diagram_is_the_circuit(seed):
    program = trace(random_permutation(random.Random(seed), 5, 3), register(5))
    diagram = str(draw(program, expand=10, width=10**5, max_steps=10**4))
    images = np.abs(qdsl.matrix(program)).argmax(axis=0)
    assert [read_back(diagram, x) for x in range(0, 32, 3)] == list(images[::3])


@pytest.mark.parametrize("seed", range(20))
def test_wrapping_keeps_every_gate_inside_the_width(seed):
    program = random_program(seed, measuring=True)
    whole, wrapped = (str(draw(program, expand=2, width=width)) for width in (10**5, 72))
    assert max(map(columns, wrapped.splitlines())) <= 72
    assert [wrapped.count(sign) for sign in "●○⊕╳├"] == [whole.count(sign) for sign in "●○⊕╳├"]


def test_the_width_defaults_to_the_terminals(monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    assert 40 < max(map(len, str(draw(trace(qft, register(5)))).splitlines())) <= 50


def test_what_reads_a_measurement_comes_after_it():
    def late(a, b):
        H(a)
        T(a)
        Rz(PI * measure(a), b)

    first, _, second = text(late, qubit(), qubit()).splitlines()
    assert second.index("Rz(π * m0)") > first.index("m0")


def test_custom_specialisations_are_what_is_drawn():
    @operation
    def quarter(q):
        S(q)

    @quarter.define_adjoint
    def _(q):
        Z(q)
        S(q)

    @quarter.define_controlled
    def _(controls, q):
        controlled(T)(controls, q)
        controlled(T)(controls, q)

    assert "┤Z├──┤S├" in text(lambda q: adjoint(quarter)(q), qubit())
    drawn = text(lambda c, q: controlled(quarter)(c, q), qubit(), qubit())
    assert drawn.count("┤T├") == drawn.count("●") == 2


def test_an_ancilla_has_a_name_a_start_and_an_end_and_reuses_its_line():
    def twice(q):
        for _ in range(2):
            with allocate() as spare:
                CNOT(q, spare)

    assert text(twice, qubit()).splitlines()[-1] == "spare   |0⟩──⊕──┤  |0⟩──⊕──┤"


def test_a_wide_register_is_cut_only_where_gates_tell_its_qubits_apart():
    def spread(x):
        H(x)
        CNOT(x[0], x[-1])

    program = trace(spread, register(2048))
    names = [row.split()[0] for row in str(draw(program)).splitlines()[::2]]
    assert names == ["x[0]", "x[1:2047]", "x[2047]"]
    assert str(draw(program, max_lines=2)) == "x[0:2048]  ━┤H├━━[0]→[2047]⊕━"


def test_too_many_registers_share_a_line():
    inputs = ", ".join(f"q{k}" for k in range(1000))
    program = qdsl.loads(f"qdsl 1\noperation main({inputs}) {{\nh q500\n}}\nmain main")
    rows = str(draw(program, max_lines=4)).splitlines()
    assert len(rows) == 7
    assert rows[-1].split()[:2] == ["997", "more"]


def test_each_branch_names_its_condition():
    program = qdsl.from_qasm(
        'OPENQASM 3; include "stdgates.inc"; qubit[2] q; bit c; c = measure q[0];'
        "if (c) { x q[0]; } else { h q[1]; }"
    )
    assert re.findall(r"╭ (\w+) m0", str(draw(program))) == ["when", "unless"]


def test_wide_characters_keep_the_columns_aligned():
    def 纠缠(量子, é):
        CNOT(量子, é)

    top, _, bottom = text(纠缠, qubit(), qubit()).splitlines()
    assert columns(top[: top.index("●")]) == columns(bottom[: bottom.index("⊕")]) == 7


def test_angles_are_exact_where_they_are_in_the_program():
    def turn(q):
        for angle in (3 * PI / 7, -PI / 2**2000, 0.3, 1e-30):
            Rz(angle, q)

    assert re.findall(r"Rz\((.*?)\)", text(turn, qubit())) == ["3π/7", "−π/2^2000", "0.3", "1e−30"]


def test_a_huge_flat_circuit_says_what_is_left_out():
    def flat(r):
        rng = random.Random(1)
        for _ in range(20_000):
            a, b = rng.sample(range(6), 2)
            rng.choice([CNOT, controlled(H), controlled(T)])(r[a], r[b])

    drawn = text(flat, register(6), max_steps=100)
    left_out = int(re.search(r"Left out: ([\d,]+) steps", drawn)[1].replace(",", ""))
    assert 80 <= drawn.count("●") <= 100
    assert drawn.count("●") + left_out == 20_000


def test_rsa_2048_fits_on_a_screen():
    drawn = text(period_finding, 7, 2**2048 - 1157, "windowed", width=120)
    assert len(drawn.splitlines()) <= 40
    assert "Left out" in drawn


def test_a_deep_and_exponential_program_is_drawn_as_far_as_it_fits():
    @operation
    def double(k, q):
        for _ in range(2 if k else 0):
            double(k - 1, q)
        T(q)

    drawn = text(double, 1200, qubit(), expand=2000)
    assert "Opened to depth 6 only" in drawn


@pytest.mark.parametrize("max_steps", [1, 2, 5, 7, 20])
@pytest.mark.parametrize("max_lines", [1, 3])
def test_any_limits_give_a_diagram(max_steps, max_lines):
    for seed in range(10):
        program = random_program(seed, measuring=True)
        drawn = str(draw(program, expand=3, width=10**4, max_steps=max_steps, max_lines=max_lines))
        circuit = drawn.split("\n\n")[0]
        assert 1 <= len(re.findall(r"^ *\w", circuit, re.MULTILINE)) <= max_lines


def test_what_has_no_wire_is_named():
    assert text(lambda: GlobalPhase(PI / 3)).endswith("not drawn: GlobalPhase(π/3).")
    assert text(lambda q: None, qubit()) == "q  ──"


@pytest.mark.parametrize(
    "option", [{"expand": -1}, {"expand": 1.5}, {"width": 3}, {"max_steps": 0}, {"max_lines": None}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(QdslError, match=f"cannot draw with {next(iter(option))}="):
        text(bell, qubit(), qubit(), **option)
