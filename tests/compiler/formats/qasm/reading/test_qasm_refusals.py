"""What is refused, with its cause and its line."""

import random
import re
import warnings

import pytest

import qdsl
from qdsl_compiler.support.errors import FormatError, LimitError
from tests.support.qasm_samples import SAMPLE_2, SAMPLE_3, SAMPLE_PLACED, V2, V3, read


def refusal(header, statement, kind):
    with pytest.raises(kind) as caught:
        read(f"{header}\nqreg q[2]; creg c[2];\n{statement}\n")
    assert caught.value.site == ("<text>", 3)
    return str(caught.value)


IN_BOTH = {
    "foo q;": "`foo` is not a defined gate",
    "h r;": "`r` is not declared",
    "h q[2];": "index 2 is out of range for q",
    "h c;": "`c` is classical",
    "cx q[1], q[1];": "q[1] is given twice",
    "cx q, q[0];": "q[0] is given twice",
    "cx q[0];": "cx takes 2 qubits, but got 1",
    "rz q;": "rz takes 1 parameter, but got 0",
    "qreg r[3]; cx q, r;": "sizes 2 and 3",
    "creg d[3]; measure q -> d;": "does not fit",
    "measure q -> c[0];": "does not fit",
    "measure q -> q;": "cannot assign",
    "qreg q[1];": "already declared",
    "gate g a { g a; }": "calls itself",
    "gate g(t) a { rz(ln(t)) a; later a; } gate later a { }": "`later` is not a defined",
    "gate g a { h a[0]; }": "not a register",
    "gate g a { h q; }": "global `q`",
    "gate g a, a { }": "already declared",
    "gate g a { measure a -> c[0]; }": "global `c`",
    "gate g(t) a { rz(t) a; } g(0.8j) q;": "complex",
    "h $0;": "`$0` is a physical qubit",
    "cnot q[0], q[1];": "`cnot` is not a defined",
    "gate g a { } gate g a { }": "already defined",
    "gate U a { }": "already defined",
    "gate g(t) a { rz(1/t) a; } g(0) q;": "division by zero",
    "rz(1e999) q;": "outside the range",
    "rz(1e-999) q;": "outside the range",
    "rz(1e-200*1e-200) q;": "too small",
    "rz(sqrt(-1)) q;": "not a finite real",
    "rz(q) q;": "holds qubits",
    "if (c == 1) typo q;": "`typo` is not a defined",
    'include "other.inc";': "use load",
    "h q[0] h q[1];": "unexpected 'h'",
    "gate g a { h a;": "unexpected end of file",
    "/* h q;": "never closed",
    "rz(-) q;": "`-` is not a real number",
    "rz(\N{EN DASH}1) q;": "write a plain -",
    "include \u201cother.inc\u201d;": 'write a straight "',
    "h q; \x1b[0m": "unexpected character '\\x1b'",
}
IN_2 = {
    "opaque magic a; magik q;": "`magik` is not a defined gate",
    "if (c == 1) x q[7];": "out of range",
    "rz((-8)^0.5) q;": "finite real",
    "ctrl @ x q[0], q[1];": "belongs to OpenQASM 3",
    "cphase(1) q[0], q[1];": 'include "stdgates.inc"',
}
IN_3 = {
    "while (c == 0) { c = measure q; }": "`while`",
    "for int i in [0:1] { break; }": "`break`",
    "switch (c) { case 0, 1 { } case 1 { } }": "repeats a value",
    "switch (0.5) { case 0 { } }": "needs an integer",
    "c = measure q; switch (1) { case c { } }": "a `case` must be known",
    "switch (1) { case 0 { typo q; } }": "`typo`",
    "delay[gap] q;": "`gap` is not declared",
    "delay[10ns] q[2];": "out of range",
    "def f(qubit a) -> int { x a; return 1; } delay[f(q[0]) * 1ns] q;": "calls a subroutine",
    "box[gap] { h q; }": "`gap` is not declared",
    "duration d = 10ns; rz(d / 1ns) q;": "timing",
    "gate g a { reset a; } inv @ g q;": "resets a qubit",
    "gate g a { reset a; } gate f a { g a; } ctrl @ f q[0], q[1];": "resets a qubit",
    "#pragma braket unitary([[0, 1], [1, 0]]) q[0]": "write what it does as gates",
    "#pragma braket noise bit_flip(0.1) q[0]": "`pragma`",
    "def wait(duration d) { }": "no timing",
    "barrier c;": "`c` is classical",
    "h q[1:0];": "slice of `q` is empty",
    "let r = q[0:-1:1];": "slice of `q` is empty",
    "int k = c[1:0];": "slice of `c` is empty",
    "angle[4] a = angle[4](c);": "cannot copy the bits of bit[2] to angle[4]",
    "angle[4] a; c = bit[2](a);": "cannot copy the bits of angle[4] to bit[2]",
    "const int n = 1; const int n = 2;": "already declared",
    "defcal x $0 { play(...); }": "pulse-level",
    "extern f(int) -> int;": "`extern`",
    "input float theta;": "`input`",
    "array[int[8], 2] a;": "`array`",
    "end;": "`end`",
    "#pragma noise on": "`pragma`",
    "@reversible\nh q;": "`@reversible` is an annotation",
    "rz(2im) q;": "complex",
    "rz(10ns) q;": "timing",
    "rz(pi^2) q;": "write **",
    "let d = c;": "`let`",
    "let r = q ++ q;": "given twice",
    "c = measure q; h q[c[0]];": "an index must be known",
    "c = measure q; for int i in [0:c] h q;": "a range must be known",
    "c = measure q; pow(c) @ h q;": "exponent of `pow` must be known",
    "gate g a, b { h a; cx a, b; } pow(0.5) @ g q[0], q[1];": "fractional `pow`",
    "ctrl(0) @ x q;": "positive count",
    "h q[0:2];": "out of range",
    "h q[0:0:1];": "step of 0",
    "h q[1.0];": "must be an integer",
    "const int n = 1; n = 2;": "constant `n`",
    "c = 4;": "does not fit",
    "if (true) { qubit r; }": "top level",
    "{ int k; } k = 1;": "`k` is not declared",
    "def f(qubit a) { f(a); } f(q[0]);": "calls itself",
    "def f(qubit a) { } f(q);": "takes 1 qubit",
    "def f(qubit a) { } f q[0];": "not a gate",
    "def f() -> bit { } c[0] = f();": "without returning",
    "def f(qubit a) { bit b = measure a; if (b) return; x a; } f(q[0]);": "`return` under",
    "def f(qubit a) -> bit { return measure a; } c = measure q; bool b = c[0] && f(q[0]);": "`&&`",
    "def unused(qubit a) { typo a; }": "`typo`",
    "return;": "outside a subroutine",
}


