"""The options of a compilation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import CompileError

BASES = ("native", "toffoli", "cx", "clifford+t")


@dataclass(frozen=True)
class Settings:
    basis: str = "native"
    optimize: int = 1
    error: float = 0.0

    def __post_init__(self) -> None:
        if self.basis not in BASES:
            raise CompileError(f"there is no basis {self.basis!r}", f"use {', '.join(BASES)}")
        if self.optimize not in (0, 1, 2):
            raise CompileError(f"there is no optimize={self.optimize!r}", "use 0, 1 or 2")
        if not 0 <= real(self.error) < math.inf:
            raise CompileError(
                f"error={self.error!r} is not a bound on a norm",
                "give a finite number that is not negative, such as 1e-3",
            )
        object.__setattr__(self, "optimize", int(self.optimize))
        object.__setattr__(self, "error", float(self.error))

    def __str__(self) -> str:
        return f"basis={self.basis} optimize={self.optimize} error={self.error!r}"
