"""How often nodes and bodies run. Both branches of a `when` count."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, Nodes
from qdsl_compiler.ir.specialisations import Use, specialise
from qdsl_compiler.ir.traversal import PerBody, postorder


def weighted(nodes: Iterable[Node], times: int = 1) -> Iterator[tuple[Node, int]]:
    """Each node at any nesting, with how often it runs in `times` runs of `nodes`."""
    for node in nodes:
        yield node, times
        if type(node) is not Gate:
            for part in node.parts:
                yield from weighted(part.nodes, times * part.times)


class Total:
    """The sum of `weigh` over all the nodes that run, in callees too. Each body is summed once."""

    def __init__(self, weigh: Callable[[Node], int]) -> None:
        self._weigh = weigh
        self.of_body: PerBody[int] = PerBody(lambda body: self(body.nodes))

    def __call__(self, nodes: Iterable[Node]) -> int:
        return sum(
            times * (self._weigh(node) + (self.of_body(node.body) if type(node) is Call else 0))
            for node, times in weighted(nodes)
        )


def flattened_size(main: Body) -> int:
    """The steps in a walk over a body in plain form."""
    return Total(lambda _: 1).of_body(main)


def uses(
    nodes: Nodes, adjoint: bool, controlled: bool, times: int = 1
) -> Iterator[tuple[Use, int]]:
    """The calls that `nodes` make under these functors."""
    for node in nodes:
        if type(node) is Gate:
            continue
        is_under = controlled or bool(node.controls)
        if type(node) is Call:
            yield Use(node.body, adjoint != node.adjoint, is_under), times
        frames = [part.nodes for part in node.parts if part.is_frame]
        for frame in frames:
            yield from uses(frame, False, False, times)
        for part in node.parts:
            if not part.is_frame:
                yield from uses(part.nodes, adjoint, is_under, times * part.times)
        for frame in frames:
            yield from uses(frame, True, False, times)


def runs(main: Body) -> dict[Body, Counter[Use]]:
    """An upper bound, in every basis, on how often each body runs under each pair of functors."""
    found: dict[Body, Counter[Use]] = defaultdict(Counter)
    found[main][Use(main)] = 1
    for body in reversed(postorder(main)):
        if not body.calls:
            continue
        for (_, adjoint, controlled), times in found.get(body, Counter()).items():
            for use, count in uses(body.nodes, adjoint, controlled, times):
                for chosen in {specialise(use, measuring=m) for m in (False, True)}:
                    found[chosen.body][chosen] += count
    return dict(found)
