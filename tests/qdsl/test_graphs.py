import networkx as nx
import pytest

import qdsl
from qdsl import H, X, measure, operation, power, when, within
from qdsl.lib import qft
from tests.support.circuits import on


def test_the_longest_path_is_the_depth():
    program = qdsl.compile(on(5, qft), basis="cx")
    graph, counts = qdsl.graph(program), qdsl.count(program)
    assert len(graph) == sum(counts.gates.values())
    assert len(nx.dag_longest_path(graph)) == counts.depth


def test_feedback_is_an_edge():
    def body(r):
        with when(measure(r[0])):
            X(r[1])

    assert list(qdsl.graph(on(2, body)).edges(data="qubits")) == [(0, 1, ())]


def test_who_calls_whom_how_often():
    @operation
    def step(r):
        with within(qft, r):
            H(r)

    def main(r):
        power(step, 10**20)(r)
        qft(r)

    graph = qdsl.call_graph(on(3, main))
    assert set(graph.edges(data="calls")) == {
        ("main", "step", 10**20), ("main", "qft", 1), ("step", "qft", 2),
    }  # fmt: skip
    assert graph.nodes["qft"]["calls"] == 2 * 10**20 + 1
    with pytest.raises(qdsl.QdslError, match="call_graph"):
        qdsl.graph(on(3, main))


def test_placeholders_are_marked():
    @qdsl.placeholder
    def h(q, angle):
        return None

    def main(r):
        H(r[0])
        qdsl.controlled(qdsl.adjoint(h))(r[0], r[1], qdsl.Value(0.5))

    program = on(2, main)
    assert [data for _, data in qdsl.graph(program).nodes(data=True)] == [
        {"name": "h", "qubits": (0,), "angles": (), "placeholder": False},
        {"name": "h.adjoint.controlled", "qubits": (0, 1), "angles": (0.5,), "placeholder": True},
    ]
    assert dict(qdsl.call_graph(program).nodes(data="placeholder")) == {"main": False, "h": True}
