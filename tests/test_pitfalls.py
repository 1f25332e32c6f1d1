"""Faults that users met in similar tools, each as a small input with its right result.

Others of the kind stand with the tests of the code that they concern.
"""

import math
from itertools import product

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    PI,
    R1,
    GlobalPhase,
    H,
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
)
from qdsl.lib import Hamiltonian, add, evolve, qft
from tests.support.circuits import counts, on
from tests.support.oracle import unitary

BACKENDS = ["dense", "sparse"]
SETTINGS = [{"basis": b, "optimize": k} for b in ("native", "toffoli", "cx") for k in range(3)]


def assert_always(program, expected):
    assert np.allclose(qdsl.matrix(program), expected, atol=1e-12)
    for settings in SETTINGS:
        assert np.allclose(unitary(qdsl.compile(program, **settings)), expected, atol=1e-12)


def test_the_adjoint_keeps_the_global_phase():
    u = operation(lambda q: GlobalPhase(0.3) or X(q))
    assert_always(on(2, lambda r: controlled(u)(*r) or controlled(adjoint(u))(*r)), np.eye(4))


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize(("rotation", "read"), [(Rx, 1), (Ry, 1), (Rz, 1), (R1, 0)])
def test_a_controlled_full_turn_is_z_on_the_control(rotation, read, settings):
    def body(r):
        H(r[0])
        controlled(rotation)(r[0], 2 * math.pi, r[1])
        H(r[0])
        return measure(r[0])

    assert qdsl.probabilities(qdsl.compile(on(2, body), **settings)) == pytest.approx({read: 1})


def test_the_adjoint_of_a_loop_that_updates_a_variable():
    @operation
    def u(r):
        k = 0
        for qubit in r:
            Ry((0.2, 0.9, 1.7)[k], qubit)
            k += 1  # noqa: SIM113

    assert_always(on(3, lambda r: u(r) or adjoint(u)(r)), np.eye(8))


def test_functors_combine_on_one_operation():
    u = operation(lambda q: Ry(0.4, q) or T(q))
    cos, sin = math.cos(0.2), math.sin(0.2)
    plain = np.diag([1, 1j**0.5]) @ [[cos, -sin], [sin, cos]]
    alone, under = np.kron(plain, np.eye(2)), np.eye(4, dtype=complex)
    under[1::2, 1::2] = plain
    forms = [
        (lambda r: controlled(u)(*r), under),
        (lambda r: adjoint(u)(r[1]), alone.conj().T),
        (lambda r: adjoint(controlled(u))(*r), under.conj().T),
        (lambda r: controlled(adjoint(u))(*r), under.conj().T),
        (lambda r: adjoint(adjoint(u))(r[1]), alone),
    ]
    for form, matrix in forms:
        assert_always(on(2, form), matrix)
    together = on(2, lambda r: [form(r) for form, _ in forms] and None)
    assert_always(together, np.linalg.multi_dot([matrix for _, matrix in reversed(forms)]))
    found = [counts(2, form, optimize=0) for form, _ in forms]
    assert found[2] == found[3] and found[4] == counts(2, lambda r: u(r[1]), optimize=0)


def test_only_a_measurement_inside_an_adjoint_is_refused():
    assert qdsl.run(on(2, lambda r: adjoint(S)(r[0]) or measure(r[1]))).values == [0]

    def reads(q):
        measure(q)

    with pytest.raises(qdsl.QdslError) as caught:
        on(1, lambda r: adjoint(reads)(r[0]))
    assert f"test_pitfalls.py:{reads.__code__.co_firstlineno + 1}:" in str(caught.value)


@pytest.mark.parametrize("backend", BACKENDS)
def test_uncomputing_an_and_that_is_false_is_an_error(backend):
    with pytest.raises(qdsl.QdslError, match="AND"):
        qdsl.run(on(3, lambda r: X(r[:2]) or adjoint(AND)(*r)), backend=backend)


def test_a_target_that_is_also_a_control_is_refused_at_the_call():
    def body(r):
        controlled(Ry)(r, 0.3, r[1])

    with pytest.raises(qdsl.QdslError, match="control") as caught:
        on(2, body)
    assert caught.value.site.line == body.__code__.co_firstlineno + 1


def test_no_controls_leave_the_plain_gate():
    program = on(1, lambda r: controlled(X)([], r[0]))
    assert_always(program, [[0, 1], [1, 0]])
    assert counts(1, lambda r: controlled(X)([], r[0]), optimize=0) == counts(1, X, optimize=0)


@pytest.mark.parametrize("method", ["gidney", "cuccaro", "draper"])
def test_a_controlled_adder_does_nothing_while_its_control_is_off(method):
    program = on(7, lambda r: controlled(add)(r[6], r[:3], r[3:6], method=method))
    images = [a + (b + c * a) % 8 * 8 + 64 * c for c, b, a in product((0, 1), range(8), range(8))]
    assert np.allclose(qdsl.matrix(program), np.eye(128)[:, images])
    qdsl.check(add, qdsl.register(3), qdsl.register(3), method=method)


