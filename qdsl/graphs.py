"""Programs as networkx graphs."""

from __future__ import annotations

import networkx as nx

from qdsl.program import ProgramLike, as_program
from qdsl_backends import graphs


def graph(program: ProgramLike) -> nx.DiGraph[int]:
    """The gates of the flattened circuit, numbered in order, with an edge to each from those
    that it must follow.

    Nodes have `name`, `qubits`, `angles` and `placeholder`, which is true of a node that stands
    for gates that are not written yet. Edges have `qubits`, which is empty where a gate only
    reads a measurement.

    >>> import qdsl
    >>> graph(qdsl.trace(qdsl.lib.qft, qdsl.register(3))).number_of_nodes()
    7
    """
    return graphs.gate_graph(as_program(program)._main)


def call_graph(program: ProgramLike) -> nx.DiGraph[str]:
    """Who calls whom, with operations named as in the IR text.

    An edge's `calls`, also its `weight`, is for one run of the caller. A node's `calls` is for
    one run of the program. Adjoint and controlled calls count, as do both branches of a `when`.
    A node's `placeholder` says whether it is one.

    >>> import qdsl
    >>> call_graph(qdsl.trace(qdsl.lib.add_constant, 3, qdsl.register(4))).number_of_nodes()
    3
    """
    return graphs.call_graph(as_program(program)._main)
