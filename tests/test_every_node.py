"""Every kind of node, through everything that reads a program.

A new kind of node fails here until it has a sample.
"""

from typing import NamedTuple, get_args

import pytest

import qdsl
from qdsl_compiler.ir.nodes import Node
from qdsl_compiler.ir.traversal import all_nodes
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.settings import BASES
from qdsl_compiler.support.errors import QdslError
from tests.support import branches, peers
from tests.support.ir_text import from_ir


class Sample(NamedTuple):
    """IR that has the node, a change to that node alone, and its figures worked out by hand."""

    text: str
    change: tuple[str, str]
    t: int
    depth: int  # With the Hadamards and the measurement that surround every sample.
    t_depth: int
    measurements: int = 2
    qubits: int = 2
    is_written: bool = True  # Otherwise there is nothing to simulate.


SAMPLES = {
    "Gate": Sample("t a", ("t a", "t b"), t=1, depth=4, t_depth=1),
    "Call": Sample("adjoint turn a", ("turn a", "turn b"), t=1, depth=4, t_depth=1),
    "Conjugation": Sample(
        "within { t a } apply { h a }", ("t a", "t b"), t=2, depth=6, t_depth=2
    ),
    "Control": Sample("control a { s b; x b }", ("s b", "sdg b"), t=3, depth=8, t_depth=2),
    "Repeat": Sample("repeat 3 { t a; h a }", ("3", "5"), t=3, depth=9, t_depth=3),
    "Allocate": Sample(
        "allocate c { cx a, c; t c; cx a, c }", ("t c", "s c"), t=1, depth=6, t_depth=1, qubits=3
    ),
    "When": Sample(
        "k = measure b; when k { t a } else { tdg a }",
        ("tdg a", "s a"), t=1, depth=5, t_depth=1, measurements=3,
    ),
    "Measure": Sample(
        "k = measure a; t a", ("measure a", "measure b"), t=1, depth=5, t_depth=1, measurements=3
    ),
    "Reset": Sample("reset a; t a", ("reset a", "reset b"), t=1, depth=5, t_depth=1),
    "Barrier": Sample(
        "t a; barrier a + b; t b", ("a + b", "a"), t=2, depth=5, t_depth=2
    ),
    "Parallel": Sample(
        "parallel { allocate c { cx a, c; t c; cx a, c } } and { allocate c { t b; s c } }",
        ("t b", "s b"), t=2, depth=6, t_depth=1, qubits=4,
    ),
    "Placeholder": Sample(
        "t a; placeholder oracle a: t=5, depth=7, t_depth=3",
        ("oracle a", "oracle b"), t=6, depth=11, t_depth=4, is_written=False,
    ),
    "Probe": Sample("t a; dump b", ("dump b", "dump a"), t=1, depth=4, t_depth=1),
}  # fmt: skip


def around(text):
    """Hadamards on both sides make a phase show in the outcome."""
    statements = f"h a; h b; {text}; h a; h b; m = measure a + b; return m"
    return from_ir("a, b", statements, "operation turn(q) { t q }")


@pytest.fixture(params=get_args(Node), ids=lambda kind: kind.__name__)
def kind(request):
    return request.param


@pytest.fixture
def sample(kind):
    return SAMPLES[kind.__name__]


@pytest.fixture
def program(kind, sample):
    made = around(sample.text)
    assert kind in map(type, all_nodes(made._main))
    return made


@pytest.fixture
def changed(sample):
    return around(sample.text.replace(*sample.change))


def test_the_verifier_looks_inside(kind, program):
    verify(program._main)
    # The same node, in a body that lacks its qubits and its values.
    node = next(node for node in program._main.nodes[2:] if type(node) is kind)
    with pytest.raises(QdslError, match=r"qubit|wire|value"):
        verify(program._main.replace(registers=(), nodes=[node], result=None))


def test_text_and_equality(program, changed):
    assert qdsl.loads(str(program)) == program
    assert str(program) != str(changed)
    assert program != changed


@pytest.mark.parametrize("basis", BASES)
def test_every_pass(program, sample, basis):
    def meaning(step):
        return branches.distribution(step) if sample.is_written else qdsl.count(step).calls

    expected, seen = meaning(program), set()

    def after_pass(name, step):
        seen.add(name)
        verify(step._main)
        peers.assert_same(meaning(step), expected)

    qdsl.compile(program, basis=basis, optimize=2, error=1e-12, after_pass=after_pass)
    assert {"factor", "simplify", "prune", "functors", "merge"} <= seen


@pytest.mark.parametrize("basis", ["native", "toffoli"])
def test_counts_depths_and_profile(program, sample, basis):
    compiled = qdsl.compile(program, basis=basis, optimize=0)
    counts, fields = qdsl.count(compiled), Sample._fields[2:-1]
    assert [getattr(counts, name) for name in fields] == list(sample[2:-1])
    assert qdsl.profile(compiled).total["t"] == sample.t


@pytest.mark.parametrize("backend", ["auto", "dense", "sparse"])
def test_simulators(program, sample, backend):
    if not sample.is_written:
        with pytest.raises(qdsl.SimulationError, match="oracle is a placeholder"):
            qdsl.probabilities(program, backend=backend)
        return
    peers.assert_same(qdsl.probabilities(program, backend=backend), branches.distribution(program))


def test_drawings(program, changed):
    ours, other = (qdsl.draw(each, expand=2) for each in (program, changed))
    assert str(ours) != str(other)
    assert ours.to_svg() != other.to_svg()


@pytest.mark.parametrize("route", ["qasm2", "qasm3", "qiskit"])
def test_export(program, sample, route):
    if not sample.is_written:
        if route == "qasm3":
            with pytest.raises(qdsl.FormatError, match="oracle"):
                qdsl.to_qasm(program)
        else:
            circuit = qdsl.to_qiskit(program) if route == "qiskit" else None
            circuit = circuit or peers.load(qdsl.to_qasm(program, version=2))
            assert circuit.count_ops()["oracle"] == 1
        return
    if route == "qiskit":
        circuit = qdsl.to_qiskit(program)
    else:
        circuit = peers.load(qdsl.to_qasm(program, version=int(route[-1])))
    found = peers.marginal(peers.distribution(circuit), lambda result, *_: result)
    peers.assert_same(found, branches.distribution(program))