@pytest.mark.parametrize(
    "decide",
    [
        lambda m: 1 if m == 1 else 0,
        lambda m: not m,
        lambda m: m and 1,
        lambda m: next(iter(lambda: bool(m), False)),
        int,
    ],
)
def test_python_cannot_branch_on_a_measurement(decide):
    with pytest.raises(qdsl.QdslError, match="when"):
        on(2, lambda r: decide(measure(r[0])) and X(r[1]))


def test_python_cannot_loop_on_a_measurement():
    def body(r):
        while measure(r[0]):
            X(r[1])

    with pytest.raises(qdsl.QdslError, match="when"):
        on(2, body)


def test_two_thousand_nested_operations_print_and_count():
    def around(inner):
        return operation(lambda q: inner(q) or Rz(0.1, q))

    u = operation(lambda q: Rx(0.1, q))
    for _ in range(2000):
        u = around(u)
    program = qdsl.trace(u, qdsl.qubit())
    assert str(program).count("rz(0.1)") == 2000
    assert qdsl.count(qdsl.compile(program, optimize=0)).rotations == 2001


def test_a_64_qubit_qft_keeps_its_smallest_phases():
    found = counts(64, qft, optimize=0)
    # Only the 63 controlled S gates are made of T gates. Each phase takes three.
    assert (found.gates["cp"], found.t, found.rotations) == (2016, 3 * 63, 3 * (2016 - 63))


def test_the_qft_is_little_endian():
    assert 2 * qdsl.state(on(2, qft), initial=1) == pytest.approx([1, 1j, -1, -1j])
    assert 2 * qdsl.state(on(2, qft), initial=2) == pytest.approx([1, -1, 1, -1])


@pytest.mark.parametrize("version", [None, 2, 3])
@pytest.mark.parametrize("t", [T, R1.partial(math.pi / 4), R1.partial(PI / 4)])
def test_t_gates_stay_t_gates(t, version):
    program = on(1, lambda r: t(r[0]) or H(r) or adjoint(t)(r[0]))
    if version:
        program = qdsl.from_qasm(qdsl.to_qasm(program, version=version))
    found = qdsl.count(qdsl.compile(program, optimize=0))
    assert (found.t, found.rotations) == (2, 0)


def test_a_control_on_zero_costs_a_toffoli_and_cliffords():
    def body(r):
        with control(r[:2], 0b01):
            X(r[2])

    found = counts(3, body, optimize=0)
    assert (found.toffoli, found.clifford, found.t, found.rotations) == (1, 2, 0, 0)


@pytest.mark.parametrize(("k", "toffolis"), [(3, 3), (10, 17), (50, 97)])
def test_many_controls_have_a_linear_cost(k, toffolis):
    found = counts(k + 1, lambda r: controlled(X)(r[:k], r[k]), optimize=0)
    assert k - 1 <= found.toffoli <= toffolis
    assert found.qubits <= k + 1 + k - 2


def test_one_half_is_zero_in_openqasm_3_with_a_warning():
    with pytest.warns(UserWarning, match="1/2|1 / 2|integer"):
        program = qdsl.from_qasm('OPENQASM 3.0; include "stdgates.inc"; qubit q; pow(1/2) @ x q;')
    assert qdsl.probabilities(program) == pytest.approx({0: 1})


def test_the_extended_qelib_is_read_and_only_the_original_is_written():
    qasm2 = pytest.importorskip("qiskit.qasm2")
    program = qdsl.from_qasm(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; swap q[0], q[1]; sx q[0]; p(0.3) q[1];'
        "cp(0.5) q[0], q[1]; rzz(0.7) q[0], q[1];"
    )
    # By default Qiskit knows only the original gates.
    circuit = qasm2.loads(qdsl.to_qasm(program, version=2))
    assert qdsl.equivalent(qdsl.from_qiskit(circuit), program, up_to_phase=True)


@pytest.mark.parametrize("version", [2, 3])
def test_exported_names_do_not_collide(version):
    @operation
    def f(t, q):
        Rx(t, q)

    def body(h, pi, measure):
        f(0.2, h[0])
        f(1.1, h[0])

    def export():
        registers = [qdsl.register(1) for _ in range(3)]
        return qdsl.to_qasm(qdsl.trace(body, *registers), version=version)

    assert export() == export()
    assert_always(qdsl.from_qasm(export()), unitary(on(3, lambda r: Rx(1.3, r[0]))))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("angle", [math.pi / 4 + 1e-9, math.pi / 2**45])
def test_exported_angles_are_not_rounded(angle, version):
    program = on(1, lambda r: Rz(angle, r[0]))
    back = qdsl.from_qasm(qdsl.to_qasm(program, version=version))
    assert [float(gate.angle) for gate in qdsl.ir.walk(back)] == [angle]
    assert qdsl.count(back) == qdsl.count(program) and qdsl.count(back).rotations == 1


def test_every_spelling_of_a_coefficient_is_read():
    h = Hamiltonian.parse("1.5 []\n-2e-3 [X0]\n(0.5+0j) [Y0]\n(0.5-0.1j) [Z0]\n0.5j [Z1]")
    assert [term.coefficient for term in h.terms] == [1.5, -2e-3, 0.5, 0.5 - 0.1j, 0.5j]
    assert Hamiltonian.parse("0").terms == ()
    with pytest.raises(qdsl.QdslError, match=r":4: .*Hermitian"):
        on(2, evolve.partial(h, 1.0))
