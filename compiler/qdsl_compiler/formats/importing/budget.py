"""The limit on what an imported circuit may unroll to."""

from __future__ import annotations

from qdsl_compiler.support.errors import LimitError

# Gates and other statements that loops, broadcasts and definitions may add to those written out.
MAX_STEPS = 5_000_000


class Budget:
    """The work that an import may still do, so that a short input cannot run for ever."""

    def __init__(self) -> None:
        self.left: float = MAX_STEPS

    def spend(self, steps: float) -> None:
        self.expect(steps)
        self.left -= steps

    def expect(self, steps: float) -> None:
        if steps > self.left:
            raise LimitError(
                f"the circuit unrolls to more than {MAX_STEPS:,} steps",
                "repeat with a loop that does not use its variable, or nest gate definitions",
            )
