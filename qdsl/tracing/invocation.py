"""One call of an operation, as the tracer needs it."""

from __future__ import annotations

import inspect
from itertools import chain
from typing import Any

from qdsl.tracing.arguments import substitute
from qdsl.tracing.arity import WrongArguments
from qdsl.tracing.frames import Frame
from qdsl.tracing.qubits import Qubit
from qdsl.tracing.session import Definition, Session
from qdsl.tracing.source_lines import definition_site
from qdsl.tracing.values import Value, expression
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.wires import Wires, join, repeated
from qdsl_compiler.support.errors import TraceError


class Invocation:
    """One call of an operation, with its qubits and values taken out of its arguments."""

    def __init__(self, definition: Definition, args: Any, kwargs: Any, caller: Frame) -> None:
        self.definition = definition
        self.caller = caller
        self.session: Session = caller.session
        try:
            args, self.kwargs = definition.parameters.normalise(args, kwargs)
        except TypeError as error:
            raise _mismatch(definition, error, is_main=caller.parent is None) from None
        self.pairs = definition.parameters.pair(args, self.kwargs)
        # Qubits in containers may come twice, as in a list of pairs. Those are then captured.
        for self.deepest in (100, 0):
            self.actuals: list[Wires] = []
            self.values: list[Expr] = []
            self.shape = [substitute(p, arg, self._collect) for p, arg in self.pairs]
            self.wires = join(chain.from_iterable(self.actuals))
            twice = repeated(self.wires) if len(self.wires) > 1 else None
            if twice is None:
                return
        assert twice is not None
        raise caller.given_twice(twice, definition.name)

    def _collect(self, item: Any, name: str, depth: int) -> Any:
        if type(item) is Value:
            self.values.append(expression(item))
            return b"bit" if item._is_bit else b"value"
        if depth > self.deepest:
            return item
        if type(item) is Qubit:
            (wire,) = self.caller.targets(item)
            self.actuals.append((range(wire, wire + 1),))
            return b"qubit"
        self.actuals.append(tuple(self.caller.runs(item)))
        return b"register %d" % len(item)


def _mismatch(definition: Definition, error: TypeError, *, is_main: bool) -> TraceError:
    remedy = f"it takes ({', '.join(inspect.signature(definition.function).parameters)})"
    if is_main:
        remedy += "; pass arguments to qdsl.trace, with qdsl.register(n) or qdsl.qubit() for qubits"
    notes = [("it is defined here", definition_site(definition.function))]
    return WrongArguments(f"wrong arguments for {definition.name}: {error}", remedy, notes=notes)
