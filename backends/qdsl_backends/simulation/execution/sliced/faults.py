"""What can be wrong on one input. Whoever knows the inputs turns these into messages."""

from __future__ import annotations

from qdsl_backends.simulation.state.sliced.phases import Mismatch
from qdsl_compiler.support.errors import QdslError, Site


class LaneFault(Exception):
    """The program fails in this way on the input in `lane`."""

    def __init__(self, lane: int, error: QdslError) -> None:
        self.lane, self.error = lane, error


class PhaseFault(Exception):
    """Two inputs part in phase, on every run or only after some outcomes of measurements."""

    def __init__(self, mismatch: Mismatch, site: Site | None, by_chance: bool) -> None:
        self.mismatch, self.site, self.by_chance = mismatch, site, by_chance
