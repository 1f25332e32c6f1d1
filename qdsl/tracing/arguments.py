"""Finding the qubits and values in an operation's arguments."""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from qdsl.tracing.qubits import Qubit, Register
from qdsl.tracing.values import Value
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.support.arguments import describe, signature
from qdsl_compiler.support.errors import TraceError

# Two atoms of one type that are equal cannot be told apart. That fails for 0.0, and empty ranges.
ATOMS = frozenset({int, bool, str, bytes, type(None), type(...), Angle, Fraction})
SCALARS = ATOMS | {float, complex, range}
_MAX_DEPTH = 16  # Qubits nested deeper than this are captured instead.


class Parameter(NamedTuple):
    name: str
    is_register: bool = False


class Parameters:
    """What the tracer needs of a function's signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._signature = signature(function)
        except ValueError:
            self._signature = inspect.signature(lambda *args, **kwargs: None)
        declared = self._signature.parameters.values()
        self._named = {p.name: Parameter(p.name, is_register(p.annotation)) for p in declared}
        positional = [p for p in declared if p.kind <= p.POSITIONAL_OR_KEYWORD]
        self._positional = [self._named[p.name] for p in positional]
        self._takes_registers = any(p.is_register for p in self._named.values())
        self._rest = next((p.name for p in declared if p.kind is p.VAR_POSITIONAL), "argument")
        self._defaults = tuple(p.default for p in positional if p.default is not p.empty)

    def normalise(
        self, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """One spelling for a call, whichever arguments it names or leaves to their defaults.

        Raises TypeError if they do not fit.
        """
        missing = len(self._positional) - len(args)
        if not kwargs and len(self._named) == len(self._positional):
            if 0 <= missing <= len(self._defaults):
                return args + self._defaults[len(self._defaults) - missing :], kwargs
        bound = self._signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return bound.args, bound.kwargs

    def match(
        self, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> tuple[Sequence[Parameter], Sequence[Any]]:
        """Normalised arguments after their parameters. One annotated `Register` is made one."""
        parameters = self._positional
        if kwargs or len(args) > len(parameters):
            extra = [Parameter(f"{self._rest}{i}") for i in range(len(args) - len(parameters))]
            named = [self._named.get(name, Parameter(name)) for name in kwargs]
            parameters, args = [*parameters, *extra, *named], (*args, *kwargs.values())
        if not self._takes_registers:
            return parameters, args
        return parameters, [
            _as_register(arg, name)
            if is_wide and type(arg) is not Register and arg is not None
            else arg
            for (name, is_wide), arg in zip(parameters, args, strict=True)
        ]


def is_register(annotation: object) -> bool:
    """For `Register` and `Register | None`, written as a type or as a string."""
    text = re.sub(r"""[\w.]+\.|['" ]""", "", str(annotation))
    return annotation is Register or text in ("Register", "Register|None", "Optional[Register]")


def _as_register(argument: Any, name: str) -> Register:
    is_sequence = isinstance(argument, (list, tuple))
    if type(argument) is not Value and not callable(argument) and type(argument) not in SCALARS:
        if not is_sequence or SCALARS.isdisjoint(map(type, argument)):
            return Register(argument)
    raise TraceError(
        f"expected qubits for `{name}`, but got {describe(argument)}",
        "check the order of the arguments; for trace, make inputs with qdsl.register(n)",
    )


class Contents:
    """The qubits and Values in lists, tuples, dicts and dataclasses, each under its path."""

    def __init__(self) -> None:
        self.qubits: list[tuple[str, Qubit | Register]] = []
        self.values: dict[int, tuple[str, Value]] = {}  # By identity, each once.
        self.containers: list[object] = []

    def search(self, item: Any, name: str, depth: int = 0) -> None:
        kind = type(item)
        if kind is Value:
            self.values.setdefault(id(item), (name, item))
        elif kind is Register or kind is Qubit:
            self.qubits.append((name, item))
        elif kind not in SCALARS and depth <= _MAX_DEPTH:
            if kind is list or kind is tuple:
                kinds = set(map(type, item))
                if kinds == {Qubit}:
                    self.containers.append(item)
                    self.qubits.append((name, Register(item)))
                    return
                if kinds <= {list, tuple}:
                    kinds = set(map(type, chain.from_iterable(item)))
                if kinds <= SCALARS:
                    return
            self.containers.append(item)
            for index, (key, part) in enumerate(_parts(item).items()):
                self.search(part, f"{name}.{key if type(key) in SCALARS else index}", depth + 1)


def _parts(item: Any) -> dict[Any, object]:
    if type(item) is list or type(item) is tuple:
        return dict(enumerate(item))
    if type(item) is dict:
        return item
    if isinstance(item, tuple) and hasattr(item, "_fields"):
        return dict(zip(item._fields, item, strict=True))
    if dataclasses.is_dataclass(type(item)):
        fields = [field.name for field in dataclasses.fields(item) if hasattr(item, field.name)]
        return {name: getattr(item, name) for name in fields}
    return {}


def summary(parameters: Sequence[Parameter], arguments: Sequence[Any]) -> str:
    """The short classical arguments, to tell the bodies of one operation apart."""
    shown = []
    for parameter, argument in zip(parameters, arguments, strict=True):
        if type(argument) is Register or type(argument) is Qubit:
            continue
        if isinstance(argument, float):
            shown.append(f"{parameter.name}={argument:.6g}")
        elif type(argument) is int and argument.bit_length() > 64:
            shown.append(f"{parameter.name}=<{argument.bit_length()} bits>")
        elif isinstance(argument, (int, str, Angle)) and len(text := repr(argument)) <= 24:
            shown.append(f"{parameter.name}={text}")
    return ", ".join(shown)
