"""Everything that a function could read, as a flat list of facts.

Functions lead to their cells, defaults and globals. Modules, classes and plain instances lead to
the attributes that any reached code names. Other objects lead to what pickle would save of them.
"""

from __future__ import annotations

import builtins
import copy
import copyreg
import gc
import sys
import threading
import types
from abc import ABC
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from operator import attrgetter, methodcaller
from typing import Any, Generic, Protocol

from qdsl.tracing.arguments import ATOMS, SCALARS
from qdsl.tracing.cache.reads import CONSTRUCTORS, EVERY_NAME, find_reads
from qdsl.tracing.cache.trust import Doubt, doubt_about, doubtful_methods, library, publisher
from qdsl.tracing.cache.watch import Watch
from qdsl.tracing.invocation import Definition
from qdsl.tracing.qubits import Qubit, Register
from qdsl.tracing.values import Value
from qdsl_compiler.ir.nodes import Body

_FIELDS = types.MemberDescriptorType, types.GetSetDescriptorType
_LOCKS = type(threading.Lock()), type(threading.RLock())
_CONSTANTS = object, Body, types.NotImplementedType, *_LOCKS, *_FIELDS
_WRAPPERS: set[type] = {
    property,
    staticmethod,
    classmethod,
    types.MethodType,
    types.MappingProxyType,
}
_WRAPPERS |= {type(view) for view in ({0: 0}.keys(), {0: 0}.values(), {0: 0}.items())}
_FUNCTION_FIELDS = "__defaults__", "__kwdefaults__", "__name__"
_EMPTY_BASES: tuple[object, ...] = object, ABC, Generic, Protocol, *Namespace.__mro__
_MEMOISED = type(cache(len))
# What libraries read of a user's objects: an enum's members, and a Hamiltonian's terms.
_ALWAYS_NAMED = frozenset({"_member_map_", "terms", "to_sparse_list", "pauli_rep"})

_Opened = tuple[object, Sequence[object]]  # A fact about an object, and those that it leads to.


class TooLarge(Exception):
    pass


