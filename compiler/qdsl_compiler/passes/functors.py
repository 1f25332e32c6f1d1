"""Generate adjoint and controlled bodies, each once, and put controls on gates."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias, TypeVar

from qdsl_compiler.decompositions.and_tree import and_tree
from qdsl_compiler.ir.algebra import Use, inverse, specialise
from qdsl_compiler.ir.gates import AND, X
from qdsl_compiler.ir.nodes import (
    Allocate,
    Body,
    Call,
    Conjugation,
    Control,
    Declaration,
    Gate,
    Node,
    blocks,
    new_call,
    new_gate,
    with_blocks,
)
from qdsl_compiler.ir.traversal import solve, unchanged_or
from qdsl_compiler.ir.wires import join, wire_of
from qdsl_compiler.support.errors import Site


class Many(Enum):
    """What becomes of a block or a call that is under several controls."""

    KEEP = auto()  # It stays whole, as does a call that a custom specialisation will serve.
    SHARE = auto()  # The controls are ANDed into one, once for the whole block.
    SPREAD = auto()  # Each gate gets all the controls.


class Open(Enum):
    """How much is written out that could be derived."""

    NOTHING = auto()
    CONJUGATIONS = auto()
    ALL = auto()  # Calls go straight to custom adjoints too, so the program may lose its matrix.


def resolve_functors(
    main: Body, many: Many, opens: Open = Open.NOTHING, *, measuring: bool = True
) -> Body:
    """`measuring` lets a custom adjoint that measures serve in place of the generated one."""
    root: _Form = main, False, ()
    return solve(root, _Resolver(many, opens, measuring).build)


def plain(main: Body, *, measuring: bool = True) -> Body:
    """Plain form: no conjugation, no control block, and no call with a functor on it."""
    return resolve_functors(main, Many.SPREAD, Open.ALL, measuring=measuring)


# A body, whether it is inverted, and the value that each of its controls must have.
_Form: TypeAlias = tuple[Body, bool, tuple[bool, ...]]
T = TypeVar("T")
_Task: TypeAlias = Generator[_Form, Body, T]


@dataclass
class _Resolver:
    many: Many
    opens: Open
    measuring: bool

    def build(self, form: _Form) -> _Task[Body]:
        body, adjoint, values = form
        has_work = body.dependencies or {Conjugation, Control} & set(map(type, body.structure))
        if not (adjoint or values or has_work):
            return body
        wires = range(body.span, body.span + len(values))
        controls = tuple([wire if values[k] else ~wire for k, wire in enumerate(wires)])
        source = inverse(body.nodes) if adjoint else body.nodes
        nodes = unchanged_or(body.nodes, (yield from self.sequence(source, controls, wires.stop)))
        if adjoint or controls:
            name = _adjoint_name(body.name) if adjoint else body.name
            register = [Declaration("ctrl", wires, len(wires) == 1)] if controls else []
            return body.replace(
                name=f"{name}.controlled" if controls else name,
                registers=(*register, *body.registers),
                nodes=nodes,
                adjoint=None,
                controlled=None,
            )
        custom = body.adjoint, body.controlled
        if self.many is not Many.KEEP:
            chosen = specialise(Use(body, True), measuring=self.measuring).body
            keeps = chosen is not body and self.opens is not Open.ALL
            custom = (yield chosen, False, ()) if keeps else None, None
        if nodes is body.nodes and custom == (body.adjoint, body.controlled):
            return body
        return body.replace(nodes=nodes, adjoint=custom[0], controlled=custom[1])

    def sequence(
        self, nodes: Sequence[Node], controls: tuple[int, ...], free: int
    ) -> _Task[Sequence[Node]]:
        """`nodes` under `controls`. Wires from `free` up are unused."""
        if not controls and set(map(type, nodes)) <= {Gate}:
            return nodes
        out: list[Node] = []
        for node in nodes:
            if type(node) is Gate:
                if controls:
                    kind, targets, own, angles, site = node
                    node = new_gate((kind, targets, controls + own, angles, site))
                out.append(node)
            elif type(node) is Call:
                out += yield from self.call(node, controls + node.controls, free)
            elif type(node) is Control:
                out += yield from self.block(node.nodes, controls + node.controls, free, node.site)
            elif type(node) is Conjugation:
                inner = yield from self.sequence(node.nodes, controls, free)
                out += yield from self.conjugate(node.outer, inner, free, node.site)
            else:
                parts = []
                for part in blocks(node):
                    parts.append(tuple((yield from self.sequence(part, controls, free))))
                out.append(with_blocks(node, parts))
        return out

    def conjugate(
        self, outer: Sequence[Node], inner: Sequence[Node], free: int, site: Site | None
    ) -> _Task[Sequence[Node]]:
        before = yield from self.sequence(outer, (), free)
        if self.opens is Open.NOTHING:
            return [Conjugation(tuple(before), tuple(inner), site)]
        after = yield from self.sequence(inverse(outer), (), free)
        return [*before, *inner, *after]

    def block(
        self, nodes: Sequence[Node], controls: tuple[int, ...], free: int, site: Site | None
    ) -> _Task[Sequence[Node]]:
        if len(controls) == 1 or self.many is Many.SPREAD:
            return (yield from self.sequence(nodes, controls, free))
        if self.many is Many.KEEP:
            return [Control(controls, tuple(nodes), site)]
        return (yield from self.under_flag(nodes, and_tree(controls, 1, free, site), site))

    def under_flag(
        self,
        nodes: Sequence[Node],
        flag: tuple[Declaration, Sequence[Gate], tuple[int, ...]],
        site: Site | None,
    ) -> _Task[Sequence[Node]]:
        ancillas, compute, controls = flag
        inner = yield from self.sequence(nodes, controls, ancillas.wires.stop)
        block = yield from self.conjugate(compute, inner, ancillas.wires.stop, site)
        return [Allocate(ancillas, tuple(block), site)]

    def call(self, call: Call, controls: tuple[int, ...], free: int) -> _Task[Sequence[Node]]:
        callee, wires, values, results, _, adjoint, site = call
        if not controls and not adjoint:
            body = yield callee, False, ()
            return [call if body is callee else new_call((body, *call[1:]))]
        if self.many is Many.KEEP and (len(controls) > 1 or callee.adjoint or callee.controlled):
            return [call if controls == call.controls else call._replace(controls=controls)]
        use = specialise(Use(callee, adjoint, bool(controls)), measuring=self.measuring)
        takes_control = bool(controls) and not use.controlled

        if len(controls) > 1 and (takes_control or self.many is Many.SHARE):
            flag = and_tree(controls, 1, free, site)
            if self.many is Many.SPREAD:  # One wide AND costs a simulator only one qubit.
                ancilla = Declaration("ands", range(free, free + 1))
                flag = ancilla, (Gate(AND, (free,), controls, (), site),), (free,)
            return (yield from self.under_flag([call._replace(controls=())], flag, site))
        if takes_control and controls[0] < 0:
            inner = yield from self.call(call, (~controls[0],), free)
            flip = Gate(X, (~controls[0],), site=site)
            return (yield from self.conjugate([flip], inner, free, site))
        if not controls and use.body is not callee and self.opens is not Open.ALL:
            # The flag stays, so that inverting the call again gives the body back.
            return [call._replace(body=(yield callee, False, ()))]

        body = yield use.body, use.adjoint, tuple(c >= 0 for c in controls if use.controlled)
        if controls:
            wires = join([*[range(w, w + 1) for w in map(wire_of, controls)], *wires])
        return [new_call((body, wires, values, results, (), False, site))]


def _adjoint_name(name: str) -> str:
    return name.removesuffix(".adjoint") if name.endswith(".adjoint") else f"{name}.adjoint"
