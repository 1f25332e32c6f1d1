"""Graph views of a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, assert_never

import networkx as nx

from qdsl_compiler.analysis.frequency import flattened_size, uses
from qdsl_compiler.analysis.placeholders import placeholder_of
from qdsl_compiler.formats.text.writer import body_names
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.flattening import Acquire, Else, EndIf, If, Release, Walker
from qdsl_compiler.ir.gates import counted_name
from qdsl_compiler.ir.nodes import Barrier, Body, Gate, Measure, Placeholder, Probe, Reset
from qdsl_compiler.ir.specialisations import specialise
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.ir.wires import each, wire_of
from qdsl_compiler.passes.functors import plain
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import LimitError

MAX_GRAPH_GATES = 2_000_000


def gate_graph(main: Body) -> nx.DiGraph[int]:
    graph: nx.DiGraph[int] = nx.DiGraph()
    last: dict[int, int] = {}
    measured_by: dict[int, list[int]] = {}
    conditions: list[Expr] = []

    def add(name: str, qubits: Iterable[int], angles: tuple[Any, ...] = ()) -> int:
        node, qubits = len(graph), tuple(qubits)
        known = tuple(None if type(angle) is Expr else angle for angle in angles)
        graph.add_node(node, name=name, qubits=qubits, angles=known, placeholder=False)
        for expr in (*conditions, *(angle for angle in angles if type(angle) is Expr)):
            sources = (source for index in expr.indices() for source in measured_by[index])
            graph.add_edges_from(((source, node) for source in sources), qubits=())
        for source in {last[qubit] for qubit in qubits if qubit in last}:
            graph.add_edge(source, node, qubits=tuple(q for q in qubits if last.get(q) == source))
        last.update(dict.fromkeys(qubits, node))
        return node

    with building("building the graph"):
        main = plain(main)
        if flattened_size(main) > MAX_GRAPH_GATES:
            raise LimitError(
                f"the graph would have more than {MAX_GRAPH_GATES:,} gates",
                "use call_graph, or qdsl.ir.walk to go through the gates one at a time",
            )
        for step in Walker(main):
            match step:
                case Gate():
                    if qubits := [*map(wire_of, step.controls), *step.targets]:
                        add(counted_name(step.kind, len(step.controls)), qubits, step.angles)
                case Measure():
                    measured_by[step.result.leaf] = [add("measure", [q]) for q in each(step.wires)]
                case Reset():
                    for qubit in each(step.wires):
                        add("reset", [qubit])
                case Barrier():
                    add("barrier", each(step.wires))
                case Placeholder():
                    form = ".adjoint" * step.adjoint + ".controlled" * bool(step.controls)
                    qubits = [*map(wire_of, step.controls), *each(step.wires)]
                    values = tuple(v.leaf if v.op == "const" else v for v in step.values)
                    graph.nodes[add(step.name + form, qubits, values)]["placeholder"] = True
                case If():
                    conditions.append(step.condition)
                case EndIf():
                    conditions.pop()
                case Probe() | Acquire() | Release() | Else():
                    pass
                case _:
                    assert_never(step)
    return graph


def call_graph(main: Body) -> nx.DiGraph[str]:
    graph: nx.DiGraph[str] = nx.DiGraph()
    names = body_names(main)
    forms = {main: Counter({(False, False): 1})}
    with building("building the graph"):
        for body in reversed(postorder(main)):
            if body not in forms:
                continue
            runs = forms[body].total()
            graph.add_node(names[body], name=body.name, calls=runs, qubits=body.width)
            graph.nodes[names[body]]["placeholder"] = placeholder_of(body) is not None
            callees: Counter[Body] = Counter()
            for (adjoint, controlled), times in forms[body].items():
                for use, count in uses(body.nodes, adjoint, controlled, times):
                    use = specialise(use, measuring=True)
                    forms.setdefault(use.body, Counter())[use.adjoint, use.controlled] += count
                    callees[use.body] += count
            for callee, total in callees.items():
                # Forms of one caller may reach different specialisations, so this is a mean.
                calls = total / runs if total % max(runs, 1) else total // max(runs, 1)
                graph.add_edge(names[body], names[callee], calls=calls, weight=calls)
    return graph