class Reach:
    def __init__(
        self, alive: dict[int, object], definition: Definition, kinds: Iterable[type], limit: int
    ) -> None:
        self.facts: list[object] = []
        self.size = 0
        self.quantum: list[Qubit | Register | Value] = []  # Only the call can place these.
        self.packages: frozenset[str] = frozenset()
        self.watch = Watch()
        self._alive = alive  # Objects whose id is a fact.
        self._pending: list[object] = []
        self._seen: dict[object, tuple[int, object]] = {}
        self._names = self._followed = _ALWAYS_NAMED
        self._namespaces: list[tuple[Mapping[str, object], str]] = []  # Each with its library.
        self._searched = 0
        for kind in kinds:
            if kind not in SCALARS:
                self._add_methods(kind)
        self._visit([definition], limit)

    def continued(self, roots: list[object], limit: int) -> Reach:
        """What more is reached from `roots`. They may share objects and names with this one."""
        more = copy.copy(self)
        more.facts, more.size, more.watch, more._pending = [], 0, Watch(), []
        more.quantum, more._namespaces = self.quantum.copy(), self._namespaces.copy()
        more._seen = self._seen.copy()
        more._visit(roots, limit)
        return more

    def _visit(self, roots: list[object], limit: int) -> None:
        facts, pending, seen = self.facts, self._pending, self._seen
        pending += roots
        while pending or self._follow_names():
            item: Any = pending.pop()
            kind = type(item)
            if kind in SCALARS:
                facts += kind, item if kind in ATOMS else repr(item)
                self.size += len(item) // 256 if kind is bytes else 0
            elif kind is Qubit or kind is Register or kind is Value:
                facts.append(kind)
                self.quantum.append(item)
            elif id(item) in seen:
                facts += "again", seen[id(item)][0]
            else:
                seen[id(item)] = len(seen), item
                fact, parts = self._open(item)
                facts += kind, fact, len(parts)
                pending += parts
                if len(facts) // 2 + len(pending) > limit:
                    raise TooLarge
        self.size += len(facts) // 2

    def _open(self, item: Any) -> _Opened:
        kind = type(item)
        if kind in (tuple, frozenset, list, set):
            if kind is list or kind is set:
                self.watch.items(item)
            return self._items(item)
        if kind is dict:
            self.watch.items(item.keys())
            self.watch.items(item.values())
            return None, [tuple(item), tuple(item.values())]
        if kind is Definition:
            if not item.cache:
                raise Doubt
            parts = [self.watch.attribute(item, n) for n in ("function", "adjoint", "controlled")]
            return (item.name, item.forms and item), parts
        if kind in _CONSTANTS or item is sys.stdout or item is sys.stderr:
            return self._identity(item), []
        if kind in _WRAPPERS:
            self._names |= CONSTRUCTORS if kind is classmethod else set()
            return None, gc.get_referents(item)
        if hasattr(kind, "_key_parts"):
            return self._ours(item)
        if isinstance(item, types.ModuleType):
            self._add_namespace(vars(item), library(vars(item)))
            return self._identity(item), []
        if callable(item) and (package := publisher(item)):
            self._trust(package, f"{item.__module__}.{item.__qualname__}")
        elif kind is types.FunctionType:
            return self._function(item)
        elif isinstance(item, type):
            self._names |= CONSTRUCTORS
        else:
            return self._instance(item)
        if isinstance(item, type):
            self._add_methods(item)
        return self._identity(item), []

    def _items(self, items: Any) -> _Opened:
        kinds = set(map(type, items))
        if kinds == {Qubit}:
            return None, [Register(list(items))]
        if len(kinds) == 1 and (kinds <= ATOMS or (kinds == {float} and 0.0 not in items)):
            self.size += len(items) // 8
            return (*kinds, *items), []
        return None, list(items)

    def _ours(self, item: Any) -> _Opened:
        """An immutable object of ours says what it is made of."""
        if (parts := item._key_parts()) is None:
            return self._identity(item), []
        if not (is_ours := publisher(type(item))):
            self.watch.is_enough = False
            self._add_methods(type(item))
        if callable(item) or not is_ours:  # Users may hang attributes on their operations.
            self._add_namespace(vars(item))
        return None, parts

    def _function(self, function: types.FunctionType) -> _Opened:
        scope, watch = function.__globals__, self.watch
        if package := library(scope):  # A library's wrapper may hold the user's function.
            self._trust(package, f"{scope['__name__']}.{function.__code__.co_qualname}")
            if not function.__closure__:
                return self._identity(function), []
            if package == "functools" and hasattr(function, "registry"):  # From `singledispatch`.
                return None, [vars(function)["registry"]]
        parts = [watch.attribute(function, name) for name in _FUNCTION_FIELDS]
        for cell in function.__closure__ or ():
            try:
                parts.append(watch.attribute(cell, "cell_contents"))
            except ValueError:  # Not yet assigned.
                parts.append(types.CellType)
                watch.is_enough = False
        self._add_namespace(vars(function))
        reads = find_reads(function.__code__)
        self._names |= reads.attributes
        if not package:
            watch.length(scope)
            for name in reads.globals:
                built_in = vars(builtins).get(name)
                parts.append(watch.entry(scope, name) if name in scope else built_in)
            for name in reads.imports:  # It may be relative to any package around the function.
                around = accumulate(f"{p}." for p in (scope.get("__package__") or "").split("."))
                paths = [name.partition(".")[0], name, *[(p + name).strip(".") for p in around]]
                parts += [watch.entry(sys.modules, path) for path in paths]
        return self._identity(function.__code__), parts

    def _instance(self, item: Any) -> _Opened:
        kind = type(item)
        if kind is _MEMOISED:
            self.watch.is_enough = False
            return None, _mutable_results(item)
        if kind is types.BuiltinFunctionType and isinstance(item.__self__, types.ModuleType | None):
            raise Doubt(f"uses {item.__qualname__}, which is compiled")
        if isinstance(item, Iterator):
            raise Doubt(f"reads an iterator or a file, of type {kind.__name__}")
        if owner := getattr(kind, "__objclass__", None) and item.__objclass__:
            if not publisher(owner):
                raise Doubt(f"uses {owner.__name__}, which is compiled")
        if kind is attrgetter or kind is methodcaller:
            self._names |= {EVERY_NAME}
        self._add_methods(kind)
        is_plain = _is_plain(kind)
        if (is_plain or not publisher(kind)) and hasattr(item, "__dict__"):
            self._add_namespace(self.watch.attribute(item, "__dict__"), numbers=True)
        if is_plain:
            slots = [n for b in kind.__mro__ for n, m in vars(b).items() if type(m) is _FIELDS[0]]
            return None, [self.watch.attribute(item, name) for name in slots]
        self.watch.is_enough = False
        if publisher(kind) == "numpy" and kind.__name__ == "ndarray" and not item.dtype.hasobject:
            self.size += item.nbytes // 256
            return (item.dtype, item.shape, item.tobytes()), []
        return self._pickled(item)

    def _pickled(self, item: object) -> _Opened:
        try:
            registered = copyreg.dispatch_table.get(type(item))
            saved = registered(item) if registered else item.__reduce_ex__(4)
        except Exception:
            saved = ""
        if isinstance(saved, str):  # A global, such as a NumPy ufunc.
            if saved.isidentifier() and publisher(type(item)):
                return self._identity(item), []
            raise Doubt(f"reads a {type(item).__name__}, whose state is hidden")
        make, args, *rest = saved
        if make is getattr:
            self._names |= {args[1]}
        # Its class and its maker are not reached by the function, so they are not judged.
        parts = [part for part in args if part is not type(item)]
        return None, parts + [tuple(p) if isinstance(p, Iterator) else p for p in rest]

    def _add_methods(self, kind: type) -> None:
        if kind in self._seen:
            return
        inherited: set[str] = set()
        for base in reversed((*kind.__mro__, *type(kind).__mro__)):
            if package := publisher(base):
                inherited.update(
                    name for name in vars(base) if not name.startswith(("__", "_abc_"))
                )
            if base not in self._seen:
                self._seen[base] = 0, base
                if package:
                    self.packages |= {package}
                    self._namespaces.append((doubtful_methods(package, base), "methods"))
                else:
                    self._add_namespace(vars(base))
                    # A library's own code may call the methods that override its own.
                    self._follow(vars(base), inherited)

    def _add_namespace(self, space: Any, package: str = "", *, numbers: bool = False) -> None:
        self.watch.length(space)
        if package:
            self.packages |= {package}
        elif space:
            # Python calls special methods unnamed. Numbers are cheap, and `format` may read them.
            hooks = [n for n, member in space.items() if _is_hook(n, member)]
            self._follow(space, hooks + [n for n in space if numbers and type(space[n]) in SCALARS])
        if space:
            self._namespaces.append((space, package))

    def _follow_names(self) -> bool:
        """Add the attributes that are newly named. False if there are none."""
        new = self._names - self._followed
        start = 0 if new else self._searched
        for index, (space, package) in enumerate(self._namespaces[start:], start):
            names: Iterable[str] = new if index < self._searched else self._names
            if package == "methods":
                for name in space.keys() & names:
                    raise Doubt(f"uses {space[name]}")
            elif names:
                if EVERY_NAME in names and not package:
                    names = [n for n in space if not n.startswith(("__", "_abc_")) or n in names]
                self.facts.append(index)
                self._follow(space, names)
        self._followed, self._searched = self._names, len(self._namespaces)
        return bool(self._pending)

    def _follow(self, space: Mapping[str, object], names: Iterable[str]) -> None:
        found = tuple(sorted(space.keys() & names))
        self.facts.append(found)
        self._pending += [self.watch.entry(space, name) for name in found]

    def _trust(self, package: str, name: str) -> None:
        if doubt := doubt_about(package, name):
            raise doubt
        self.packages |= {package}

    def _identity(self, item: object) -> int:
        self._alive[id(item)] = item
        return id(item)


