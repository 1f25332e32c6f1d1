"""What a family of programs costs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from qdsl.language.operations import Operation
from qdsl.program import Program, ProgramLike, trace
from qdsl.resources import count
from qdsl_backends.counting.counts import Counts
from qdsl_backends.sweeping.builder import Builder
from qdsl_backends.sweeping.points import Point, grid
from qdsl_backends.sweeping.sweep import Sweep
from qdsl_compiler.support.arguments import describe, signature
from qdsl_compiler.support.errors import QdslError

_EXAMPLE = "lambda n: qdsl.trace(op, qdsl.register(n))"


def sweep(build: Callable[..., ProgramLike | Counts | None], /, **values: object) -> Sweep:
    """Count the program `build(**point)` at each combination of the values.

    Give each parameter a list of values, or one value. For other settings than the defaults,
    return a compiled program. To leave a point out, return None. If `build` is an operation, it
    is traced with the point as its arguments.

    >>> import qdsl
    >>> def adder(n, method):
    ...     return qdsl.trace(qdsl.lib.add, qdsl.register(n), qdsl.register(n), method)
    >>> print(sweep(adder, n=[8, 16], method=["gidney", "cuccaro"]).select("qubits", "toffoli"))
    add (basis=native optimize=1 error=0.0)
    <BLANKLINE>
     n   method  qubits  toffoli
     8   gidney      23        7
     8  cuccaro      17       13
    16   gidney      47       15
    16  cuccaro      33       29
    """
    if not callable(build):
        raise QdslError(
            f"expected a function that builds a program, but got {describe(build)}",
            f"pass one such as {_EXAMPLE}",
        )
    points = grid(values)
    _check_parameters(build, values)
    builder = partial(trace, build) if isinstance(build, Operation) else build
    return Sweep(Builder(partial(_count_at, builder)), points)


def _check_parameters(build: Callable[..., object], values: Mapping[str, object]) -> None:
    try:
        taken = signature(build)
    except ValueError:  # Some built-in functions have none.
        return
    try:
        taken.bind(**values)
    except TypeError as error:
        raise QdslError(
            f"the builder takes ({', '.join(taken.parameters)}), but the sweep gives "
            f"({', '.join(values)}): {error}",
            "give values for each of its parameters, by name",
        ) from None


def _count_at(build: Callable[..., object], point: Point) -> Counts | None:
    built = build(**point)
    if built is None or isinstance(built, Counts):
        return built
    if isinstance(built, Program) or callable(built):
        return count(built)
    raise QdslError(
        f"the builder returned {describe(built)}", f"make it return a program, as in {_EXAMPLE}"
    )
