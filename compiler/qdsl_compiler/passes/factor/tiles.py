"""Moving nodes into a body of their own, since calls may nest to any depth and blocks may not."""

from __future__ import annotations

from qdsl_compiler.analysis.effects import Footprints, runs_in
from qdsl_compiler.analysis.frequency import weighted
from qdsl_compiler.ir.expressions import variable
from qdsl_compiler.ir.nodes import Body, Call, Declaration, Nodes


def as_call(nodes: Nodes) -> Call:
    """A call that runs these reversible nodes. Profiles fold a body so named into its caller."""
    wires = runs_in(Footprints().of_all(nodes).wires)
    reads = [expr for node, _ in weighted(nodes) for expr in node.reads]
    values = tuple(map(variable, sorted({index for expr in reads for index in expr.indices()})))
    body = Body(
        "factored.tile",
        [Declaration(f"r{k}", run) for k, run in enumerate(wires)],
        nodes,
        values=[(f"v{k}", value) for k, value in enumerate(values)],
        site=nodes[0].site,
    )
    return Call(body, wires, values, site=nodes[0].site)
