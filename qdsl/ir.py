"""For writing your own passes: a view of a program's gates, and a way to replace them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, assert_never

from qdsl.language.blocks import record, require_unitary
from qdsl.program import Program, ProgramLike, as_program
from qdsl.tracing.context import active
from qdsl.tracing.frames import Frame
from qdsl.tracing.session import Session
from qdsl.tracing.values import wrap
from qdsl_compiler.ir import nodes
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.flattening import Acquire, Else, EndIf, If, Release, Walker
from qdsl_compiler.ir.gates import X, counted_name
from qdsl_compiler.ir.traversal import map_bodies, map_gates, with_nodes
from qdsl_compiler.ir.wires import each, wire_of
from qdsl_compiler.passes.functors import plain
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import Site, TraceError

__all__ = ["Gate", "rewrite", "walk"]


@dataclass(frozen=True)
class Gate:
    """A gate, or in `walk` also a placeholder, or a measurement or a reset of one qubit.

    >>> import qdsl
    >>> gate = next(walk(qdsl.trace(qdsl.CNOT, qdsl.qubit(), qdsl.qubit())))
    >>> gate.name, gate.controls, gate.targets
    ('cx', (0,), (1,))
    """

    name: str  # As in `Counts.gates`: "cp".
    base: str  # Without its controls: "p". Or "placeholder", or "placeholder.adjoint".
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    control_values: tuple[int, ...] = ()  # What each control must hold.
    angles: tuple[Any, ...] = ()  # Multiples of PI, floats or Values.
    conditional: bool = False  # In `walk`: whether a measurement decides if it runs.
    file: str | None = None
    line: int | None = None

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.controls + self.targets

    @property
    def angle(self) -> Any:
        """The first angle, or None."""
        return self.angles[0] if self.angles else None


def walk(program: ProgramLike) -> Iterator[Gate]:
    """Each gate of the flattened circuit, in order and lazily.

    Qubits are numbered with the inputs first; ancillas follow, and are reused.

    >>> import qdsl
    >>> [gate.name for gate in walk(qdsl.trace(qdsl.lib.qft, qdsl.register(2)))]
    ['h', 'cp', 'h', 'swap']
    """
    with building("resolving functors"):
        main = plain(as_program(program)._main)
    open_branches = 0
    for step in Walker(main):
        match step:
            case nodes.Gate():
                yield _view(step, open_branches > 0)
            case nodes.Measure() | nodes.Reset():
                name, place = type(step).__name__.lower(), _place(step.site)
                for qubit in each(step.wires):
                    yield Gate(name, name, (qubit,), (), (), (), open_branches > 0, *place)
            case nodes.Placeholder():
                yield Gate(
                    step.name,
                    "placeholder.adjoint" if step.adjoint else "placeholder",
                    tuple(each(step.wires)),
                    tuple(map(wire_of, step.controls)),
                    tuple(int(control >= 0) for control in step.controls),
                    (),
                    open_branches > 0,
                    *_place(step.site),
                )
            case If() | EndIf():
                open_branches += 1 if type(step) is If else -1
            case nodes.Barrier() | nodes.Probe() | Acquire() | Release() | Else():
                pass
            case _:
                assert_never(step)


def rewrite(program: ProgramLike, rule: Callable[[Gate], Callable[..., Any] | None]) -> Program:
    """A new program in which `rule` has replaced gates.

    `rule(gate)` returns None to keep the gate, or an operation, which is called with the gate's
    controls and then its targets, as qubits. It must act as the gate does, global phase included,
    for controls on 1; controls on 0 are flipped around it. The rule sees each gate of the IR once,
    with wires that are local to its operation, however often it runs. It does not see the controls
    or the adjoint of an enclosing block or call, which then apply to the replacement.

    >>> import qdsl
    >>> program = qdsl.trace(qdsl.Z, qdsl.qubit())
    >>> twice_s = rewrite(program, lambda gate: qdsl.power(qdsl.S, 2))
    >>> [gate.name for gate in walk(twice_s)]
    ['s', 's']
    """
    outside = Frame(None, Session())

    def transform(body: nodes.Body, _: nodes.Body) -> nodes.Body:
        frame = Frame(outside, outside.session, body.site)
        owner = frame.claim(body.span, "q", False)

        def replace(gate: nodes.Gate) -> list[nodes.Node]:
            view = _view(gate, False)
            stray, op = record(rule, [view], {})
            if stray:
                raise TraceError(
                    "a rule applies gates itself",
                    "return an operation instead, such as `lambda control, target: ...`",
                    stray[0].site,
                )
            if op is None:
                return [gate]
            if not callable(op):
                raise TraceError(
                    f"a rule needs to return an operation, but gave {describe(op)}",
                    "return None to keep the gate, or a function of its qubits; "
                    "`lambda *qubits: None` drops it",
                )
            made, _ = record(op, [owner.qubit(wire) for wire in view.qubits], {})
            if frame.error:
                raise TraceError(
                    "a rule declares an error itself", "return an @operation that does"
                )
            require_unitary(made, "put in place of a gate")
            flips = tuple(nodes.Gate(X, (~c,), site=gate.site) for c in gate.controls if c < 0)
            return [nodes.Conjugation(flips, tuple(made), gate.site)] if flips else made

        token = active.set(frame)
        try:
            return with_nodes(body, map_gates(body.nodes, replace))
        finally:
            active.reset(token)
            frame.close()

    with building("rewriting"):
        return Program(map_bodies(as_program(program)._main, transform))


def _view(gate: nodes.Gate, conditional: bool) -> Gate:
    return Gate(
        counted_name(gate.kind, len(gate.controls)),
        gate.kind.name,
        gate.targets,
        tuple(map(wire_of, gate.controls)),
        tuple(int(control >= 0) for control in gate.controls),
        tuple(wrap(angle) if type(angle) is Expr else angle for angle in gate.angles),
        conditional,
        *_place(gate.site),
    )


def _place(site: Site | None) -> tuple[str | None, int | None]:
    return site or (None, None)
