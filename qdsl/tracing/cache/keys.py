"""Cache keys: everything that a Python function could read, compared by type and content."""

from __future__ import annotations

from collections import ChainMap, deque
from collections.abc import Hashable, Iterator
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from operator import is_
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from qdsl.tracing.cache.reads import (
    KNOWN,
    OURS,
    TRUSTED,
    Reads,
    Unkeyable,
    find_reads,
    is_impure,
    through_modules,
    top_package,
)
from qdsl.tracing.qubits import Qubit, Register
from qdsl.tracing.values import Value
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.nodes import Body

ATOMS = frozenset({int, bool, str, bytes, type(None), type(...), range, Angle, Fraction})
_BY_IDENTITY = frozenset({Qubit, Body, object})
_UNSET = object()
_HEAP_TYPE = 1 << 9
_PLAIN_BASES = frozenset({"object", "ABC", "Generic", "Protocol", "tuple", "list", "dict"})


class _Watch:
    """The places that a function's key was read from. While each holds the same object, and none
    of those can change inside, the key still stands."""

    def __init__(self) -> None:
        self.is_enough = True
        self.number = -1
        self.size = 0
        self.objects: list[object] = []
        self.attributes: list[str] = []
        self.namespaces: list[dict[str, Any]] = []
        self.names: list[str] = []
        self.empty: list[dict[str, Any]] = []
        self.found: list[object] = []

    def read(self) -> Iterator[object]:
        attributes = map(getattr, self.objects, self.attributes)
        return chain(attributes, map(dict.get, self.namespaces, self.names))

    def holds(self) -> bool:
        try:
            return all(map(is_, self.read(), self.found)) and not any(self.empty)
        except ValueError:  # A closure's variable was deleted.
            return False

    def attribute(self, item: object, *names: str) -> None:
        self.objects += [item] * len(names)
        self.attributes += names