@pytest.mark.parametrize(
    ("header", "statement", "cause"),
    [(V2, *case) for case in (IN_BOTH | IN_2).items()]
    + [(V3, *case) for case in (IN_BOTH | IN_3).items()],
)
def test_mistakes_are_named_at_their_line(header, statement, cause):
    assert cause in refusal(header, statement, FormatError)


LIMITS = {
    "qubits": "qubit[2**20] r;",
    "bits": "bit[10**12] d;",
    "exponent": "rz(9**9**9) q;",
    "shift": "int k = 1 << 10**12;",
    "literal": f"rz({'9' * 100_000}) q;",
    "squares": "int k = 3; for int i in [0:99] k *= k;",
    "loop": "for int i in [0:10**30] rz(i) q;",
    "loops": "for int i in [0:9999] for int j in [0:9999] rz(i + j) q[0];",
    "three loops": "for i in [0:999] for j in [0:999] for k in [0:999] rz(i + j + k) q[0];",
    "arguments": "def f0(int k) { }"
    + "".join(f"def f{n + 1}(int k) {{ f{n}(2 * k); f{n}(2 * k + 1); }}" for n in range(60))
    + "f60(1);",
    "blocks": "{" * 20_000 + "}" * 20_000,
    "expression": f"rz({'-' * 20_000}1) q;",
    "indices": f"h q[{'c[' * 20_000}0{']' * 20_000}];",
    "fraction": "pow(pi * 10**400) @ h q;",
    "powers": "pow(2) @ " * 5000 + "h q;",
    "measurements": "for int i in [0:60000] c[i % 2] = measure q[0];",
}


