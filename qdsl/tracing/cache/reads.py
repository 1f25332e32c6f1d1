"""What a Python function can read, as far as its bytecode shows."""

from __future__ import annotations

import dis
import re
from functools import lru_cache
from types import CodeType
from typing import NamedTuple

EVERY_NAME = "*"
CONSTRUCTORS = frozenset({"__init__", "__new__"})
# Code that has one of these names reads attributes, or makes instances, that it does not name.
_REFLECTING = frozenset({
    "__dict__", "__getattribute__", "asdict", "astuple", "attrgetter", "dir", "getattr",
    "getattr_static", "getmembers", "hasattr", "methodcaller", "setattr", "vars",
})  # fmt: skip
_CONSTRUCTING = frozenset({"__class__", "copy", "deepcopy", "replace", "type"})


class Reads(NamedTuple):
    globals: tuple[str, ...]
    attributes: frozenset[str]
    imports: tuple[str, ...]


@lru_cache(maxsize=4096)
def find_reads(code: CodeType) -> Reads:
    globals_: set[str] = set()
    attributes: set[str] = set()
    imports: set[str] = set()
    pending = [code]
    while pending:
        inner = pending.pop()
        pending += [constant for constant in inner.co_consts if type(constant) is CodeType]
        for text in inner.co_consts:  # `str.format` reads the attributes in its fields.
            attributes.update(
                re.findall(r"\.(\w+)", text) if type(text) is str and "{" in text else ()
            )
        for step in dis.get_instructions(inner):
            if step.opname == "IMPORT_NAME":
                imports.add(step.argval)
            elif step.opname == "MATCH_CLASS":
                attributes.add(EVERY_NAME)
            elif step.opcode in dis.hasname:
                is_global = step.opname.endswith(("_GLOBAL", "_NAME", "_GLOBALS"))
                (globals_ if is_global else attributes).add(step.argval)
    if not _REFLECTING.isdisjoint(globals_ | attributes):
        attributes.add(EVERY_NAME)
    if not _CONSTRUCTING.isdisjoint(globals_ | attributes):
        attributes |= CONSTRUCTORS
    return Reads(tuple(sorted(globals_)), frozenset(attributes), tuple(sorted(imports)))