class KeyMaker:
    """Makes keys for one top-level trace."""

    def __init__(self) -> None:
        self.size = 0  # Of the last key, roughly in list items.
        self._reads: dict[int, Reads] = {}
        self._stateless: dict[int, object] = {}
        self._watch = _Watch()
        self._watches: dict[object, _Watch] = {}
        self._numbers: dict[tuple[Any, ...], int] = {}

    def call_key(self, callee: Any, arguments: list[Any], max_functions: int) -> tuple[Any, ...]:
        """The key of a call. Most callees read only constants and other functions, so their part
        is checked rather than made again."""
        watch = self._watches.get(callee)
        if watch is None or not watch.holds():
            self._watch = watch = _Watch()
            watch.attribute(callee, "function", "adjoint", "controlled")
            key = self.key(callee.functions(), max_functions)
            watch.number, watch.size = self._numbers.setdefault(key, len(self._numbers)), self.size
            self._watch = _Watch()
            if watch.is_enough:
                watch.found, watch.size = list(watch.read()), watch.size // 16
                self._watches[callee] = watch
        kinds = tuple(map(type, arguments))
        if ATOMS.issuperset(kinds):
            self.size = watch.size
            return watch.number, kinds, *arguments
        key = self.key(arguments, max_functions)
        if self._watch.objects:
            self._watch = _Watch()
        self.size += watch.size
        return watch.number, None, *key

    def key(self, roots: list[Any], max_functions: int) -> tuple[Any, ...]:
        """A flat tuple that is equal only for objects that behave alike."""
        tokens: list[Any] = []
        seen: dict[int, tuple[int, object]] = {}
        stack, stateless = roots.copy(), self._stateless
        self.size = 0
        while stack:
            item = stack.pop()
            kind = type(item)
            if kind in ATOMS or kind in _BY_IDENTITY:
                tokens += (kind, item)
            elif id(item) in stateless:
                tokens.append(id(item))
            elif kind is float or kind is complex:
                tokens += (kind, repr(item))
            elif kind is not tuple and id(item) in seen:
                tokens += ("again", seen[id(item)][0])
            else:
                seen[id(item)] = len(tokens), item
                max_functions -= kind is FunctionType
                if max_functions < 0:
                    raise Unkeyable
                token, parts = self._open(item)
                if id(item) in stateless:
                    tokens.append(id(item))
                    continue
                tokens += (kind, token, len(parts))
                stack += parts
                if definition := getattr(item, "__dict__", {}).get("_definition"):
                    self._watch.attribute(definition, "function", "adjoint", "controlled")
                elif kind not in (FunctionType, tuple, Register, Value):
                    self._watch.is_enough = False
        self.size += len(tokens) // 2
        return tuple(tokens)

    def _open(self, item: Any) -> tuple[Any, list[Any]]:
        """A token for the object itself, and the objects that it leads to."""
        kind = type(item)
        if kind is FunctionType:
            return self._function(item)
        if kind in (tuple, list):
            return self._sequence(item)
        if kind is Register:
            return item._runs, []
        if kind is Value:
            return (item._expr, item._scope, item._is_bit), []
        if hasattr(kind, "_key_parts"):
            return self._constant(item) if (parts := item._key_parts()) is None else (None, parts)
        if isinstance(item, type):
            return self._class(item)
        if isinstance(item, ModuleType):
            return self._constant(item, item.__name__)
        if isinstance(item, Enum):
            return item, []
        package = "" if _is_from_exec(kind) else _package(kind)
        if package == "numpy" and hasattr(item, "tobytes") and not callable(item):
            self.size += item.size // 8
            if item.dtype.hasobject:
                return item.shape, list(item.flat)
            return (item.dtype, item.shape, item.tobytes()), []
        if package in TRUSTED:
            return self._foreign(item)
        if any(
            _package(b) in TRUSTED and not _is_from_exec(b) and b.__name__ not in _PLAIN_BASES
            for b in kind.__mro__
        ):
            raise Unkeyable
        slots = [name for base in kind.__mro__ for name in _slots(base) if hasattr(item, name)]
        fields = getattr(item, "__dict__", {}) | {name: getattr(item, name) for name in slots}
        if not fields and kind.__basicsize__ > 32 and not isinstance(item, tuple | list | dict):
            raise Unkeyable  # An extension type, whose state is hidden.
        return tuple(fields), [kind, *fields.values(), *_contents(item)]

    def _sequence(self, items: Any) -> tuple[Any, list[Any]]:
        if len(items) > 16 and len(kinds := set(map(type, items))) == 1:
            kind = kinds.pop()
            if kind in ATOMS or (kind is float and 0.0 not in items):
                self.size += len(items) // 8
                return (kind, tuple(items)), []
        return None, list(items)

    def _constant(self, item: object, *names: str) -> tuple[Any, list[Any]]:
        if names and (
            top_package(names[0]) not in KNOWN
            or is_impure(part for name in names for part in name.split("."))
        ):
            raise Unkeyable
        self._stateless[id(item)] = item
        return None, []

    def _foreign(self, item: Any) -> tuple[Any, list[Any]]:
        if isinstance(item, dict | set | frozenset | list | tuple):
            return None, _contents(item)
        if isinstance(item, deque):
            return None, list(item)
        if isinstance(item, SimpleNamespace):
            return None, [vars(item)]
        if _package(type(item)) == "networkx" and hasattr(item, "_adj"):
            return None, [item._adj, item._node, item.graph]
        if _package(type(item)) == "logging":
            return self._constant(item)
        if isinstance(item, MethodType):
            return None, [item.__func__, item.__self__]
        if isinstance(item, partial):
            return None, [item.func, item.args, item.keywords]
        if isinstance(item, slice):
            return None, [item.start, item.stop, item.step]
        if isinstance(item, property | cached_property):
            return None, [item.fget if isinstance(item, property) else item.func]
        if hasattr(item, "__wrapped__"):
            return None, [item.__wrapped__]
        if callable(item) and hasattr(item, "__name__"):
            bound = getattr(item, "__self__", None)
            if bound is not None and not isinstance(bound, ModuleType):
                return item.__name__, [bound]
            return self._constant(item, _module(item) or _module(type(item)), item.__name__)
        if isinstance(item, Hashable) and type(item).__eq__ is not object.__eq__:
            return (item, repr(item)), []
        raise Unkeyable

    def _class(self, kind: type) -> tuple[Any, list[Any]]:
        if _package(kind) in KNOWN and not _is_from_exec(kind):
            return self._constant(kind, kind.__module__, kind.__name__)
        members = [
            member
            for name, member in vars(kind).items()
            if (not name.startswith("__") and name != "_abc_impl" and not _is_field(member))
            or (type(member) is FunctionType and not _is_generated(member))
        ]
        return kind, [*kind.__bases__, *members]

    def _function(self, function: FunctionType) -> tuple[Any, list[Any]]:
        parts = [_cell(cell) for cell in function.__closure__ or ()]
        package = _package(function)
        if package in TRUSTED and not parts:
            return self._constant(function, function.__module__, function.__name__)
        if package in OURS and not parts and "<locals>" not in function.__qualname__:
            return self._constant(function)
        code = function.__code__
        reads = self._reads.get(id(code)) or self._reads.setdefault(id(code), find_reads(code))
        parts += function.__defaults__ or ()
        parts += (function.__kwdefaults__ or {}).values()
        parts += function.__dict__.values()
        watch = self._watch
        watch.attribute(function, "__code__", "__defaults__")
        for cell in function.__closure__ or ():
            watch.attribute(cell, "cell_contents")
        watch.empty.append(function.__dict__)
        watch.is_enough &= not function.__dict__ and not any(part is _UNSET for part in parts)
        # A decorator may have copied the user's module name onto a library's function.
        if top_package(function.__globals__.get("__name__")) not in KNOWN:
            if reads.is_opaque:
                raise Unkeyable
            parts += [function.__globals__.get(name) for name in reads.globals]
            watch.namespaces += [function.__globals__] * len(reads.globals)
            watch.names += reads.globals
            if modules := [part for part in parts if type(part) is ModuleType]:
                watch.is_enough &= all(top_package(m.__name__) in KNOWN for m in modules)
                variables = ChainMap(
                    dict(zip(code.co_freevars, parts, strict=False)), function.__globals__
                )
                whole = [*map(variables.get, reads.whole), *(function.__defaults__ or ())]
                # A module that is used whole is keyed as any argument would be.
                parts = through_modules(parts, reads.names)
                parts += [item for item in whole if type(item) is ModuleType]
        return id(code), parts


def _module(item: object) -> str:
    return getattr(item, "__module__", None) or ""


def _package(item: object) -> str:
    return top_package(_module(item))


def _is_from_exec(kind: type) -> bool:
    """A class that is defined in a namespace with no name says that it is a built-in."""
    return kind.__module__ == "builtins" and bool(kind.__flags__ & _HEAP_TYPE)


def _cell(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # Not yet assigned.
        return _UNSET


def _is_generated(method: FunctionType) -> bool:
    """Written by `dataclass` or `NamedTuple`, and so a function of the fields alone."""
    is_from_text = (
        method.__code__.co_filename == "<string>" and "__create_fn__" in method.__code__.co_qualname
    )
    return is_from_text or method.__name__ in ("__repr__", "__new__")


def _is_field(member: object) -> bool:
    return type(member).__name__ in ("member_descriptor", "_tuplegetter")


def _slots(kind: type) -> list[str]:
    return [n for n, member in vars(kind).items() if type(member).__name__ == "member_descriptor"]


def _contents(item: Any) -> list[Any]:
    if isinstance(item, dict):
        return [*item.keys(), *item.values()]
    return list(item) if isinstance(item, set | frozenset | list | tuple) else []
