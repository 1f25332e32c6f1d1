"""Operations: decorated functions, and what is made from them."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial, update_wrapper
from operator import attrgetter
from types import MethodType
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, SupportsIndex, TypeVar, cast, overload

from qdsl.tracing import tracer
from qdsl.tracing.arity import explained
from qdsl.tracing.invocation import Definition
from qdsl.tracing.source_lines import here
from qdsl_compiler.support.arguments import describe, signature
from qdsl_compiler.support.errors import TraceError

P = ParamSpec("P")
R = TypeVar("R", covariant=True)
T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


class Operation(Generic[P, R]):
    """A gate, a function decorated with `@operation`, or a functor applied to one.

    >>> import qdsl
    >>> quarter_turn = qdsl.Rz.partial(qdsl.PI / 2)
    >>> isinstance(quarter_turn, Operation)
    True
    """

    __name__: str

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        raise NotImplementedError

    def partial(self, *args: Any, **kwargs: Any) -> Operation[..., R]:
        """Fix some arguments. `...` is a hole: later arguments fill the holes, then follow."""
        return _Partial(self, args, kwargs)

    def define_adjoint(self, function: F) -> F:
        """Decorate a function with the same parameters, to replace the generated adjoint."""
        raise self._not_decorated()

    def define_controlled(self, function: F) -> F:
        """Decorate a function that takes a register of one control first, then the same
        parameters, to replace the generated controlled form."""
        raise self._not_decorated()

    def _not_decorated(self) -> TraceError:
        return TraceError(
            f"{self.__name__} cannot take a custom specialisation",
            "wrap it in a function of your own, decorated with @operation",
        )

    def _key_parts(self) -> list[object] | None:
        """What a cache key must cover, or None if the operation never changes."""
        return list(vars(self).values())

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        # Like a function, it goes by name. But the workers of joblib and Dask do not import the
        # main script, so their pickler must send its operations whole.
        pickler = sys._getframe(1).f_globals.get("__name__", "")
        is_sent_whole = self.__module__ == "__main__" and "cloudpickle" in pickler
        with suppress(AttributeError, KeyError):
            name = self.__qualname__  # type: ignore[attr-defined]
            if attrgetter(name)(sys.modules[self.__module__]) is self and not is_sent_whole:
                return str(name)
        return super().__reduce_ex__(protocol)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            hint = f"; write qdsl.{name}(op)" if name in ("adjoint", "controlled", "power") else ""
            raise AttributeError(f"an operation has no attribute {name!r}{hint}")

    def __repr__(self) -> str:
        return f"<operation {self.__name__}>"


class Decorated(Operation[P, R]):
    def __init__(self, function: Callable[P, R], cache: bool) -> None:
        update_wrapper(self, function, updated=())
        self.__name__ = name_of(function)
        self._definition = Definition(function, self.__name__, cache)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        result: R = tracer.call(self._definition, args, kwargs, here())
        return result

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else self.partial(instance)

    def define_adjoint(self, function: F) -> F:
        self._define("adjoint", checked(function, "define_adjoint"))
        return self._after_defining(function)

    def define_controlled(self, function: F) -> F:
        self._define("controlled", checked(function, "define_controlled"))
        return self._after_defining(function)

    def _define(self, form: str, function: Callable[..., Any]) -> None:
        self._definition.define(form, function)

    def _after_defining(self, function: F) -> F:
        # A specialisation that reuses the operation's name must not replace it.
        return cast(F, self) if name_of(function) == self.__name__ else function

    def _key_parts(self) -> list[object]:
        return [self._definition]


class Derived(Operation[P, T]):
    """An operation that records its inner one in place, with something done to it."""

    def __init__(self, inner: Callable[..., Any]) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        # Names and signatures are seldom asked for, and functors are applied in tight loops.
        if name == "__name__":
            return self._name(name_of(self._inner))
        if name == "__signature__":
            parameters = list(signature(self._inner).parameters.values())
            return inspect.Signature(self._parameters(parameters), __validate_parameters__=False)
        return Operation.__getattr__(self, name)  # type: ignore[attr-defined]

    def _name(self, inner: str) -> str:
        return inner

    def _parameters(self, inner: list[inspect.Parameter]) -> list[inspect.Parameter]:
        return inner


class _Partial(Derived[..., T]):
    def __init__(
        self, inner: Callable[..., T], args: tuple[object, ...], kwargs: dict[str, object]
    ) -> None:
        super().__init__(inner)
        self._args, self._kwargs = args, kwargs

    def _key_parts(self) -> list[object]:
        return [self._inner, self._args, tuple(self._kwargs.items())]

    def __call__(self, *args: Any, **kwargs: Any) -> T:
        holes = sum(fixed is ... for fixed in self._args)
        if len(args) < holes:
            raise TraceError(
                f"{self.__name__}.partial(...) has {holes} holes, but got {len(args)} arguments",
                "give one positional argument for each `...`",
            )
        given = iter(args)
        filled = [next(given) if fixed is ... else fixed for fixed in self._args]
        result: T = self._inner(*filled, *given, **self._kwargs | kwargs)
        return result

    def _parameters(self, inner: list[inspect.Parameter]) -> list[inspect.Parameter]:
        fixed = {
            parameter.name
            for parameter, arg in zip(inner, self._args, strict=False)
            if arg is not ... and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        }
        left = [parameter for parameter in inner if parameter.name not in fixed]
        # As in functools.partial, a parameter after one that is fixed by name must be named too.
        found, by_name = [], False
        for parameter in left:
            if parameter.name in self._kwargs:
                parameter, by_name = parameter.replace(default=self._kwargs[parameter.name]), True
            if by_name and parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                parameter = parameter.replace(kind=parameter.KEYWORD_ONLY)
            if not (by_name and parameter.kind is parameter.VAR_POSITIONAL):
                found.append(parameter)
        return found


@overload
def operation(function: Callable[P, T], /) -> Operation[P, T]: ...
@overload
def operation(*, cache: bool = True) -> Callable[[Callable[P, T]], Operation[P, T]]: ...
def operation(function: Any = None, /, *, cache: bool = True) -> Any:
    """Make a function a named subroutine of the IR.

    It is traced once for each distinct set of register widths and Python arguments, counting the
    closure cells and globals that it reads. With `cache=False` it is traced at every call.

    >>> import qdsl
    >>> @operation
    ... def bell(a, b):
    ...     qdsl.H(a)
    ...     qdsl.CNOT(a, b)
    >>> qdsl.count(qdsl.trace(bell, qdsl.qubit(), qdsl.qubit())).gates
    {'cx': 1, 'h': 1}
    """
    if function is None:
        return lambda function: Decorated(checked(function, "@operation"), cache)
    return Decorated(checked(function, "@operation"), cache)


def primitive(
    function: Callable[P, T], pickled: tuple[object, ...] | None = None
) -> Operation[P, T]:
    """An operation that records its nodes in place, and costs no more to call than `function`."""
    members = {
        "__call__": staticmethod(function),
        "__reduce__": lambda self: pickled or function.__qualname__,
        "_key_parts": lambda self: None,
    }
    made: Operation[P, T] = type("Gate", (Operation,), members)()
    update_wrapper(made, function)
    return made


def built_in(function: Callable[P, T]) -> Operation[P, T]:
    """A primitive of the language itself."""
    return primitive(explained(function))


def checked(function: F, user: str) -> F:
    """`function`, if it can serve as an operation."""
    if not callable(function):
        remedy = "pass the operation itself, without calling it: adjoint(op)(r), within(op, r)"
        if type(function).__name__ == "Program":
            remedy = "make one with qdsl.as_operation(program)"
        raise TraceError(f"{user} needs an operation, but got {describe(function)}", remedy)
    return function


def name_of(function: object) -> str:
    while isinstance(function, partial | MethodType):
        function = function.func if isinstance(function, partial) else function.__func__
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def definition_of(function: Callable[..., Any]) -> Definition:
    if isinstance(function, Decorated):
        return function._definition
    return Definition(checked(function, "trace"), name_of(function))
