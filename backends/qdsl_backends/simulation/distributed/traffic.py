"""What a run would send between ranks, from the planner alone. It needs no MPI and no state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qdsl_backends.simulation.state.dense.engine import Engine, Precision
from qdsl_backends.simulation.state.dense.lowering import Lowering
from qdsl_backends.simulation.state.dense.state import QUEUE_LIMIT
from qdsl_backends.simulation.state.distributed.layout import Compute, Layout, rank_bits
from qdsl_backends.simulation.state.protocol import Instruction


class Traffic(NamedTuple):
    exchanges: int
    bytes_per_rank: int  # sent by each rank, which receives as many
    total_bytes: int
    state_bytes_per_rank: int


def plan_traffic(
    instructions: Iterable[Instruction],
    ranks: int,
    loaded: Sequence[int] = (),
    precision: Precision = "double",
) -> Traffic:
    """The cost of applying instructions, from any state of the qubits `loaded`, and measuring.

    >>> from qdsl_backends.simulation.state.protocol import Unitary
    >>> plan_traffic([Unitary((0, 1, 1, 0), 19)], ranks=2, loaded=range(20))
    Traffic(exchanges=1, bytes_per_rank=4194304, total_bytes=8388608, state_bytes_per_rank=8388608)
    """
    layout = Layout(rank_bits(ranks))
    layout.spread(len(loaded))
    lowering = Lowering({qubit: k for k, qubit in enumerate(loaded)})
    amplitude_bytes = Engine(precision, 1).dtype.itemsize
    sent: list[int] = []

    def flush() -> int:
        part = 0
        for step in layout.schedule(lowering.queue, len(lowering.position)):
            if isinstance(step, Compute):
                part = amplitude_bytes << step.width
            else:
                sent.append(part - (part >> len(step.global_bits)))
        lowering.queue.clear()
        return part

    for instruction in instructions:
        lowering.apply(instruction)
        if len(lowering.queue) >= QUEUE_LIMIT:
            flush()
    lowering.read(list(lowering.waiting))
    part = flush()
    return Traffic(len(sent), sum(sent), ranks * sum(sent), part)
