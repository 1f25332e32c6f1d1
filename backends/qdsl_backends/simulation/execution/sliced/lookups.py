"""Lookups: bodies that flip a few qubits to choose which value to write, with their calls opened.

The flips never touch the qubits that are written, so they can all run first. Each write becomes a
flip of a wire of its own, which notes the lanes that chose it. Then all are written at once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from qdsl_backends.simulation.execution.sliced.flips import Flip, flips_of, is_flip, run_flips
from qdsl_backends.simulation.execution.sliced.formulas import Formulas
from qdsl_backends.simulation.execution.sliced.writes import Write
from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns
from qdsl_backends.simulation.state.sliced.phases import Phases
from qdsl_compiler.ir.expressions import Bindings, Expr, as_expr, evaluate
from qdsl_compiler.ir.gates import X
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Gate, Nodes, touched
from qdsl_compiler.ir.relabelling import WireTable
from qdsl_compiler.ir.wires import bits
from qdsl_compiler.support.errors import QdslError, Site

_WARM_UP = 2  # ordinary runs, which take about as long as opening the calls does
_DEEPEST = 32  # calls and scopes
_LONGEST = 1 << 16  # nodes
_MOST_KEPT = 1 << 20  # flips of all lookups


class Lookup(NamedTuple):
    """Its wires are those of the body, and then new ones for each scope and each write."""

    flips: list[Flip]
    wires: int
    ancillas: list[int]
    values: tuple[Expr, ...]  # all that its calls pass on, in the body's own variables
    entries: list[tuple[Expr, int]]  # what each write writes, and the wire that notes it
    write: Write  # with no controls


class Lookups:
    def __init__(
        self, sole_write: Callable[[Body], Write | None], formulas: Formulas, phases: Phases
    ) -> None:
        self._sole_write, self._formulas, self._phases = sole_write, formulas, phases
        self._runs: Counter[Body] = Counter()
        self._known: dict[Body, Lookup | None] = {}
        self._kept = 0

    def run(self, body: Body, columns: Columns, known: Bindings, site: Site | None) -> bool:
        """Run a body on its columns, and say so. They stay as they are if it is no lookup, or if
        anything is unusual or wrong: the ordinary steps then deal with that."""
        lookup = self._lookup(body)
        if not lookup or set(map(type, columns)) != {int}:  # Some are `Turned`.
            return False
        if not self._are_integers(lookup.values, known):
            return False
        wide = columns[:RUNNING] + [0] * (lookup.wires - body.span) + columns[RUNNING:]
        if run_flips(lookup.flips, wide) or any(wide[wire] for wire in lookup.ancillas):
            return False
        columns[:RUNNING] = wide[: body.span]
        chosen = [(known[value], wide[wire]) for value, wire in lookup.entries if wide[wire]]
        lookup.write.run_all(chosen, columns, self._phases, site)
        return True

    def _lookup(self, body: Body) -> Lookup | None:
        if body not in self._known:
            self._runs[body] += 1
            if self._runs[body] <= _WARM_UP or self._kept > _MOST_KEPT:
                return None
            lookup = self._known[body] = _Opening(body, self._sole_write).lookup()
            self._kept += len(lookup.flips) if lookup else 0
        return self._known[body]

    def _are_integers(self, values: tuple[Expr, ...], known: Bindings) -> bool:
        self._formulas.fill(values, known)
        try:
            return all(type(evaluate(value, known)) is int for value in values)
        except QdslError:
            return False


class _NoLookup(Exception):
    pass


class _Frame(NamedTuple):
    """How an opened call stands to the outermost body."""

    wires: WireTable
    values: Bindings
    site: Site | None


class _Opening:
    def __init__(self, body: Body, sole_write: Callable[[Body], Write | None]) -> None:
        self._body, self._sole_write = body, sole_write
        self._wires, self._nodes = body.span, 0
        self._gates: list[Gate] = []
        self._ancillas: list[int] = []
        self._values: dict[Expr, None] = {}
        self._entries: list[tuple[Expr, int]] = []
        self._write: Write | None = None

    def lookup(self) -> Lookup | None:
        body = self._body
        try:
            self._add(body.nodes, _Frame(WireTable(range(body.span)), {}, None), 0)
        except (_NoLookup, QdslError):
            return None
        if not (write := self._write):
            return None
        written = bits(wire for _, targets in write.stretches for wire in targets)
        if written & (touched(self._gates) | bits(self._ancillas)):
            return None
        flips, values = flips_of(self._gates), tuple(self._values)
        return Lookup(flips, self._wires, self._ancillas, values, self._entries, write)

    def _add(self, nodes: Nodes, frame: _Frame, depth: int) -> None:
        self._nodes += len(nodes)
        if depth > _DEEPEST or self._nodes > _LONGEST:
            raise _NoLookup
        for node in nodes:
            if type(node) is Gate and is_flip(node):
                self._gates.append(node.moved(frame.wires))
            elif type(node) is Allocate:
                fresh = self._new_wires(len(node.allocates))
                self._ancillas += fresh
                frame.wires.bind([node.allocates], fresh)
                self._add(node.nodes, frame, depth + 1)
            elif type(node) is Call and node.values and not node.results:
                self._call(node, frame, depth + 1)
            else:
                raise _NoLookup

    def _call(self, call: Call, outer: _Frame, depth: int) -> None:
        body = call.body
        values = [as_expr(evaluate(value, outer.values)) for value in call.values]
        self._values.update(dict.fromkeys(values))
        frame = _Frame(
            WireTable([0] * body.span).bind(body.inputs, outer.wires.each(call.wires)),
            {name: value for (_, name), value in zip(body.values, values, strict=True)},
            call.site or outer.site,
        )
        if write := self._sole_write(body):
            self._entry(values[0], write.moved(frame.wires, frame.site))
        else:
            self._add(body.nodes, frame, depth)

    def _entry(self, value: Expr, write: Write) -> None:
        (wire,) = self._new_wires(1)
        self._gates.append(Gate(X, (wire,), write.controls))
        self._entries.append((value, wire))
        bare = write._replace(controls=())
        if self._write not in (None, bare):
            raise _NoLookup
        self._write = bare

    def _new_wires(self, count: int) -> range:
        self._wires += count
        return range(self._wires - count, self._wires)
