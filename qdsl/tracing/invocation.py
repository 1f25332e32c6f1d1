"""One call of an operation, as the tracer needs it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from operator import is_
from typing import Any, cast

from qdsl.tracing.arguments import SCALARS, Contents, Parameters
from qdsl.tracing.arity import WrongArguments
from qdsl.tracing.binding import Binding
from qdsl.tracing.frames import Frame
from qdsl.tracing.qubits import Qubit, Register, as_register, origins
from qdsl.tracing.source_lines import definition_site
from qdsl.tracing.values import Value, expression, innermost
from qdsl_compiler.ir.wires import Wires, join, repeated
from qdsl_compiler.support.arguments import signature
from qdsl_compiler.support.errors import Site, TraceError

_NO_CONTENTS = Contents()


@dataclass(eq=False, repr=False)
class Definition:
    """An operation's Python functions."""

    function: Callable[..., object]
    name: str
    cache: bool = True
    adjoint: Callable[..., object] | None = None
    controlled: Callable[..., object] | None = None
    forms: tuple[str, ...] = ()  # Which of those two it has.

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.function)

    @cached_property
    def site(self) -> Site | None:
        return definition_site(self.function)

    def define(self, form: str, function: Callable[..., object]) -> None:
        setattr(self, form, function)
        self.forms = tuple(sorted({*self.forms, form}))


class Invocation:
    """One call of an operation, with the qubits and Values that become its parameters."""

    def __init__(
        self, definition: Definition, args: tuple[Any, ...], kwargs: dict[str, Any], caller: Frame
    ) -> None:
        self.definition = definition
        self.caller = caller
        try:
            args, self.kwargs = definition.parameters.normalise(args, kwargs)
        except TypeError as error:
            raise _mismatch(definition, error, is_main=caller.parent is None) from None
        self.parameters, self.arguments = definition.parameters.match(args, self.kwargs)
        self.contents = _NO_CONTENTS
        self._lists: list[tuple[int, list[Qubit]]] = []  # Of qubits: their positions, and copies.
        self._binding: Binding | None = None
        # Each has its name, and its position among the arguments unless it is in a container.
        self.qubits: list[tuple[str, Qubit | Register, int | None]] = []
        self.values: list[tuple[str, Value, int | None]] = []
        self.shape: list[object] = []  # The arguments, with a width or a flag for a parameter.
        for position, argument in enumerate(self.arguments):
            kind, name = type(argument), self.parameters[position].name
            if kind is Register or kind is Qubit:
                self.qubits.append((name, argument, position))
                argument = b"\0register %d" % argument._length if kind is Register else b"\0qubit"
            elif kind is Value:
                self.values.append((name, argument, position))
                argument = b"\0bit" if argument._is_bit else b"\0value"
            elif kind in SCALARS:
                pass
            elif (kind is list or kind is tuple) and set(map(type, argument)) == {Qubit}:
                self.qubits.append((name, Register(argument), None))
                self._lists.append((position, list(argument)))
                argument = b"\0%b %d" % (b"list" if kind is list else b"tuple", len(argument))
            elif kind.__module__ == "numpy" and isinstance(argument, Number):
                argument = b"\0%a %b" % (kind, cast(Any, argument).tobytes())
            else:
                self._search(argument, name)
            self.shape.append(argument)
        self.expressions = tuple([expression(v) for _, v, _ in self.values]) if self.values else ()
        if (twice := self._find_wires()) is not None and (self._lists or self.contents.qubits):
            # Qubits in containers may come twice, as in a list of edges. Those are then captured.
            self.qubits = [entry for entry in self.qubits if entry[2] is not None]
            for position, _ in self._lists:
                self.shape[position] = self.arguments[position]
            twice = self._find_wires()
        if twice is not None:
            raise caller.given_twice(twice, definition.name)

    def _search(self, container: object, name: str) -> None:
        found = self.contents = Contents() if self.contents is _NO_CONTENTS else self.contents
        qubits, values = len(found.qubits), len(found.values)
        found.search(container, name)
        self.qubits += [(*entry, None) for entry in found.qubits[qubits:]]
        self.values += [(*entry, None) for entry in list(found.values.values())[values:]]

    def _find_wires(self) -> int | None:
        """Find the caller's wires, and give one that comes twice."""
        runs: list[range] = []
        for _, item, _ in self.qubits:
            if type(item) is Qubit:
                (wire,) = self.caller.targets(item)
                runs.append(range(wire, wire + 1))
            elif type(item) is Register:
                runs += self.caller.runs(item)
        if len(runs) == 1 and runs[0].step == 1:
            self.wires: Wires = (runs[0],)
            return None
        self.wires = join(runs)
        return repeated(self.wires) if len(self.wires) > 1 else None

    @property
    def binding(self) -> Binding:
        self._binding = self._binding or Binding([item for _, item, _ in self.qubits])
        return self._binding

    def has_its_lists(self) -> bool:
        """Whether each list of qubits is as it was when the call began."""
        for position, copy in self._lists:
            now = self.arguments[position]
            if len(now) != len(copy) or not all(map(is_, now, copy)):
                return False
        return True

    def places(self, reached: Iterable[Qubit | Register | Value]) -> Iterator[object]:
        """How the body would name the qubits and Values that its function can reach."""
        yield from [(name, len(q) if type(q) is Register else None) for name, q, _ in self.qubits]
        yield from [(name, value._is_bit) for name, value, _ in self.values]
        for item in reached:
            if not isinstance(item, Value):
                yield self._place(as_register(item))
            elif id(item) in self.contents.values:
                yield self.contents.values[id(item)][0]
            else:
                value = innermost(item, self.caller)
                yield value._expr, value._scope, value._is_bit, value._deferred

    def _place(self, register: Register) -> tuple[object, ...]:
        found: list[object] = []
        own: list[range] = []
        for owner, run in origins(register._runs):
            for parameter, piece in self.binding.split(owner, run):
                if parameter is None:
                    found += (join(own), self.caller.holders(owner, piece))
                    own.clear()
                else:
                    own.append(piece)
        return *found, join(own)


def _mismatch(definition: Definition, error: TypeError, *, is_main: bool) -> TraceError:
    remedy = f"it takes ({', '.join(signature(definition.function).parameters)})"
    if is_main:
        remedy += "; pass arguments to qdsl.trace, with qdsl.register(n) or qdsl.qubit() for qubits"
    notes = [("it is defined here", definition_site(definition.function))]
    return WrongArguments(f"wrong arguments for {definition.name}: {error}", remedy, notes=notes)
