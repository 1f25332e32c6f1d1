"""Matrices with their global phase, against Qiskit and the OpenQASM 3 specification."""

import math
from fractions import Fraction

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, schur

import qdsl
from qdsl_compiler.formats.importing.standard_gates import LIBRARIES
from qdsl_compiler.ir.angles import PI, Angle
from qdsl_compiler.ir.nodes import Repeat
from qdsl_compiler.ir.traversal import postorder
from tests.support.oracle import unitary
from tests.support.qasm_samples import V2, V3, gates, read

ANGLES = (0.3, 1.1, -2.3, 0.7)


def applied(name, gate):
    angles = (1,) if name == "u0" else ANGLES[: gate.angle_count]
    operands = ", ".join(f"q[{k}]" for k in range(gate.width))
    return f"qreg q[{gate.width}]; {name}({', '.join(map(str, angles))}) {operands};"


def by_qiskit(text):
    return Operator(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)).data


def matrix(body, width=1):
    return unitary(read(f"{V3} qubit[{width}] q; {body}"))


def angle_of(expression, header=V2):
    return read(f"{header} qreg q[1]; rz({expression}) q[0];")._main.nodes[0].angles[0]


@pytest.mark.parametrize("name", LIBRARIES["qelib1.inc"])
def test_qelib1_has_qiskits_matrices(name):
    text = V2 + applied(name, LIBRARIES["qelib1.inc"][name])
    np.testing.assert_allclose(unitary(read(text)), by_qiskit(text), atol=1e-12)


@pytest.mark.parametrize("name", sorted(LIBRARIES["stdgates.inc"].keys() - {"u2", "u3"}))
def test_stdgates_has_qiskits_matrices(name):
    gate = LIBRARIES["stdgates.inc"][name]
    old_name = {"phase": "p", "cphase": "cp"}.get(name, name)
    found = unitary(read(V3 + applied(name, gate)))
    np.testing.assert_allclose(found, by_qiskit(V2 + applied(old_name, gate)), atol=1e-12)


def specified_u(theta, phi, lam):
    e = np.exp(1j * theta)
    return 0.5 * np.array([
        [1 + e, -1j * np.exp(1j * lam) * (1 - e)],
        [1j * np.exp(1j * phi) * (1 - e), np.exp(1j * (phi + lam)) * (1 + e)],
    ])  # fmt: skip


def test_u_u2_and_u3_have_the_phases_of_the_version_3_specification():
    u = specified_u(0.3, 1.1, -2.3)
    np.testing.assert_allclose(matrix("U(0.3, 1.1, -2.3) q;"), u, atol=1e-12)
    np.testing.assert_allclose(matrix("u3(0.3, 1.1, -2.3) q;"), np.exp(0.45j) * u, atol=1e-12)
    np.testing.assert_allclose(matrix("u2(1, 2) q;"), matrix("u3(pi/2, 1, 2) q;"), atol=1e-12)
    controlled = matrix("ctrl @ U(0.3, 1.1, -2.3) q[1], q[0];", 2)
    np.testing.assert_allclose(controlled, block_diag(np.eye(2), u), atol=1e-12)


def test_cu3_is_exactly_a_cnot():
    cu3, cx = (read(f"{V2} qreg q[2]; {gate} q[1], q[0];") for gate in ("cu3(pi, 0, pi)", "cx"))
    np.testing.assert_allclose(unitary(cu3), unitary(cx), atol=1e-12)


def test_controls_come_in_the_order_of_their_modifiers():
    expected = np.eye(16, dtype=complex)
    expected[0b1100:0b1110, 0b1100:0b1110] = [[0, -1j], [1j, 0]]
    found = matrix("negctrl @ ctrl(2) @ y q[1], q[2], q[3], q[0];", 4)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_definitions_phase_is_controlled_and_inverted():
    definition = "gate g a { gphase(0.3); x a; t a; }"
    g = np.exp(0.3j) * np.diag([1, np.exp(0.25j * np.pi)]) @ [[0, 1], [1, 0]]
    found = matrix(f"{definition} negctrl @ inv @ g q[1], q[0];", 2)
    np.testing.assert_allclose(found, block_diag(g.conj().T, np.eye(2)), atol=1e-12)
    np.testing.assert_allclose(matrix("ctrl @ gphase(0.3) q;"), matrix("p(0.3) q;"))


