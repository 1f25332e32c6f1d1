"""adjoint, controlled and power. They transform recorded nodes, and never rerun Python."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from qdsl.language.blocks import control_wires, record, repeat, require_unitary, with_controls
from qdsl.language.operations import Derived, Operation, checked
from qdsl.tracing.arity import explained
from qdsl.tracing.context import current
from qdsl.tracing.qubits import Qubits, Register
from qdsl_compiler.ir.nodes import inverse
from qdsl_compiler.support.arguments import whole_number

P = ParamSpec("P")
T = TypeVar("T")


class _Adjoint(Derived[P, T]):
    def __call__(self, *args: Any, **kwargs: Any) -> T:
        result: T
        nodes, result = record(self._inner, args, kwargs, "adjoint")
        require_unitary(nodes, "inverted")
        current().nodes += inverse(nodes)
        return result

    def _name(self, inner: str) -> str:
        return f"{inner}.adjoint"


class _Controlled(Derived[Concatenate[Qubits, P], T]):
    def __call__(self, controls: Qubits, /, *args: Any, **kwargs: Any) -> T:
        frame = current()
        wires = control_wires(frame, controls, None)
        outside = frame.open_block("controlled")
        try:
            result: T = self._inner(*args, **kwargs)
        finally:
            nodes = frame.close_block(outside)
        frame.nodes += with_controls(frame, wires, nodes)
        return result

    def _name(self, inner: str) -> str:
        return f"{inner}.controlled"

    def _parameters(self, inner: list[inspect.Parameter]) -> list[inspect.Parameter]:
        name = "controls"
        while any(parameter.name == name for parameter in inner):
            name = f"more_{name}"
        kind = inspect.Parameter.POSITIONAL_ONLY
        return [inspect.Parameter(name, kind, annotation=Register), *inner]


class _Power(Derived[P, None]):
    def __init__(self, inner: Callable[..., Any], times: int) -> None:
        super().__init__(inner)
        self._times = times

    def __call__(self, *args: Any, **kwargs: Any) -> None:
        if self._times == 1:
            self._inner(*args, **kwargs)
            return
        with repeat(self._times):
            self._inner(*args, **kwargs)

    def _name(self, inner: str) -> str:
        return f"{inner}.power"


@explained
def adjoint(op: Callable[P, T]) -> Operation[P, T]:
    """The inverse of `op`, global phase included.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(adjoint(qdsl.T), qdsl.qubit())).gates
    {'tdg': 1}
    """
    return _Adjoint(checked(op, "adjoint"))


@explained
def controlled(op: Callable[P, T]) -> Operation[Concatenate[Qubits, P], T]:
    """`controlled(op)(controls, *args)`, where `controls` is a qubit or any number of them.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(controlled(qdsl.X), qdsl.register(5), qdsl.qubit())).toffoli
    4
    """
    return _Controlled(checked(op, "controlled"))


@explained
def power(op: Callable[P, Any], k: int) -> Operation[P, None]:
    """`op` k times, as a repeat. A negative k repeats the adjoint.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(power(qdsl.T, 6), qdsl.qubit())).gates
    {'sdg': 1}
    """
    op, times = checked(op, "power"), whole_number(k, "a power")
    return _Power(op if times >= 0 else adjoint(op), abs(times))
