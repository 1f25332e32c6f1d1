"""The standard library. The public names are listed in `__init__.pyi`."""

from qdsl._lazy import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