def principal_power(u, exponent):
    diagonal, vectors = schur(u, output="complex")
    phases = np.angle(np.diag(diagonal))
    phases[phases < 1e-9 - np.pi] = np.pi
    return vectors @ np.diag(np.exp(1j * exponent * phases)) @ vectors.conj().T


@pytest.mark.parametrize("exponent", [0, 1, 3, -2, 0.5, -0.5, 0.3, 2.25])
def test_powers_are_principal(exponent):
    one = ["x", "y", "z", "h", "sdg", "t", "sx", "id", "inv @ z", "pow(3) @ s", "g", "p(5)"]
    one += ["rx(7.1)", "rz(2*pi)", "ry(-2*pi)", "rz(3*pi)", "U(4, 1, 2)", "u3(1, 2, 3)", "minus"]
    two = ["swap", "cx", "ch", "crz(9)", "ctrl @ g", "cu(1, 2, 3, 0)", "cu(1, 2, 3, 4)", "wrap"]
    definitions = """gate g a { h a; gphase(2); t a; } gate minus a { x a; z a; x a; z a; }
        gate wrap a, b { negctrl @ g b, a; }"""
    for gate in [f"{name} q[1];" for name in one] + [f"{name} q[0], q[1];" for name in two]:
        expected = principal_power(matrix(definitions + gate, 2), exponent)
        found = matrix(f"{definitions} pow({exponent}) @ {gate}", 2)
        np.testing.assert_allclose(found, expected, atol=1e-9, err_msg=gate)


def test_powers_keep_their_cost_in_view():
    assert gates(read(V3 + "qubit q; pow(0.25) @ z q; pow(0.5) @ x q;")) == {"t": 1, "sx": 1}
    assert gates(read(V3 + "qubit q; pow(2) @ rz(3.5) q;")) == {"rz": 1}
    (node,) = read(V3 + "qubit q; pow(10**30) @ t q;")._main.nodes
    assert (type(node), node.times) == (Repeat, 10**30)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1/2", 0.5), ("-pi^2", -(math.pi**2)), ("2^3^2", 512), ("2^-1", 0.5), ("1-2-3", -4),
        ("8/4/2", 1), ("-2^2", -4), ("ln(exp(2)) + sqrt(9) * cos(0)", 5), ("1.e-1", 0.1),
        ("tan(1) - sin(1)", math.tan(1) - math.sin(1)), ("pi/4 + 1e-9", math.pi / 4 + 1e-9),
        ("+".join(["1"] * 3000), 3000),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_arithmetic_of_version_2(expression, expected):
    found = angle_of(expression)
    assert type(found) is float
    assert found == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("pi/2^2000", PI / 2**2000), ("2.0^-2000*pi", PI / 2**2000), ("1/3*pi", PI / 3),
        ("pi*-0.25", -PI / 4), ("0.7853981633974483", PI / 4), ("pi/7 + pi/3", 10 * PI / 21),
        ("3.14159265358979323846/4", PI / 4), (f"pi/{10**400}", PI / 10**400),
        ("0.1234567890123456789*pi", PI * Fraction(1234567890123456789, 10**19)),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_multiples_of_pi_stay_exact(expression, expected):
    found = angle_of(expression)
    assert (type(found), found) == (Angle, expected)


def test_integer_division_in_version_3_gives_zero_and_warns():
    with pytest.warns(UserWarning, match="1/2 is 0") as caught:
        program = read(V3 + "qubit q;\npow(1/2) @ x q;")
    assert (qdsl.probabilities(program), caught[0].lineno) == ({0: 1}, 2)


