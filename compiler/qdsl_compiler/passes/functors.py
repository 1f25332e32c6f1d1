"""Generate adjoint and controlled bodies, each once, and put controls on gates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import assert_never

from qdsl_compiler.decompositions.and_tree import and_tree
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.gates import AND, X
from qdsl_compiler.ir.nodes import Body, Declaration, Node, inverse
from qdsl_compiler.ir.specialisations import Use, specialise
from qdsl_compiler.ir.traversal import map_parts, unchanged_or
from qdsl_compiler.ir.wires import join, wire_of
from qdsl_compiler.passes.guards import Guards
from qdsl_compiler.passes.lanes import open_lanes
from qdsl_compiler.support.errors import Site
from qdsl_compiler.support.recursion import with_room


class Many(Enum):
    """What becomes of a block or a call that is under several controls."""

    KEEP = auto()  # It stays whole, as does a call that a custom specialisation will serve.
    SHARE = auto()  # The controls are ANDed into one, once for the whole block.
    FLAG = auto()  # The same, by one wide AND, which takes only one ancilla.
    SPREAD = auto()  # Each gate gets all the controls. Only a custom form is given a flag.
    BARE = auto()  # Not even that is: it takes one control, and its gates take the rest.


class Open(Enum):
    """How much is written out that could be derived."""

    NOTHING = auto()
    CONJUGATIONS = auto()
    ALL = auto()  # Calls go straight to custom adjoints too, so the program may lose its matrix.


def resolve_functors(
    main: Body, many: Many, opens: Open = Open.NOTHING, *, measuring: bool = True
) -> Body:
    """`measuring` lets a custom adjoint that measures serve in place of the generated one."""
    return _Resolver(many, opens, measuring).form(main)


def generate_functors(main: Body) -> Body:
    """As far as the `native` basis has them. It changes nothing that already does."""
    return resolve_functors(main, Many.KEEP)


def plain(main: Body, *, measuring: bool = True, side_by_side: bool = True) -> Body:
    """Plain form: no conjugation, no control or parallel block, and no call with a functor on it.

    Without `side_by_side`, the lanes of a parallel block reuse each other's ancillas.
    """
    resolved = resolve_functors(main, Many.SPREAD, Open.ALL, measuring=measuring)
    return open_lanes(resolved, side_by_side)


@dataclass(eq=False, repr=False)
class _Resolver:
    """Builds each form of a body once, when a call first needs it."""

    many: Many
    opens: Open
    measuring: bool
    forms: dict[tuple[Body, bool, tuple[bool, ...]], Body] = field(default_factory=dict)
    guards: Guards = field(default_factory=Guards)

    def form(self, body: Body, adjoint: bool = False, values: tuple[bool, ...] = ()) -> Body:
        """`body` under functors. `values` has what each control must hold."""
        key = body, adjoint, values
        if key not in self.forms:
            self.forms[key] = with_room(self.build, *key)
        return self.forms[key]

    def build(self, body: Body, adjoint: bool, values: tuple[bool, ...]) -> Body:
        has_work = body.dependencies or {ir.Conjugation, ir.Control} & set(
            map(type, body.structure)
        )
        if not (adjoint or values or has_work):
            return body
        wires = range(body.span, body.span + len(values))
        controls = tuple([wire if values[k] else ~wire for k, wire in enumerate(wires)])
        source = inverse(body.nodes) if adjoint else body.nodes
        nodes = unchanged_or(body.nodes, self.sequence(source, controls, wires.stop))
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
            custom = self.form(chosen) if keeps else None, None
        if nodes is body.nodes and custom == (body.adjoint, body.controlled):
            return body
        return body.replace(nodes=nodes, adjoint=custom[0], controlled=custom[1])

    def sequence(
        self, nodes: Sequence[Node], controls: tuple[int, ...], free: int
    ) -> Sequence[Node]:
        """`nodes` under `controls`. Wires from `free` up are unused."""
        if not controls and set(map(type, nodes)) <= {ir.Gate}:
            return nodes
        out: list[Node] = []
        for node in nodes:
            match node:
                case ir.Gate() | ir.Placeholder() | ir.Probe():
                    out.append(node.with_controls(controls + node.controls) if controls else node)
                case ir.Call():
                    out += self.call(node, controls + node.controls, free)
                case ir.Control():
                    out += self.block(node.nodes, controls + node.controls, free, node.site)
                case ir.Conjugation():
                    inner = self.sequence(node.nodes, controls, free)
                    out += self.conjugate(self.guards(node.outer, controls), inner, free, node.site)
                case ir.Measure() | ir.Reset() | ir.Barrier():
                    out.append(node)
                case ir.Repeat() | ir.Parallel() | ir.Allocate() | ir.When():
                    out.append(map_parts(node, lambda part: self.sequence(part, controls, free)))
                case _:
                    assert_never(node)
        return out

    def conjugate(
        self, outer: Sequence[Node], inner: Sequence[Node], free: int, site: Site | None
    ) -> Sequence[Node]:
        before = self.sequence(outer, (), free)
        if self.opens is Open.NOTHING:
            return [ir.Conjugation(tuple(before), tuple(inner), site)]
        after = self.sequence(inverse(outer), (), free)
        return [*before, *inner, *after]

    def block(
        self, nodes: Sequence[Node], controls: tuple[int, ...], free: int, site: Site | None
    ) -> Sequence[Node]:
        if len(controls) == 1 or self.many in (Many.SPREAD, Many.BARE):
            return self.sequence(nodes, controls, free)
        if self.many is Many.KEEP:
            return [ir.Control(controls, tuple(nodes), site)]
        return self.under_flag(nodes, controls, free, site)

    def under_flag(
        self, nodes: Sequence[Node], controls: tuple[int, ...], free: int, site: Site | None
    ) -> Sequence[Node]:
        if self.many is Many.SHARE:
            ancillas, compute, flag = and_tree(controls, 1, free, site)
        else:
            ancillas, flag = Declaration("ands", range(free, free + 1)), (free,)
            compute = (ir.Gate(AND, flag, controls, (), site),)
        inner = self.sequence(nodes, flag, ancillas.wires.stop)
        block = self.conjugate(compute, inner, ancillas.wires.stop, site)
        return [ir.Allocate(ancillas, tuple(block), site)]

    def call(self, call: ir.Call, controls: tuple[int, ...], free: int) -> Sequence[Node]:
        callee, adjoint, site = call.body, call.adjoint, call.site
        if not controls and not adjoint:
            return [call.with_body(self.form(callee))]
        if self.many is Many.KEEP and (len(controls) > 1 or callee.adjoint or callee.controlled):
            return [call if controls == call.controls else call.with_controls(controls)]
        use = specialise(Use(callee, adjoint, bool(controls)), measuring=self.measuring)
        takes_control = bool(controls) and not use.controlled

        if len(controls) > 1 and self.many is not Many.BARE:
            if takes_control or self.many is not Many.SPREAD:
                return self.under_flag([call.with_controls(())], controls, free, site)
        if takes_control and controls[0] < 0:
            inner = self.call(call, (~controls[0], *controls[1:]), free)
            flip = ir.Gate(X, (~controls[0],), site=site)
            return self.conjugate([flip], inner, free, site)
        if takes_control and len(controls) > 1:
            wires = join([range(controls[0], controls[0] + 1), *call.wires])
            custom = ir.Call(use.body, wires, call.values, adjoint=use.adjoint, site=site)
            return self.call(custom, controls[1:], free)
        if not controls and use.body is not callee and self.opens is not Open.ALL:
            # The flag stays, so that inverting the call again gives the body back.
            return [call.with_body(self.form(callee))]

        body = self.form(use.body, use.adjoint, tuple(c >= 0 for c in controls if use.controlled))
        wires = call.wires
        if controls:
            wires = join([*[range(w, w + 1) for w in map(wire_of, controls)], *wires])
        return [ir.Call(body, wires, call.values, call.results, site=site)]


def _adjoint_name(name: str) -> str:
    upright, found = re.subn(r"\.adjoint(?=(\.controlled)*$)", "", name)
    return upright if found else f"{name}.adjoint"
