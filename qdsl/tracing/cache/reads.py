"""What a Python function can read, as far as its bytecode and its modules show."""

from __future__ import annotations

import dis
import sys
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from types import CodeType, ModuleType
from typing import Any, NamedTuple

# Packages whose functions give the same answer each time, but for the names in _IMPURE.
TRUSTED = sys.stdlib_module_names | {"mpmath", "networkx", "numpy", "scipy", "sympy"}
OURS = frozenset({"qdsl", "qdsl_backends", "qdsl_compiler"})
KNOWN = TRUSTED | OURS
_OPAQUE_BUILTINS = frozenset({"eval", "exec", "globals", "input", "open", "vars"})
_IMPURE = _OPAQUE_BUILTINS | {
    "datetime", "load", "loadtxt", "os", "posix", "secrets", "sys", "time", "uuid",
}  # fmt: skip
_IMPURE_METHODS = frozenset({"read_bytes", "read_text", "rvs"})


class Unkeyable(Exception):
    """Something may differ between calls in a way that a key cannot show."""


class Reads(NamedTuple):
    code: CodeType  # Held so that its id is not reused.
    globals: tuple[str, ...]
    names: frozenset[str]  # Attributes too.
    whole: frozenset[str]  # Variables that are used other than to take an attribute.
    is_opaque: bool


def find_reads(code: CodeType) -> Reads:
    globals_: dict[str, None] = {}
    names: set[str] = set()
    whole: set[str] = set()
    is_opaque = False
    pending = [code]
    while pending:
        inner = pending.pop()
        pending += [constant for constant in inner.co_consts if type(constant) is CodeType]
        names.update(inner.co_names)
        for instruction, following in pairwise(dis.get_instructions(inner)):
            name = instruction.argval
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"):
                if following.opname not in ("LOAD_ATTR", "LOAD_METHOD", "EXTENDED_ARG"):
                    whole.add(name)
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL"):
                globals_[name] = None
                is_opaque |= name in _OPAQUE_BUILTINS
            elif instruction.opname == "IMPORT_NAME":
                trusted = name.partition(".")[0] in KNOWN
                is_opaque |= not trusted or is_impure([*name.split("."), *inner.co_names])
    return Reads(code, tuple(globals_), frozenset(names), frozenset(whole), is_opaque)


def through_modules(parts: list[Any], names: frozenset[str]) -> list[Any]:
    """Replace each of the user's own modules by those of its attributes that the code names."""
    found, opened = [], set()
    while parts:
        part = parts.pop()
        if type(part) is not ModuleType or top_package(part.__name__) in OURS:
            found.append(part)
        elif top_package(part.__name__) in TRUSTED:
            if _leads_to_impure(part, names):
                raise Unkeyable
            found.append(part)
        elif part not in opened:
            opened.add(part)
            # Its numbers count even if they are not named, in case it is handed to a helper.
            parts += [v for k, v in vars(part).items() if k in names or type(v) in (int, float)]
    return found


@lru_cache(maxsize=1024)
def _leads_to_impure(module: ModuleType, names: frozenset[str]) -> bool:
    own = names.intersection(dir(module))
    inner = (vars(module).get(name) for name in own)
    return (
        is_impure(own)
        or not names.isdisjoint(_IMPURE_METHODS)
        or any(_leads_to_impure(m, names - own) for m in inner if type(m) is ModuleType)
    )


def is_impure(names: Iterable[str]) -> bool:
    return any(name in _IMPURE or "rand" in name.lower() for name in names)


def top_package(module: str | None) -> str:
    return (module or "").partition(".")[0]