def _is_hook(name: str, member: object) -> bool:
    is_special = name.startswith("__") and not name.startswith("__annotate")
    if name == "__repr__" and "attrs generated" in str(getattr(member, "__code__", "")):
        return False  # It uses `id`, but only to notice a cycle.
    return (
        is_special and name not in CONSTRUCTORS and (callable(member) or type(member) is property)
    )


def _is_plain(kind: type) -> bool:
    """Whether all an instance's state is in its attributes, and only users' code reads it."""
    bases = [base for base in kind.__mro__ if base not in _EMPTY_BASES]
    is_compiled = any(type(vars(b).get("__new__")) is types.BuiltinFunctionType for b in bases)
    return not is_compiled and not any(map(publisher, bases))


def _mutable_results(memoised: Any) -> list[object]:
    """The function under `functools.cache`, and those of its results that could be changed."""
    held = [item for item in gc.get_referents(memoised) if item is not vars(memoised)]
    table = next(item for item in held if type(item) is dict)
    found = [item for item in held if item is not table] + list(table.values())
    return [item for item in found if not _is_bookkeeping(item)]


def _is_bookkeeping(item: object) -> bool:
    if type(item) is tuple:
        return all(map(_is_bookkeeping, item))
    return type(item) in SCALARS or type(item).__name__ == "_lru_list_elem"
