"""Finding the qubits and values in an operation's arguments."""

from __future__ import annotations

import copy
import dataclasses
import inspect
import re
from collections.abc import Callable
from itertools import chain
from operator import is_
from typing import Any, NamedTuple

from qdsl.tracing.cache.keys import ATOMS
from qdsl.tracing.qubits import Qubit, Register
from qdsl.tracing.values import Value
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import TraceError

_MAX_DEPTH = 16  # Qubits nested deeper than this are captured instead.
_CLASSICAL = ATOMS | {float, complex}

# Gives the stand-in for a qubit, register or value, from its name and its depth in containers.
Visit = Callable[[Any, str, int], Any]


class Parameter(NamedTuple):
    name: str
    is_register: bool = False


class Parameters:
    """What the tracer needs of a function's signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._signature = inspect.signature(function)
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

    def pair(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[tuple[Parameter, Any]]:
        """Each normalised argument, after its parameter. One annotated `Register` is made one."""
        pairs = list(zip(self._positional, args))  # noqa: B905 (a keyword doubles its cost)
        if len(args) > len(pairs) or kwargs:
            extra = enumerate(args[len(pairs) :])
            pairs += [(Parameter(f"{self._rest}{i}"), arg) for i, arg in extra]
            pairs += [(self._named.get(name, Parameter(name)), v) for name, v in kwargs.items()]
        for index, (parameter, arg) in enumerate(pairs if self._takes_registers else ()):
            if parameter.is_register and type(arg) is not Register and arg is not None:
                pairs[index] = parameter, _as_register(arg, parameter.name)
        return pairs


def is_register(annotation: object) -> bool:
    """For `Register` and `Register | None`, written as a type or as a string."""
    text = re.sub(r"""[\w.]+\.|['" ]""", "", str(annotation))
    return annotation is Register or text in ("Register", "Register|None", "Optional[Register]")


def substitute(parameter: Parameter, argument: Any, visit: Visit) -> Any:
    """`argument`, with `visit`'s stand-ins in place of its qubits, registers and values."""
    if type(argument) is Register:
        return visit(argument, parameter.name, 0)
    if type(argument) in _CLASSICAL:
        return argument
    return _substitute(argument, parameter.name, visit, 0)


def _as_register(argument: Any, name: str) -> Register:
    is_sequence = isinstance(argument, (list, tuple))
    if type(argument) is not Value and not callable(argument) and type(argument) not in _CLASSICAL:
        if not is_sequence or _CLASSICAL.isdisjoint(map(type, argument)):
            return Register(argument)
    raise TraceError(
        f"expected qubits for `{name}`, but got {describe(argument)}",
        "check the order of the arguments; for trace, make inputs with qdsl.register(n)",
    )


def _substitute(item: Any, name: str, visit: Visit, depth: int) -> Any:
    kind = type(item)
    if kind is Register or kind is Qubit or kind is Value:
        return visit(item, name, depth)
    if kind in _CLASSICAL or depth > _MAX_DEPTH:
        return item
    if kind is list or kind is tuple:
        kinds = set(map(type, item))
        if kinds <= _CLASSICAL:
            return item
        if kinds == {Qubit}:
            stand_in = visit(Register(item), name, depth)
            return (
                kind(stand_in) if type(stand_in) is Register else stand_in + kind.__name__.encode()
            )
        if kinds <= {list, tuple} and set(map(type, chain.from_iterable(item))) <= _CLASSICAL:
            return item
        parts: dict[Any, Any] = dict(enumerate(item))
    elif kind is dict:
        parts = item
    elif isinstance(item, tuple) and hasattr(item, "_fields"):
        parts = dict(zip(item._fields, item, strict=True))
    elif dataclasses.is_dataclass(kind):
        parts = {f.name: getattr(item, f.name, None) for f in dataclasses.fields(item)}
    else:
        return item
    new = {key: _substitute(v, f"{name}.{key}", visit, depth + 1) for key, v in parts.items()}
    return item if all(map(is_, new.values(), parts.values())) else _rebuild(item, new)


def _rebuild(item: Any, parts: dict[Any, Any]) -> Any:
    if type(item) is dict:
        return parts
    if isinstance(item, list | tuple):
        return getattr(type(item), "_make", type(item))(parts.values())
    twin = copy.copy(item)
    for name, part in parts.items():
        object.__setattr__(twin, name, part)
    return twin


def summary(pairs: list[tuple[Parameter, Any]]) -> str:
    """The short classical arguments, to tell the bodies of one operation apart."""
    shown = []
    for parameter, argument in pairs:
        if isinstance(argument, float):
            shown.append(f"{parameter.name}={argument:.6g}")
        elif type(argument) is int and argument.bit_length() > 64:
            shown.append(f"{parameter.name}=<{argument.bit_length()} bits>")
        elif isinstance(argument, (int, str, Angle)) and len(text := repr(argument)) <= 24:
            shown.append(f"{parameter.name}={text}")
    return ", ".join(shown)
