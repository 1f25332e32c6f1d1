# mypy: allow-untyped-defs, allow-untyped-calls, allow-subclassing-any
"""Numba's cache of machine code, made so that its state can cost time but never end a run."""

from __future__ import annotations

import hashlib
import pickle
from contextlib import suppress

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


def cached(kernel):
    """Keep a jitted function on disk, as `cache=True` does."""
    with suppress(RuntimeError):  # No folder is writable, so every process compiles it.
        kernel._cache = _Cache(kernel.py_func)
    return kernel


class _Checksummed(CompileResultCacheImpl):
    """Damaged machine code may still load, and then crash or give wrong amplitudes."""

    def reduce(self, compiled):
        data = dumps(super().reduce(compiled))
        return data, hashlib.sha256(data).digest()

    def rebuild(self, context, entry):
        data, checksum = entry
        if hashlib.sha256(data).digest() != checksum:
            raise ValueError("the entry is damaged")
        return super().rebuild(context, pickle.loads(data))


class _Cache(FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, arguments, context):
        try:
            compiled = super().load_overload(arguments, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save at once can leave one precision's code under the other's name.
        return compiled if compiled and compiled.signature.args == tuple(arguments) else None

    def save_overload(self, arguments, compiled):
        with suppress(Exception):  # The disk is full, or the index is damaged and read-only.
            super().save_overload(arguments, compiled)
