"""Types, loops, branches and subroutines, against Python's own arithmetic and control flow."""

import math
import random

import pytest

import qdsl
from qdsl_compiler.ir.nodes import Measure, Repeat, When
from qdsl_compiler.ir.traversal import postorder
from tests.support.qasm_samples import V2, V3, gates, read


def result(text):
    (value,) = qdsl.probabilities(read(text))
    return value


def kinds(text):
    return [type(node) for node in read(V3 + text)._main.nodes]


EXPRESSIONS = {
    "2 ** 3 ** 2": 512, "-2 ** 2": -4, "1 + 2 * 3 << 1": 14, "1 | 6 ^ 3 & 5": 7, "1 < 2 == 1": 1,
    "6 & 3 == 3": 0, "true || false && false": 1, "!0 + 1": 2, "0x1F + 0b1_1 + 0o17 + 1_000": 1049,
    "a": 13, "a + a": 26, "a + 3": 16, "~a": 2, "a << 2": 4, "a >> 2": 3, "a / 2": 6, "a % 5": 3,
    "-int(a) / 2": -6, "-int(a) % 5": -3, "int(a) / -2": -6, "int[4](c)": -3, "int[5](c)": 13,
    "int[4](c) >> 1": -2, "~int[4](c)": 2, "uint[2](a)": 1, "uint[4](int[4](c))": 13,
    "c[1]": 0, "c[-1]": 1, "c[1:3]": 6, "c[3:-1:0]": 11, "c[{3, 1}]": 1, "a[2:]": 3, "c[:2:3]": 3,
    'c == "1101"': 1, 'c ^ "0110"': 11, "popcount(c)": 3, "rotl(c, 1)": 11, "rotr(a, 1)": 14,
    "bool(c) + bool(c[1])": 1, "c[0] && !c[1]": 1, "c[1] || a > 13": 0, "~c[1]": 1,
    "int(float(a) / -2)": -6, "int(floor(a / 2.0) + ceiling(a / 2.0))": 13, "mod(a, 4)": 1,
    "pow(a, 2)": 169, "int(sqrt(a) * 100)": 360, "int(tau * 100 + euler)": 631,
    "a * a": 169, "-a": -13, "a - (a + a) < 0": 1, "(a + a) / 2": 13, "a ** uint[2](c >> 1)": 169,
    "int[4](c) * a": -39, "int[4](c) < a": 1, "-int[4](a - 5)": 8, "uint[4](a + a)": 10,
    "-uint[64](a) == 2**64 - 13": 1, "uint(a - 3)": 10, "(~c)[1]": 1, "(c & 6)[1:2]": 2,
    "bit[4](angle[4](c))": 13, "angle[4](c) == 13 * pi / 8": 1, "angle[4](c)[1:3]": 6,
    "bit[4](angle[4](c) << 1)": 10, "bit[4](~angle[4](c))": 2, "bit[4](-angle[4](c))": 3,
    "bit[4](angle[4](c) + angle[4](c))": 10, "bit[4](angle[4](c) / uint[4](2))": 6,
    "bit[6](angle[6](angle[4](c)))": 52, "bit[3](angle[3](angle[4](c)))": 6,
    "bit[3](angle[3](~angle[4](c) | angle[4](c >> 3)))": 2, "bit[4](angle[4](a * 0.1))": 3,
    "popcount(angle[4](c))": 3, "bit[4](rotl(angle[4](c), 1))": 11,
}  # fmt: skip


@pytest.mark.parametrize("expression", EXPRESSIONS)
@pytest.mark.parametrize("source", ['"1101"', "measure q"])
def test_expressions_are_alike_when_known_and_when_measured(expression, source):
    text = f"qubit[4] q; x q[{{0, 2, 3}}]; bit[4] c = {source}; uint[4] a = uint[4](c);"
    assert result(f"{V3} {text} output int r; r = {expression};") == EXPRESSIONS[expression]


