"""A sequence of nodes as the steps of a diagram, and which steps to leave out of a long one."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qdsl_compiler.analysis.placeholders import lone_placeholder
from qdsl_compiler.ir.nodes import Allocate, Call, Declaration, Gate, Node, Nodes, Reset, touched
from qdsl_compiler.ir.wires import Wires, bits, from_wires, mask, runs_in, size


class Broadcast(NamedTuple):
    """The same gate on each of several qubits."""

    gate: Gate
    wires: Wires


class Scope(NamedTuple):
    """The start or the end of an allocation."""

    register: Declaration
    opens: bool


class Lane(NamedTuple):
    """One lane of a parallel block."""

    number: int
    nodes: Nodes

    def support(self) -> int:
        return touched(self.nodes)


class Gap(NamedTuple):
    nodes: int
    touched: int  # A mask of wires.


Step: TypeAlias = Node | Broadcast | Scope | Lane | Gap


class Steps:
    def __init__(self, nodes: Sequence[Node | Lane]) -> None:
        self._all = _steps_of(nodes)
        self._cut: dict[int, list[Step]] = {}

    def at_most(self, most: int | None) -> list[Step]:
        """With a limit, unrolled loops go first, and then the middle of what is left."""
        if most is None:
            return self._all
        if most not in self._cut:
            self._cut[most] = _without_middle(self._brief, most)
        return self._cut[most]

    @cached_property
    def _brief(self) -> list[Step]:
        return _without_patterns(self._all)


def _steps_of(nodes: Sequence[Node | Lane]) -> list[Step]:
    flat: list[Step] = []
    waiting: list[Step] = list(reversed(nodes))
    while waiting:
        step = waiting.pop()
        if type(step) is not Allocate:
            flat.append(step)
        elif placeholder := lone_placeholder([step]):
            flat.append(placeholder)  # Its ancillas get no lines.
        else:
            flat.append(Scope(step.register, True))
            waiting += [Scope(step.register, False), *reversed(step.nodes)]
    if any(type(step) is Reset for step in flat):
        flat = _without_closing_resets(flat)
    found: list[Step] = []
    for key, group in groupby(flat, _broadcast_key):
        run = list(group)
        found += _broadcasts([gate for gate in run if type(gate) is Gate]) if key else run
    return found


def _without_closing_resets(steps: list[Step]) -> list[Step]:
    """A reset that only readies a qubit for its release is part of the wire's end."""
    kept: list[Step] = []
    ending = 0  # The wires on which nothing more happens before they are released.
    for step in reversed(steps):
        if isinstance(step, Scope):
            own = mask([step.register.wires])
            ending = ending & ~own if step.opens else ending | own
        elif isinstance(step, Reset) and ending & step.support():
            if not (others := step.support() & ~ending):
                continue
            step = Reset(runs_in(others))
        elif ending and not isinstance(step, Broadcast | Gap):
            ending &= ~step.support()
        kept.append(step)
    return kept[::-1]


def _broadcast_key(step: Step) -> Hashable:
    if type(step) is Gate and len(step.targets) == 1 and not step.controls:
        return step.kind, step.angles
    return None


def _broadcasts(gates: list[Gate]) -> Iterator[Broadcast]:
    wires: set[int] = set()
    for gate in gates:
        if gate.targets[0] in wires:
            yield Broadcast(gate, from_wires(sorted(wires)))
            wires = set()
        wires.add(gate.targets[0])
    yield Broadcast(gates[0], from_wires(sorted(wires)))


# A pattern of up to 64 steps that comes at least 8 times in a row.
_PATTERN = re.compile(r"(.{1,64}?)\1{7,}", re.DOTALL)


def _without_patterns(steps: list[Step]) -> list[Step]:
    """Keep only the first round of what looks like an unrolled loop, and of loops of those."""
    while True:
        letters: dict[Hashable, str] = {}
        text = "".join([letters.setdefault(_likeness(step), chr(len(letters))) for step in steps])
        kept: list[Step] = []
        done = 0
        for match in _PATTERN.finditer(text):
            kept += steps[done : match.end(1)] + _left_out(steps[match.end(1) : match.end()])
            done = match.end()
        kept += steps[done:]
        if len(kept) == len(steps):
            return steps
        steps = kept


def _likeness(step: Step) -> Hashable:
    if type(step) is Gate:
        return step.kind, len(step.controls)
    if type(step) is Broadcast:
        return step.gate.kind
    if type(step) is Call:
        return step.body.name
    if type(step) is Lane:
        return tuple(map(_likeness, step.nodes))
    return (step.register.name, step.opens) if type(step) is Scope else type(step).__name__


def _without_middle(steps: list[Step], most: int) -> list[Step]:
    if len(steps) <= most:
        return steps
    tail = most // 4
    head, end = most - tail - 1, len(steps) - tail
    return steps[:head] + _left_out(steps[head:end]) + steps[end:]


def _left_out(steps: list[Step]) -> list[Step]:
    """One gap, with the edges of any scopes that reach outside it."""
    nodes = wires = 0
    loose: set[int] = set()
    scopes: list[Scope] = []
    for step in steps:
        match step:
            case Gate():
                nodes += 1
                loose.update(step.targets + step.controls)
            case Scope() if not step.opens and scopes and scopes[-1].opens:
                scopes.pop()
            case Scope() if step.opens and scopes[-1:] == [Scope(step.register, False)]:
                scopes.pop()  # The line goes on through the gap, as if it were never released.
            case Scope():
                scopes.append(step)
            case Gap():
                nodes, wires = nodes + step.nodes, wires | step.touched
            case Broadcast():
                nodes, wires = nodes + size(step.wires), wires | mask(step.wires)
            case _:
                nodes, wires = nodes + 1, wires | step.support()
    gap = [Gap(nodes, wires | bits(loose))] if nodes else []
    # A wire that starts after the gap would seem untouched by it.
    return [*scopes, *gap] if all(scope.opens for scope in scopes) else [*gap, *scopes]
