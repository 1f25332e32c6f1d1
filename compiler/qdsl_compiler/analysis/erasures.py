"""Which qubits an adjoint measures away."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl_compiler.analysis.effects import in_caller
from qdsl_compiler.ir.nodes import Body, Call, Node
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.ir.wires import mask


def erased(nodes: Iterable[Node]) -> int:
    """The wires that these nodes or their adjoint measure, leaving out those that they allocate,
    and the frames that no control reaches."""
    found = 0
    for node in nodes:
        if type(node) is Call:
            found |= in_caller(node, _erased_by_body(node.body))
        elif node.irreversible:
            found |= node.support()
        for part in node.parts:
            if not part.is_frame:
                found |= erased(part.nodes) & ~mask((node.allocates,))
    return found


@PerBody
def _erased_by_body(body: Body) -> int:
    found = erased(body.nodes)
    if custom := body.adjoint:
        found |= in_caller(Call(custom, body.inputs), _erased_by_body(custom))
    return found
