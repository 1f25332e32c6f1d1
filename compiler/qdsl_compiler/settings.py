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
    max_ancillas: int | None = None

    def __post_init__(self) -> None:
        if self.basis not in BASES:
            raise CompileError(f"there is no basis {self.basis!r}", f"use {', '.join(BASES)}")
        if self.optimize not in (0, 1, 2, 3):
            raise CompileError(f"there is no optimize={self.optimize!r}", "use 0, 1, 2 or 3")
        if not 0 <= real(self.error) < math.inf:
            raise CompileError(
                f"error={self.error!r} is not a bound on a norm",
                "give a finite number that is not negative, such as 1e-3",
            )
        if (limit := self.max_ancillas) is not None:
            if not ((isinstance(limit, int) or real(limit) % 1 == 0) and limit >= 0):
                raise CompileError(
                    f"max_ancillas={limit!r} is not a number of qubits",
                    "give a whole number that is not negative, or None for no limit",
                )
            object.__setattr__(self, "max_ancillas", int(limit))
        object.__setattr__(self, "optimize", int(self.optimize))
        object.__setattr__(self, "error", float(self.error))

    def to_dict(self) -> dict[str, object]:
        """Without the limit on ancillas, if there is none."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.to_dict().items())
