"""The dense simulator's state over MPI ranks."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from qdsl_backends.simulation.state.dense.engine import Precision
from qdsl_backends.simulation.state.dense.state import DenseState
from qdsl_backends.simulation.state.dense.threads import requested_threads
from qdsl_backends.simulation.state.dense.vector import Vector
from qdsl_backends.simulation.state.distributed.layout import MIN_LOCAL, Layout, rank_bits
from qdsl_backends.simulation.state.distributed.vector import DistributedVector

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class DistributedState(DenseState):
    """A `State` over 2^k ranks, which must all make the same calls in the same order.

    Every rank gets the same answers and the same refusals. `sample` follows rank 0's generator,
    and `amplitudes` gives each rank the whole vector. The state stays on one rank until it has
    more than `min_local` live qubits. `threads` is for each rank, and defaults to one unless
    `OMP_NUM_THREADS` is set, since ranks usually share a node.
    """

    def __init__(
        self,
        comm: Intracomm,
        precision: Precision = "double",
        threads: int | None = None,
        on_progress: Callable[[float], None] | None = None,
        *,
        compiled: bool | None = None,
        min_local: int = MIN_LOCAL,
    ) -> None:
        if min_local < 2:
            raise ValueError(f"a controlled swap needs 2 local qubits, not {min_local}")
        self._comm = comm
        self._rank_bits = rank_bits(comm.size)
        self._min_local = min_local
        if threads is None:
            threads = requested_threads() or 1
        super().__init__(precision, threads, on_progress, compiled=compiled)

    def _new_vector(self) -> Vector:
        return DistributedVector(self._comm, self._engine, Layout(self._rank_bits, self._min_local))
