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
