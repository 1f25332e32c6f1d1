"""Which libraries give the same answer each time. Their code alone is not read."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache, reduce
from types import ModuleType

from qdsl_compiler.support.origins import OURS, package_of

_SCIENTIFIC = frozenset({"mpmath", "networkx", "numpy", "pandas", "scipy", "sympy"})
_PURE = OURS | _SCIENTIFIC | {
    "abc", "argparse", "array", "base64", "binascii", "bisect", "blake2", "builtins", "cmath",
    "collections", "collections_abc", "contextlib", "copy", "copyreg", "dataclasses", "decimal",
    "enum", "fractions", "functools", "graphlib", "hashlib", "heapq", "itertools", "json",
    "logging", "math", "numbers", "operator", "pprint", "re", "reprlib", "statistics", "string",
    "struct", "textwrap", "tqdm", "types", "typing", "warnings", "zlib",
}  # fmt: skip
# What in those draws random numbers, or reads a file, a clock, an address or a namespace.
_IMPURE = re.compile(
    r"[._](rand|read|load(?!s)|open|io\.|npyio|genfromtxt|fromfile|fromregex|memmap|qmc)"
    r"|\.(rvs|samples?|now|today|eval|exec|globals|input|id|__import__|__subclasses__)$"
)
_OURS_IMPURE = re.compile(
    r"^qdsl\.(simulation|importing)\.|\.factoring\.|\.find_discrete_log$|load$"
)
# The settings that a pure package's answers depend on.
SETTINGS: dict[str, Callable[[ModuleType], object]] = {
    "decimal": lambda module: (module.getcontext().prec, module.getcontext().rounding),
    "mpmath": lambda module: module.mp.prec,
    "logging": lambda module: (
        module.root.level,
        module.root.manager.disable,
        *[getattr(logger, "level", 0) for logger in [*module.root.manager.loggerDict.values()]],
    ),
}


class Doubt(Exception):
    """Something may differ between calls in a way that a key cannot show."""

    def __init__(self, reason: str = "", *, spreads: bool = True) -> None:
        self.reason = reason  # Empty where the user asked for it.
        self.spreads = spreads  # To the callers.


def library(namespace: Mapping[str, object]) -> str:
    """The package of a module whose code is not read. Empty for any other."""
    package = package_of(namespace)
    return package.lstrip("_") if package in _PURE or package in sys.stdlib_module_names else ""


def publisher(item: object) -> str:
    """The library that offers this very function or class under its name, if one does."""
    return (
        _publisher_of_class(item)
        if isinstance(item, type) and type(item).__hash__ is type.__hash__
        else _publisher(item)
    )


def _publisher(item: object) -> str:
    module, name = getattr(item, "__module__", None), getattr(item, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(name, str)):
        return ""
    is_built_in = isinstance(item, type) and item.__flags__ & 1 << 8  # Immutable.
    # A library may offer it only at its top. Ours never does, and asking there would load more.
    top = module.partition(".")[0]
    for home in filter(None, map(sys.modules.get, [module] if top in OURS else [module, top])):
        if package := library(vars(home)):
            for path in (name.split("."), name.split(".")[-1:]):
                with suppress(AttributeError):
                    if is_built_in or reduce(getattr, path, home) is item:
                        return package
    return ""


_publisher_of_class = lru_cache(maxsize=1024)(_publisher)


def doubt_about(package: str, name: str) -> Doubt | None:
    impure = _OURS_IMPURE if package in OURS else _IMPURE
    is_pure = (package in _PURE and not impure.search(name)) or name == "sys.exit"
    return None if is_pure else Doubt(f"uses {name.removeprefix('builtins.')}")


@lru_cache(maxsize=1024)
def doubtful_methods(package: str, kind: type) -> dict[str, str]:
    """The full names of a library class's impure methods."""
    methods = [n for n, m in vars(kind).items() if callable(m) or isinstance(m, classmethod)]
    full = {name: f"{kind.__module__}.{kind.__name__}.{name}" for name in methods}
    return {n: full[n] for n in methods if not n.startswith("__") and doubt_about(package, full[n])}


def settings(packages: Collection[str]) -> list[object]:
    return [read(sys.modules[name]) for name, read in SETTINGS.items() if name in packages]


def random_state(packages: Collection[str]) -> object:
    """The global generators, which a scientific package may use under any name."""
    if _SCIENTIFIC.isdisjoint(packages):
        return None
    import pickle  # Loading it would slow every start.

    python, numpy = sys.modules.get("random"), sys.modules.get("numpy.random")
    return (
        python and library(vars(python)) and python.getstate(),
        numpy and pickle.dumps(numpy.get_state(legacy=False)),
    )
