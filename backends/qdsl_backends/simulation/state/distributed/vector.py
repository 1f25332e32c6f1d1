"""A vector with one part on each MPI rank. Every method is collective."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state import memory
from qdsl_backends.simulation.state.dense import blocks
from qdsl_backends.simulation.state.dense.blocks import Indices
from qdsl_backends.simulation.state.dense.engine import Engine
from qdsl_backends.simulation.state.dense.ops import Op, move_bits, phase
from qdsl_backends.simulation.state.dense.sampling import Sampler, share
from qdsl_backends.simulation.state.dense.vector import LocalVector
from qdsl_backends.simulation.state.distributed.layout import Compute, Exchange, Layout
from qdsl_backends.simulation.state.protocol import Amplitudes

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class DistributedVector:
    """A `Vector` whose methods give the same answer on every rank."""

    def __init__(self, comm: Intracomm, engine: Engine, layout: Layout) -> None:
        self._comm = comm
        self._layout = layout
        self._local = LocalVector(engine)
        # The global bits of this rank's addresses. A measurement may renumber the ranks.
        self._number: int = comm.rank
        if self._number:
            self._local.amplitudes[:] = 0

    @property
    def width(self) -> int:
        return len(self._layout.place)

    def require_memory(self, size: int, what: str, remedy: str, held: int = 0) -> None:
        """Refuse on all ranks unless each can have `size` bytes of its node's memory."""
        if size <= memory.ALWAYS_FITS:
            return
        from mpi4py import MPI  # importing it starts MPI

        node = self._comm.Split_type(MPI.COMM_TYPE_SHARED)
        portion = memory.available_memory() // node.size + held
        node.Free()
        if size > (available := min(self._comm.allgather(portion))):
            what = f"on each of {self._comm.size} ranks, {what}"
            raise memory.out_of_memory(size, available, what, remedy)

    def require_width(self, width: int) -> None:
        local = self._layout.local_width(max(width, self.width))
        if local > self._local.capacity:
            self._require_part(local, width, self._local.held)

    def load(self, amplitudes: Amplitudes) -> None:
        width = len(amplitudes).bit_length() - 1
        self.require_width(width)
        self._layout.spread(width)
        parts = amplitudes.reshape(1 << len(self._layout.global_bits()), -1)
        self._local.load(parts[self._number] if self._number < len(parts) else 0 * parts[0])

    def run(self, ops: Sequence[Op], width: int) -> None:
        self._local.reserve(self._layout.local_width(width))
        for step in self._layout.schedule(ops, width):
            if isinstance(step, Compute):
                mine = (self._restrict(op) for op in step.ops if self._matches(op.mask, op.value))
                self._local.run(list(mine), step.width)
            else:
                self._exchange(step)

    def weight(self, mask: int, value: int) -> float:
        place, shift = self._layout.place, self._layout.rank_bits
        mask, value = move_bits(mask, place), move_bits(value, place)
        mine = (
            self._local.weight(mask >> shift, value >> shift) if self._matches(mask, value) else 0
        )
        return math.fsum(self._comm.allgather(mine))

    def project(self, position: int, outcome: int, factor: float) -> None:
        layout = self._layout
        local_bit = layout.place[position] - layout.rank_bits
        if local_bit >= 0 and self._local.width == layout.min_local and layout.global_bits():
            self._exchange(layout.exchange(layout.global_bits()[:1], [local_bit]))
        bit = layout.place[position]
        if bit >= layout.rank_bits:
            self._local.project(local_bit, outcome, factor)
        else:
            self._number ^= outcome << bit  # the ranks that keep their data now stand for |0⟩
            self._local.run([phase(0 if self._number >> bit & 1 else factor)], self._local.width)
        layout.remove(position)

    def marginal(self, order: Sequence[int]) -> NDArray[np.float64]:
        shift = self._layout.rank_bits
        bits = dict(enumerate(self._layout.place[position] for position in order))
        local = {k: bit - shift for k, bit in bits.items() if bit >= shift}
        origin = sum((self._number >> bit & 1) << k for k, bit in bits.items() if bit < shift)
        mine, total = np.zeros((2, 1 << len(order)))
        values = blocks.span([1 << k for k in local], origin)
        mine[values] = self._local.marginal(list(local.values()))
        # Allreduce need not round alike on every rank.
        self._comm.Reduce(mine, total)
        self._comm.Bcast(total)
        return total

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        comm = self._comm
        seed = comm.bcast(int(rng.integers(1 << 63)))
        sampler = Sampler(self._local.amplitudes, self._local.engine.threads)
        shares = share(shots, comm.allgather(sampler.weights.sum()), np.random.default_rng(seed))
        own_rng = np.random.default_rng([seed, comm.rank + 1])
        local, counts = sampler.draw(int(shares[comm.rank]), own_rng)
        addresses = local << self._layout.rank_bits | self._number
        indices = np.zeros_like(addresses)
        for position, bit in enumerate(self._layout.place):
            indices |= (addresses >> bit & 1) << position
        everyone = np.concatenate(comm.allgather(np.stack([indices, counts])), axis=1)
        return everyone[0], everyone[1]

    def finish(self, ops: Sequence[Op], width: int, order: Sequence[int]) -> Amplitudes:
        engine, layout = self._local.engine, self._layout
        self.require_memory(
            (engine.dtype.itemsize << width) + (engine.dtype.itemsize << layout.local_width(width)),
            f"gathering a state of {width} qubits",
            "ask for samples or probabilities, which leave the state spread out",
        )
        self.run(ops, width)
        used = layout.global_bits()
        whole = LocalVector(engine)
        whole.run((), width)
        parts = whole.amplitudes.reshape(1 << len(used), -1)
        for part, number in zip(parts, blocks.span([1 << b for b in used]).tolist(), strict=True):
            if number == self._number:
                part[:] = self._local.amplitudes
            for block in blocks.select(part)[0]:
                self._comm.Bcast(block, self._rank_of(number))
        gathered = [*range(layout.rank_bits, layout.rank_bits + self._local.width), *used]
        return whole.finish((), width, [gathered.index(layout.place[k]) for k in order])

    def copy(self) -> Self:
        self._require_part(self._local.width, self.width, held=0)
        twin = copy.copy(self)
        twin._layout = dataclasses.replace(self._layout, place=self._layout.place.copy())
        twin._local = self._local.copy()
        return twin

    def _require_part(self, local_width: int, width: int, held: int) -> None:
        engine = self._local.engine
        halve = ', or precision="single"' if engine.precision == "double" else ""
        size = engine.dtype.itemsize << local_width
        self.require_memory(
            size, f"a dense state of {width} qubits", f"use more nodes{halve}", held
        )

    def _rank_of(self, number: int) -> int:
        return number ^ self._number ^ int(self._comm.rank)

    def _matches(self, mask: int, value: int) -> bool:
        """Whether a pattern on addresses allows this rank."""
        return not (self._number ^ value) & mask & ((1 << self._layout.rank_bits) - 1)

    def _restrict(self, op: Op) -> Op:
        a, b, c, d = op.matrix
        if (op.z & self._number).bit_count() & 1:
            b, c = -b, -c
        k = self._layout.rank_bits
        return Op(op.x >> k, op.z >> k, op.mask >> k, op.value >> k, (a, b, c, d))

    def _exchange(self, step: Exchange) -> None:
        """Trade with each rank that differs in the global bits, one block at a time."""
        amplitudes = self._local.amplitudes
        mask = sum(1 << bit for bit in step.local_bits)
        buffer = np.empty_like(amplitudes[: 1 << blocks.BLOCK_BITS])
        for difference in blocks.span([1 << bit for bit in step.global_bits])[1:].tolist():
            number = self._number ^ difference
            partner = self._rank_of(number)
            value = sum((number >> g & 1) << k for g, k in zip(*step, strict=True))
            parts, inner = blocks.select(amplitudes, mask, value)
            for part in parts:
                outgoing = part[inner]
                incoming = buffer[: outgoing.size].reshape(outgoing.shape)
                self._comm.Sendrecv(outgoing, partner, recvbuf=incoming, source=partner)
                part[inner] = incoming