@pytest.mark.parametrize(
    ("expression", "eighths"),
    [("a + b", 8), ("b - a", 10), ("a / two", 3), ("two * c", 4), ("-b", 15), ("1.0", 3)],
)
def test_angles_wrap_and_round(expression, eighths):
    text = """angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4);
        uint[4] two = 2;"""
    found = result(f"{V3} {text} output angle[4] r; r = {expression};")
    assert found == pytest.approx(eighths * math.pi / 8)


def test_narrow_integers_do_not_wrap_in_a_count_or_an_angle():
    square = "qubit q; const uint[8] n = 20; for int i in [1:n*n] { t q; h q; }"
    assert qdsl.count(read(V3 + square)).t == 400
    (gate,) = read(V3 + "qubit q; const uint[8] k = 1; rz(-k * 0.1) q;")._main.nodes
    assert gate.angles == (-0.1,)


def test_the_bits_of_an_angle_are_its_binary_fraction_of_a_turn():
    assert qdsl.count(read(V3 + 'qubit q; bit[4] b = "0010"; p(angle[4](b)) q;')).t == 1
    assert result(V3 + "output int r; angle[4] a = pi/2; r = uint[4](bit[4](a));") == 4


@pytest.mark.parametrize("eighths", range(8))
def test_phase_estimation_into_the_bits_of_an_angle(eighths):
    text = f"""qubit q; qubit r; x r; angle[3] phase;
        for int k in [0:2] {{
            phase >>= 1;
            reset q; h q; cp({eighths} * pi / 2**k) q, r; p(-phase) q; h q;
            phase[2] = measure q;
        }}"""
    assert qdsl.probabilities(read(V3 + text)) == pytest.approx({eighths * math.pi / 4: 1})


def test_a_global_hides_a_built_in_constant_only_from_what_follows_it():
    text = """output int before; output int after;
        def early() -> int { return int(10 * tau); }
        const float tau = 0.5;
        def late() -> int { return int(10 * tau); }
        before = early(); after = late();"""
    assert result(V3 + text) == (62, 5)
    text = "qubit q; gate k(t) a { rz(t * tau) a; } const float tau = 0.5; k(1) q;"
    assert read(V3 + text)._main.calls[0].body.nodes[0].angles == (2 * qdsl.PI,)


def test_with_no_output_and_no_bits_the_variables_are_the_result():
    one = "def one(qubit a) -> bit { x a; bit b = measure a; reset a; return b; } qubit q;"
    assert result(V3 + one + "const int four = 4; int total = four + int(one(q));") == 5
    assert result(V3 + one + "int k = 3; bool b = one(q); float f = b / 4.0;") == (3, 1, 0.25)
    assert result(V3 + one + "int total = 4 + int(one(q)); bit b;") == 0
    assert result(V3 + "int k = 6 * 7;") == 42


def test_the_settings_of_a_circuit_are_not_its_result():
    assert result(V3 + "int k = 2; qubit[3] q; x q[k];") == 0b100


@pytest.mark.parametrize("source", ['"{:03b}"', "measure q"])
@pytest.mark.parametrize("value", range(8))
def test_a_switch_runs_one_case(value, source):
    flips = "".join(f"x q[{k}];" for k in range(3) if value >> k & 1)
    text = f"""output int r; const int two = 2; qubit[3] q; {flips}
        bit[3] c = {source.format(value)};
        switch (c) {{
            case 0, 5 {{ r = 10; c = 1; }} case 1 {{ r += 20; }} case two + 1 {{ }}
            case 6 {{ reset q; x q[1]; r = uint[3](c); c = measure q; r += c; }}
            default {{ r = -1; }}
        }}
        switch (r) {{ case 20 {{ r = 21; }} }}"""
    assert result(V3 + text) == {0: 10, 5: 10, 1: 21, 3: 0, 6: 8}.get(value, -1)