@pytest.mark.filterwarnings("error")
def test_other_division_in_version_3_is_silent():
    assert gates(read(V3 + "qubit[3] q; gate g(t) a { p(t/2) a; } g(1) q[3/2];")) == {"p": 1}
    assert angle_of("1.0/2", V3) == 0.5


def test_phases_of_a_quarter_pi_count_as_t():
    for gate in ("u1({})", "rz({})", "u3(0, 0, {})", "mine({})"):
        first, last = gate.format("pi/4"), gate.format(repr(-math.pi / 4))
        text = f"gate mine(t) a {{ p(t) a; }} qreg q[1]; {first} q; h q; {last} q;"
        counts = qdsl.count(read(V2 + text))
        assert (counts.t, counts.rotations) == (2, 0)


def test_broadcasting():
    text = V2 + "qreg a[2]; qreg b[2]; qreg c[1]; h a; cx a, b; ccx c[0], b, a; crz(1) a, c[0];"
    np.testing.assert_allclose(unitary(read(text)), by_qiskit(text), atol=1e-12)


def test_a_definition_is_one_body_for_each_set_of_angles():
    text = "gate g(t) a { rx(t) a; } qreg q[2]; g(0.2) q; g(1.1) q[0]; g(0.4/2) q[1];"
    *bodies, main = postorder(read(V2 + text)._main)
    assert [body.nodes[0].angles for body in bodies] == [(0.2,), (1.1,)]
    assert len(main.calls) == 4


def test_a_file_may_define_a_library_gate_for_itself():
    text = """gate old a, b { swap a, b; } gate swap a, b { cx a, b; cx b, a; cx a, b; }
        gate rzz(t) a, b { rzz(2*t) a, b; } qreg x[2]; old x[0], x[1]; swap x[0], x[1];
        rzz(1) x[0], x[1];"""
    assert gates(read(V2 + text)) == {"swap": 1, "cx": 3, "rzz": 1}


@pytest.mark.parametrize(
    ("first", "next_one", "use"),
    [
        ("gate g0 a { t a; }", "gate g{k} a {{ g{j} a; g{j} a; }}", "g2000 q;"),
        (
            "gate g0(x) a { p(x) a; }",
            "gate g{k}(x) a {{ g{j}(x) a; g{j}(-x) a; }}",
            "g2000(pi/4) q;",
        ),
        ("def g0(qubit a) { t a; }", "def g{k}(qubit a) {{ g{j}(a); g{j}(a); }}", "g2000(q);"),
    ],
    ids=["gates", "angles", "subroutines"],
)
def test_deep_definitions_are_never_flattened(first, next_one, use):
    chain = "\n".join(next_one.format(k=k, j=k - 1) for k in range(1, 2001))
    program = read(f"{V3} {first} {chain} qubit q; {use}")
    assert sum(gates(program).values()) == 2**2000


def test_angles_that_multiply_at_each_level_become_values(monkeypatch):
    chain = "".join(
        f"gate g{k}(x) a {{ g{k - 1}(x/2) a; h a; g{k - 1}(x/3 + 1) a; }}" for k in range(1, 61)
    )
    text = V2 + "gate g0(x) a { rz(x) a; }" + chain + "qreg q[1];"
    expected = unitary(read(text + "g7(1) q;"))
    monkeypatch.setattr("qdsl_compiler.formats.qasm.reading.definitions.MAX_SPECIALISED", 10)
    np.testing.assert_allclose(unitary(read(text + "g7(1) q;")), expected, atol=1e-12)
    assert gates(read(text + "g60(1) q;")) == {"rz": 2**60, "h": 2**60 - 1}


def test_an_imported_circuit_with_idle_bits_can_be_controlled():
    op = qdsl.as_operation(read(V2 + "qreg q[1]; creg c[1]; t q;"))

    def controlled(r):
        qdsl.controlled(qdsl.adjoint(op))(r[0], r[1:])

    found = unitary(qdsl.trace(controlled, qdsl.register(2)))
    np.testing.assert_allclose(found, np.diag([1, 1, 1, np.exp(-0.25j * np.pi)]), atol=1e-12)
