"""Whose code a module is. Its path decides, since a user's file may well be called code.py."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping

OURS = frozenset({"qdsl", "qdsl_backends", "qdsl_compiler"})
_STANDARD_FOLDERS = (os.path.dirname(os.__file__), os.path.join(sys.base_exec_prefix, "DLLs"))


def package_of(namespace: Mapping[str, object]) -> str:
    """The top package of a module that is Python's, ours or installed. Empty for the user's own.

    >>> package_of(vars(os.path)) in sys.stdlib_module_names, package_of({"__name__": "code"})
    (True, '')
    """
    spec = namespace.get("__spec__")
    package: str = getattr(spec, "name", "").partition(".")[0]
    path = getattr(spec, "origin", None) or ""
    if package in OURS or path in ("built-in", "frozen"):
        return package
    if package in sys.stdlib_module_names:
        return package if path.startswith(_STANDARD_FOLDERS) else ""
    return package if "site-packages" in path or "dist-packages" in path else ""