def test_a_switch_may_have_more_cases_than_blocks_may_nest():
    cases = "".join(f"case {k} {{ t q[0]; r = {3 * k}; }}" for k in range(512))
    text = f"output int r; qubit[9] q; x q[1:8]; bit[9] c = measure q; switch (c) {{ {cases} }}"
    assert result(V3 + text) == 3 * 510
    assert qdsl.count(read(V3 + text)).t == 1


def test_registers_are_returned_as_integers_in_order():
    text = V2 + "qreg q[3]; creg a[3]; x q[0]; x q[1]; measure q -> a;"
    assert result(text) == 0b011
    assert result(text + "creg b[2]; creg idle[5]; measure q[0] -> b[1];") == (3, 2, 0)
    assert result(text + "measure q[2] -> a[0]; if (a == 2) measure q[1] -> a[2];") == 0b110
    assert read(V2 + "qreg q[1]; qreg empty[0]; x empty; reset empty;")._main.result is None


def test_a_whole_register_is_one_measurement():
    main = read(V2 + "qreg q[100000]; creg c[100000]; measure q -> c;")._main
    (node,) = main.nodes
    assert (type(node), main.result) == (Measure, node.result)


def test_a_branch_has_results_only_for_what_it_measures():
    start = V3 + "qubit q; bit a = measure q; bit b;"
    assert not read(start + "if (a) { x q; b = 1; }")._main.nodes[-1].results
    assert len(read(start + "if (a) b = measure q;")._main.nodes[-1].results) == 1


def test_else_belongs_to_the_nearest_if():
    assert result(V3 + "bit[2] c; if (true) if (false) c = 1; else c = 2;") == 2


def test_a_loop_is_a_repeat_unless_its_rounds_differ():
    start = "qubit[2] q; bit c; int k;"
    assert kinds(start + "for int i in [1:10**30] h q[0];") == [Repeat]
    assert kinds(start + "for int i in [1:9] { bit b = measure q[0]; if (b) x q[1]; }") == [Repeat]
    feedback = "for int i in [1:9] { c = measure q[0]; if (c) x q[1]; }"
    assert kinds(start + feedback) == [Repeat, Measure, When]
    assert Repeat not in kinds(start + "for int i in [1:9] { if (c) x q[1]; c = measure q[0]; }")
    assert kinds(start + "for int i in [1:0] h q[9];") == []
    counted = read(V3 + start + "for int i in [1:9] { k += 1; if (k % 3 == 0) t q[0]; }")
    assert gates(counted) == {"t": 3}


def test_an_unrolled_loop_inside_a_long_repeat_is_within_the_limit():
    text = "qubit[9] q; for int i in [1:10**12] for int j in [0:8] t q[j];"
    assert gates(read(V3 + text)) == {"t": 9 * 10**12}


def test_loops_over_ranges_sets_and_bits():
    text = """output int r; for int i in [9:-4:1] r = 10 * r + i;
        for uint i in {2, 7} r = 10 * r + i;
        bit[3] c = "110"; for bit b in c r = 10 * r + b; for i in [3:3] r = 10 * r + i;"""
    assert result(V3 + text) == 951270113


def test_an_inner_name_hides_an_outer_one():
    assert result(V3 + "output int r; int k = 1; { int k = 5; r = k; } r += k;") == 6


def test_subroutines_are_shared_and_take_measured_values():
    text = """def flip(bit b, qubit a) -> bit { if (b) x a; return measure a; }
        def square(int k) -> int { if (k < 0) return 0; return k * k; }
        gate g(t) a { rx(t) a; }
        qubit[square(2)] q; bit[4] c; x q[0]; c[0] = measure q[0];
        c[1] = flip(c[0], q[1]); c[2] = flip(!c[1], q[2]);
        g(pi * c[1]) q[3]; c[3] = flip(0, q[3]);"""
    assert result(V3 + text) == 0b1011
    assert [b.name for b in postorder(read(V3 + text)._main)] == ["flip", "g", "flip", "main"]


