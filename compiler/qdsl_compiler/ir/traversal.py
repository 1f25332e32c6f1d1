"""Walks over the call graph, none of which recurses over the call depth."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, MutableMapping
from itertools import chain
from operator import is_
from typing import Generic, TypeVar, cast
from weakref import WeakKeyDictionary

from qdsl_compiler.ir.expressions import Expr, subexpressions
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, Nodes, leaves

N = TypeVar("N", bound=Node)
T = TypeVar("T")


def postorder(main: Body, skip: Container[Body] = ()) -> list[Body]:
    """Each body once, after its callees and its custom specialisations."""
    order: list[Body] = []
    seen = {main}
    stack = [(main, iter(main.dependencies))]
    while stack:
        for callee in stack[-1][1]:
            if callee not in seen and callee not in skip:
                seen.add(callee)
                if callee.dependencies:
                    stack.append((callee, iter(callee.dependencies)))
                    break
                order.append(callee)
        else:
            order.append(stack.pop()[0])
    return order


def memoised(body: Body, known: MutableMapping[Body, T], compute: Callable[[Body], T]) -> T:
    """`compute(body)`, which may read `known` or call this again for the body's callees."""
    if body not in known:
        for pending in postorder(body, known):
            known[pending] = compute(pending)
    return known[body]


class PerBody(Generic[T]):
    """A function of a body, as `memoised` computes it. It keeps no body alive."""

    def __init__(self, compute: Callable[[Body], T]) -> None:
        self._compute = compute
        self._known: WeakKeyDictionary[Body, T] = WeakKeyDictionary()

    def __call__(self, body: Body) -> T:
        found = self._known.get(body)
        return memoised(body, self._known, self._compute) if found is None else found


def map_bodies(main: Body, transform: Callable[[Body, Body], Body]) -> Body:
    """Rebuild the graph from its leaves up.

    `transform(body, original)` gets each body with its callees already replaced.
    """
    done: dict[Body, Body] = {}
    has_changed = False
    for original in postorder(main):
        done[original] = transform(relinked(original, done) if has_changed else original, original)
        has_changed |= done[original] is not original
    return done[main]


def relinked(body: Body, new: Mapping[Body, Body]) -> Body:
    """`body`, with the new form of each callee and custom specialisation."""
    if all(new[callee] is callee for callee in body.dependencies):
        return body

    def relink(node: Node) -> Node:
        return node.with_body(new[node.body]) if type(node) is Call else node

    return body.replace(
        nodes=map_structure(body.nodes, relink),
        adjoint=body.adjoint and new[body.adjoint],
        controlled=body.controlled and new[body.controlled],
    )


def with_nodes(body: Body, nodes: Iterable[Node]) -> Body:
    """`body` with these nodes; the same object if they are the same nodes."""
    kept = unchanged_or(body.nodes, nodes)
    return body if kept is body.nodes else body.replace(nodes=kept)


def unchanged_or(old: Nodes, new: Iterable[Node]) -> Nodes:
    if new is old:
        return old
    new = tuple(new)
    return old if len(old) == len(new) and all(map(is_, old, new)) else new


def map_parts(node: N, transform: Callable[[Nodes], Iterable[Node]]) -> N:
    """Apply `transform` to each sequence directly inside `node`."""
    parts, has_changed = [], False
    for part in node.parts:
        parts.append(new := unchanged_or(part.nodes, transform(part.nodes)))
        has_changed |= new is not part.nodes
    return cast(N, node.with_parts(parts)) if has_changed else node


def map_structure(nodes: Nodes, transform: Callable[[Node], Node]) -> list[Node]:
    """Replace each node that is not a gate, innermost first."""

    def inside(part: Nodes) -> list[Node]:
        return map_structure(part, transform)

    return [
        node
        if type(node) is Gate
        else transform(node if type(node) is Call else map_parts(node, inside))
        for node in nodes
    ]


def map_gates(nodes: Nodes, transform: Callable[[Gate], Iterable[Node]]) -> list[Node]:
    """Replace each gate, at any nesting, by any number of nodes."""
    out: list[Node] = []
    for node in nodes:
        if type(node) is Gate:
            out += transform(node)
        else:
            out.append(map_parts(node, lambda part: map_gates(part, transform)))
    return out


def sequences(body: Body) -> Iterator[Nodes]:
    """The body's own nodes, and every sequence nested in them."""
    yield body.nodes
    for node in body.structure:
        for part in node.parts:
            yield part.nodes


def all_nodes(body: Body) -> Iterator[Node]:
    """The nodes of a body at any nesting, each once, in no particular order."""
    return chain.from_iterable(sequences(body))


def parts_first(main: Body) -> Iterator[Expr | Node | Body]:
    """Each part before those that hold it, and so `main` last.

    Pickle recurses into whatever it has not yet seen, and programs go deeper than it can.
    """
    for body in postorder(main):
        read = [expr for node in all_nodes(body) for expr in node.reads]
        yield from subexpressions([*read, *leaves(body.result)])
        yield from reversed(body.structure)
        yield body


def first_of(kind: type[N], main: Body) -> N | None:
    """A node of a kind other than gates, from anywhere in a program."""
    found = (node for body in postorder(main) for node in body.structure if type(node) is kind)
    return next(found, None)