@pytest.mark.parametrize("case", LIMITS)
def test_limits(case, monkeypatch):
    monkeypatch.setattr("qdsl_compiler.formats.importing.recording.MAX_VARIABLES", 500)
    monkeypatch.setattr("qdsl_compiler.formats.qasm.reading.definitions.MAX_BODIES_PER_CALL", 500)
    refusal(V3, LIMITS[case], LimitError)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no OpenQASM"),
        ("// only a comment", "no OpenQASM"),
        ("OPENQASM 4.0;", "version 2 or 3"),
        ("OPENQASM 2.0; qreg q[1]; h q;", 'add `include "qelib1.inc";`'),
        ("OPENQASM 2.0;\nqreg q[1]\nqreg r[1];", "ends with `;`"),
        ("circuits/adder.qasm", "use load"),
        (None, "needs text"),
    ],
)
def test_whole_texts(text, cause):
    with pytest.raises(FormatError, match=re.escape(cause)):
        qdsl.from_qasm(text)


def test_a_mistake_in_a_definition_also_names_the_call():
    with pytest.raises(FormatError, match=r"(?s)<text>:2: division.*<text>:3: note: `g` is called"):
        read(V2 + "qreg q[1];\ngate g(t) a { rz(1/t) a; }\ng(0) q;")


def mutated(seed):
    chance = random.Random(seed)
    tokens = re.findall(r"\w+|\s+|.", chance.choice([SAMPLE_2, SAMPLE_3, SAMPLE_PLACED]))
    pool = re.findall(r"\w+|\S", SAMPLE_2 + SAMPLE_3 + SAMPLE_PLACED)
    pool += ["0", "-1", "1e308", "1e-308", "2**70", "9" * 30, "0.5", "[0]", "[1:0]", "(pi)", "~"]
    for _ in range(chance.choice([1, 1, 2, 3])):
        at = chance.choice([k for k, token in enumerate(tokens) if token.strip()])
        alike = [token for token in pool if token[0].isalnum() == tokens[at][0].isalnum()]
        new = chance.choice(alike)
        tokens[at] = chance.choice(["", new, new, new, f"{tokens[at]} {chance.choice(pool)}"])
    return "".join(tokens)


def test_a_damaged_file_gives_a_valid_program_or_a_message():
    accepted = 0
    with warnings.catch_warnings(action="ignore"):
        for seed in range(600):
            try:
                read(mutated(seed))
                accepted += 1
            except (FormatError, LimitError) as error:
                assert error.site.file == "<text>" and error.remedy, seed
    assert 20 < accepted < 300


def nested_loops(innermost, last="1"):
    heads = "".join(f"for int i{k} in [0:{last}] {{ " for k in range(60))
    return f"int n = 1; {heads}{innermost}{' }' * 60}"


def test_nested_loops_that_carry_a_variable_are_refused(monkeypatch):
    monkeypatch.setattr("qdsl_compiler.formats.importing.budget.MAX_STEPS", 10_000)
    assert "unrolls to more" in refusal(V3, nested_loops("n += 1; rz(n) q[0];"), LimitError)


@pytest.mark.parametrize(
    ("loops", "flips"),
    [
        (nested_loops("n = n - 2; x q[0];", last="n"), 2),
        (nested_loops("n += 1; x q[0];").replace("{ ", "{ if (n < 4) { ").replace("}", "}}"), 3),
        (f"def f(qubit a) {{ {nested_loops('n += 1; x a; if (n > 5) return;')} }} f(q[0]);", 5),
    ],
    ids=["shrinking ranges", "guards", "return"],
)
def test_nested_loops_that_cut_themselves_short_are_read(loops, flips):
    program = read(f"{V3}\nqubit[1] q;\n{loops}\n")
    assert sum(gate.name == "x" for gate in qdsl.ir.walk(program)) == flips
