"""Programs, and the functions that make them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, final

from qdsl.language.operations import Operation, definition_of, primitive
from qdsl.tracing.context import current
from qdsl.tracing.qubits import Qubits, as_register
from qdsl.tracing.source_lines import here
from qdsl.tracing.tracer import record_call, trace_main
from qdsl_compiler.analysis.error_bound import total_error
from qdsl_compiler.ir.equality import same_program
from qdsl_compiler.ir.nodes import Body, Probe
from qdsl_compiler.ir.traversal import first_of, parts_first, postorder
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.passes.unused_forms import without_unused_forms
from qdsl_compiler.pipeline.levels import compile_body
from qdsl_compiler.pipeline.stages import Stage
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import CompileError, QdslError, TraceError

# What people try as methods, from other libraries' circuits.
_FUNCTIONS = {
    name: f"{name}(program)" for name in ("compile", "count", "draw", "matrix", "run")
} | {
    "count_ops": "count(program).gates",
    "depth": "count(program).depth",
    "save": "save(program, path)",
}


@final
class Program:
    """An immutable circuit: a graph of shared operations. `print` shows its IR.

    Get one from `trace`, `compile`, `load` or an importer. Two are equal when their IR is.

    >>> import qdsl
    >>> trace(qdsl.lib.qft, qdsl.register(3))
    <Program qft: inputs=3 operations=1>
    """

    def __init__(self, main: Body | Stage, settings: Settings | None = None) -> None:
        self._stage = main if isinstance(main, Stage) else Stage(main)
        self._settings = settings  # None until it is compiled.
        self._source: Program | None = None  # What it was compiled from, if that had probes.

    @property
    def _main(self) -> Body:
        return self._stage.body

    @cached_property
    def _probed(self) -> Body:
        """What simulators run for the probes. Compiling drops them, so this compiles again."""
        if self._source is None or self._settings is None:
            return self._main
        try:
            return compile_body(self._source._probed, self._settings, probing=True).body
        except CompileError:  # A probe parts two gates that the basis can write only together.
            return self._source._probed

    @cached_property
    def _unprobed(self) -> Body:
        """What simulators run for the results. It is `_probed` itself if there are no probes."""
        return drop_probes(self._main)

    @property
    def name(self) -> str:
        return self._stage.start.name

    @property
    def inputs(self) -> int:
        """The number of input qubits."""
        return self._stage.start.width

    @cached_property
    def error(self) -> float:
        """A bound on the operator-norm distance from the exact program: what the passes prove,
        and what its operations declare."""
        with building("bounding the error"):
            return total_error(self._main)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Program):
            return NotImplemented
        with building("comparing"):
            return self._settings == other._settings and same_program(self._main, other._main)

    def __hash__(self) -> int:
        return hash((self.name, self.inputs, len(self._main.nodes)))

    def __str__(self) -> str:
        from qdsl_compiler.formats.text.writer import write  # A count starts sooner without it.

        return write(self._main, self._settings)

    def __repr__(self) -> str:
        settings = f", {self._settings}" if self._settings else ""
        bodies = len(postorder(self._main))
        return f"<Program {self.name}: inputs={self.inputs} operations={bodies}{settings}>"

    def _repr_html_(self) -> str:
        from qdsl_backends.drawing.diagram import Diagram  # Only a notebook needs it.

        return Diagram(self._main)._repr_html_()

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            hint = f"; write qdsl.{_FUNCTIONS[name]}" if name in _FUNCTIONS else ""
            raise AttributeError(f"'Program' object has no attribute {name!r}{hint}")

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (list(parts_first(self._main)), self._main, self._settings)

    def _key_parts(self) -> list[Body]:
        return [self._main]


def _unpickle(parts: object, main: Body, settings: Settings | None) -> Program:
    return Program(main, settings)


# A program, or an operation that needs no arguments.
ProgramLike: TypeAlias = Program | Callable[..., Any]


def trace(op: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Program:
    """Run `op` once and record its gates.

    `qdsl.register(n)` and `qdsl.qubit()` make the program's inputs, which are numbered in the
    order that they appear in the arguments.

    >>> import qdsl
    >>> trace(qdsl.lib.add, qdsl.register(4), qdsl.register(8)).inputs
    12
    """
    return Program(trace_main(definition_of(op), args, kwargs)[0])


def compile(
    program: ProgramLike,
    *,
    basis: str = "native",
    optimize: int = 1,
    error: float = 0.0,
    max_ancillas: int | None = None,
    after_pass: Callable[[str, Program], object] | None = None,
) -> Program:
    """A new program with the same matrix, or one within `error` of it in the operator norm.

    `basis` is "native", "toffoli", "cx" or "clifford+t". `optimize` is 0 for the gates as
    written; 1 to also find conjugations, cancel inverses and merge neighbouring rotations; 2 to
    also merge rotations through Clifford gates; 3 to spend time, ancillas and measurements on the
    fewest T gates in all, or in "cx" the fewest CX. `max_ancillas` is the most qubits that the
    compiler may add; with 0 it adds no measurement either. `after_pass(name, program)` sees each
    step.

    >>> import qdsl
    >>> wide = trace(lambda r: qdsl.controlled(qdsl.X)(r[:12], r[12]), qdsl.register(13))
    >>> [qdsl.count(compile(wide, max_ancillas=k)).toffoli for k in (None, 1)]
    [11, 20]
    """
    settings = Settings(basis, optimize, error, max_ancillas)

    def observe(name: str, main: Body) -> None:
        if after_pass:
            after_pass(name, Program(main))

    source = as_program(program)
    made = Program(compile_body(source._main, settings, observe if after_pass else None), settings)
    made._source = source if source._source or first_of(Probe, source._main) else None
    return made


def as_program(program: ProgramLike) -> Program:
    if isinstance(program, Program):
        return program
    if not callable(program):
        raise QdslError(
            f"expected a program or an operation, but got {describe(program)}",
            "make a program with qdsl.trace(op, *args), or with qdsl.load(path) from a file",
        )
    return trace(program)


def compiled(program: ProgramLike) -> tuple[Stage, Settings]:
    """A program as it was compiled, or as `compile` gives it by default, to be counted."""
    found = as_program(program)
    if found._settings:
        return found._stage, found._settings
    return compile_body(without_unused_forms(found._main), Settings()), Settings()


def as_operation(program: ProgramLike) -> Operation[[Qubits], Any]:
    """A program as an operation on one register, to call, invert or control.

    >>> import qdsl
    >>> fourier = as_operation(trace(qdsl.lib.qft, qdsl.register(3)))
    >>> qdsl.count(trace(qdsl.adjoint(fourier), qdsl.register(3))).gates
    {'cp': 3, 'h': 3, 'swap': 1}
    """
    program = as_program(program)
    main = program._main

    def call(register: Qubits) -> Any:
        frame, qubits = current(), as_register(register)
        if len(qubits) != main.width:
            raise TraceError(
                f"{main.name} acts on {main.width} qubits, but got {len(qubits)}",
                "pass all its inputs as one register, such as a + b",
            )
        return record_call(frame, main, frame.distinct(qubits, main.name), (), main.result, here())

    call.__name__ = call.__qualname__ = main.name
    return primitive(call, (as_operation, (program,)))
