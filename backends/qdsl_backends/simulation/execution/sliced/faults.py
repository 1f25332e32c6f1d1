"""What can be wrong on one input. Whoever knows the inputs turns these into messages."""

from __future__ import annotations

from qdsl_backends.simulation.state.sliced.phases import Mismatch
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.errors import QdslError, Site


class LaneFault(Exception):
    """The program fails in this way on the input in `lane`."""

    def __init__(self, lane: int, error: QdslError) -> None:
        self.lane, self.error = lane, error


class PhaseFault(Exception):
    """Two inputs part in phase, perhaps only after some outcomes in the body `measuring`."""

    def __init__(self, mismatch: Mismatch, site: Site | None, measuring: Body | None) -> None:
        self.mismatch, self.site, self.measuring = mismatch, site, measuring