def test_a_return_inside_a_loop_keeps_the_gates_before_it():
    text = "def f(int n, qubit a) { for int i in [0:9] { t a; if (i == n) return; } } qubit q;"
    assert gates(read(V3 + text + "f(0, q);")) == {"t": 1}
    assert gates(read(V3 + text + "f(4, q);")) == {"t": 5}


def test_an_argument_that_measures_is_run_each_time():
    text = "def m(qubit a) -> bit { return measure a; } qubit[2] q; rx(m(q[0])) q[1];"
    assert gates(read(V3 + text + "rx(m(q[0])) q[1];"))["measure"] == 2


class RandomProgram:
    """One classical-reversible program, in OpenQASM and in Python."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def block(self, depth, counters):
        parts = [self.statement(depth, counters) for _ in range(self.random.randint(1, 4))]
        python = [f"    {line}" for _, lines in parts for line in lines]
        return "{ " + " ".join(qasm for qasm, _ in parts) + " }", python

    def statement(self, depth, counters):
        i, j = self.random.sample(range(3), 2)
        a, b = self.random.choices("cd", k=2)
        k = self.random.choice([*counters, j])
        simple = [
            (f"x q[{k}];", f"q[{k}] ^= 1"),
            (f"x q[{i}];", f"q[{i}] ^= 1"),
            (f"cx q[{i}], q[{j}];", f"q[{j}] ^= q[{i}]"),
            (f"{a}[{i}] = measure q[{j}];", f"{a}[{i}] = q[{j}]"),
            (f"{a} = measure q;", f"{a}[:] = q"),
            (f"{a}[1:2] = measure q[0:1];", f"{a}[1:] = q[:2]"),
            (f"{a}[{i}] = !{b}[{j}];", f"{a}[{i}] = 1 - {b}[{j}]"),
            (f"{a}[{i}] = 1;", f"{a}[{i}] = 1"),
            (f"{a} = {b};", f"{a}[:] = {b}"),
            (f"n += {a}[{i}];", f"n = (n + {a}[{i}]) % 8"),
            (f"n = {k};", f"n = {k}"),
            (f"n[{i}] = measure q[{j}];", f"n = n & ~(1 << {i}) | q[{j}] << {i}"),
        ]
        choice = self.random.random() if depth else 1
        if choice < 0.25:
            qasm, python = self.block(depth - 1, [*counters, f"i{depth}"])
            return f"for int i{depth} in [0:2] {qasm}", [f"for i{depth} in range(3):", *python]
        if choice < 0.5:
            test, same = self.random.choice([
                (f"{a}[{i}]", f"{a}[{i}]"), (f"{a} > {i}", f"number({a}) > {i}"), ("n & 1", "n & 1")
            ])  # fmt: skip
            (then, yes), (otherwise, no) = (self.block(depth - 1, counters) for _ in range(2))
            return f"if ({test}) {then} else {otherwise}", [f"if {same}:", *yes, "else:", *no]
        qasm, python = self.random.choice(simple)
        return qasm, [python]


def number(bits):
    return sum(bit << k for k, bit in enumerate(bits))


def check_random_program(seed):
    maker = RandomProgram(seed)
    (first, one), (second, two) = maker.block(3, []), maker.block(3, [])
    state = {"q": [1, 0, 1], "c": [0] * 3, "d": [0] * 3, "n": 0, "number": number}
    exec("\n".join(["if True:", *one, *two]), state)
    text = f"""qubit[3] q; x q[0]; x q[2]; bit[3] c; bit[3] d; uint[3] n; {first} {second}
        bit[3] e = bit[3](n); bit[3] f = measure q;"""
    expected = number(state["c"]), number(state["d"]), state["n"], number(state["q"])
    assert result(V3 + text) == expected, text


@pytest.mark.parametrize("seed", range(60))
def test_random_control_flow_agrees_with_python(seed):
    check_random_program(seed)
