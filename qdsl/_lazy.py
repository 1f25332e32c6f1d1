"""Public names load on first use, so that counting never waits for NumPy or a parser."""

from __future__ import annotations

import ast
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def attach(package: str, file: str) -> tuple[Callable[[str], Any], Callable[[], Any], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`, from the imports in its `.pyi` file."""
    stub = ast.parse(Path(file).with_suffix(".pyi").read_text(encoding="utf-8"))
    homes = {
        alias.name: statement.module
        for statement in stub.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }

    def get(name: str) -> Any:
        home = homes.get(name)
        if home is None:
            inner = [] if name[0] == "_" else [m for m in homes if homes[m] == package]
            hints = [f"; it is in {package}.{m}" for m in inner if name in get(m).__all__]
            raise AttributeError(f"module {package!r} has no attribute {name!r}{''.join(hints)}")
        if home == package:
            return importlib.import_module(f"{package}.{name}")
        found = getattr(importlib.import_module(home), name)
        setattr(sys.modules[package], name, found)
        return found

    starred = [name for name in homes if homes[name] != package and name[0] != "_"]
    return get, lambda: sorted(homes), starred
