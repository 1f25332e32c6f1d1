"""Which bits of the index pick the rank, and when ranks must exchange data to change that.

With 2^k ranks, an amplitude's address has the rank in its lowest k bits, the global ones, and the
index within the rank above them. Every rank computes the same layout, with no communication.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qdsl_backends.simulation.state.dense import planner
from qdsl_backends.simulation.state.dense.ops import NOT, Op, gate, highest, move_bits, positions
from qdsl_compiler.support.errors import SimulationError

# A state this small stays on one rank, where it is quicker to update than to send.
MIN_LOCAL = 10


class Compute(NamedTuple):
    """Each rank grows to `width` local bits and runs ops, on addresses, that mix no global bit."""

    ops: list[Op]
    width: int


class Exchange(NamedTuple):
    """Each of some global bits trades places with a bit of the local index."""

    global_bits: Sequence[int]
    local_bits: Sequence[int]


def rank_bits(ranks: int) -> int:
    if ranks < 1 or ranks & (ranks - 1):
        raise SimulationError(
            f"a state vector is spread over a power of two of MPI ranks, not {ranks}",
            f"start {max(highest(ranks), 1)} ranks, and use the other processors as threads",
        )
    return ranks.bit_length() - 1


@dataclass(slots=True)
class Layout:
    """A global bit that is not in `place` is |0⟩: the ranks where it is 1 hold zeros."""

    rank_bits: int
    min_local: int = MIN_LOCAL  # no global bit is used with fewer local ones
    place: list[int] = field(default_factory=list)  # the address bit of each bit of the index

    def local_width(self, width: int) -> int:
        """The local bits that an index of `width` bits, at least the present width, would have."""
        spare = self.rank_bits - len(self.global_bits())
        present = len(self.place) - len(self.global_bits())
        new = width - len(self.place)
        return max(present + new - spare, min(present + new, self.min_local), present)

    def global_bits(self) -> list[int]:
        return [bit for bit in self.place if bit < self.rank_bits]

    def spread(self, width: int) -> None:
        """Lay out an empty index so that each rank holds one contiguous slice."""
        local = self.local_width(width)
        self.place = [*range(self.rank_bits, self.rank_bits + local), *range(width - local)]

    def remove(self, position: int) -> None:
        gone = self.place.pop(position)
        if gone >= self.rank_bits:
            self.place = [bit - (bit > gone) for bit in self.place]

    def exchange(self, global_bits: Sequence[int], local_bits: Sequence[int]) -> Exchange:
        for first, second in zip(global_bits, local_bits, strict=True):
            i, j = self.place.index(first), self.place.index(second + self.rank_bits)
            self.place[i], self.place[j] = self.place[j], self.place[i]
        return Exchange(global_bits, local_bits)

    def schedule(self, ops: Sequence[Op], width: int) -> Iterator[Compute | Exchange]:
        """Grow to `width` bits and run ops, keeping the layout up to date with each step."""
        capacity = self.local_width(width)
        # Local bits from here up are still |0⟩, and are neither stored nor sent.
        reached = max(self.local_width(len(self.place)), min(self.min_local, capacity))
        self._grow(width)
        pending = [part for op in ops for part in _narrow(op, capacity)]
        while True:
            # Grow no further than the next exchange demands, since a short vector is cheap to send.
            local = self._bits_from(0)
            blocked = next((k for k, op in enumerate(pending) if op.x & ~local), len(pending))
            reached = max(reached, self._extent(pending[:blocked]))
            stored = local & ~self._bits_from(reached)
            cones = planner.light_cones(pending, stored, reached)
            ready, pending = planner.split(pending, cones, stored)
            reached = max(reached, self._extent(ready))
            ready = [_relocate(op, self.place) for op in ready]
            if not pending or (pending[0].x | self._bits_from(reached)).bit_count() > capacity:
                reached = capacity
            yield Compute(ready, reached)
            if not pending:
                return
            pinned = pending[0].x | self._bits_from(reached)  # so the first op is sure to run
            yield self._make_room(pending[: planner.WINDOW], pinned, capacity)

    def _grow(self, width: int) -> None:
        # Global bits go to early qubits, so that every rank has work while the state still grows.
        while len(self.place) < width:
            local = self.local_width(len(self.place))
            if self.local_width(len(self.place) + 1) > local:
                self.place.append(self.rank_bits + local)
            else:
                self.place.append(min(set(range(self.rank_bits)) - set(self.place)))

    def _bits_from(self, local_bit: int) -> int:
        """The bits of the index that are held at this local bit or above it."""
        return sum(1 << k for k, bit in enumerate(self.place) if bit >= self.rank_bits + local_bit)

    def _extent(self, ops: Sequence[Op]) -> int:
        """The local width that holds every local bit that these ops use."""
        used = 0
        for op in ops:
            used |= op.support
        return move_bits(used, self.place).bit_length() - self.rank_bits

    def _make_room(self, ops: Sequence[Op], pinned: int, capacity: int) -> Exchange:
        """Bring in the bits that the next stage mixes, for those that will be mixed last."""
        wanted = planner.choose_bits(planner.light_cones(ops, pinned, capacity), pinned, capacity)
        local = self._bits_from(0)
        incoming = [self.place[k] for k in positions(wanted & ~local)]
        next_use = {k: n for n, op in reversed(list(enumerate(ops))) for k in positions(op.x)}
        spare = sorted(
            positions(local & ~wanted), key=lambda k: (next_use.get(k, len(ops)), self.place[k])
        )
        outgoing = [self.place[k] - self.rank_bits for k in spare[::-1][: len(incoming)]]
        return self.exchange(incoming, outgoing)


def _narrow(op: Op, capacity: int) -> list[Op]:
    """Conjugate a Pauli rotation by CXs until it mixes no more bits than a rank holds."""
    excess = op.x.bit_count() - capacity
    if excess <= 0:
        return [op]
    pivot, targets = highest(op.x), [1 << k for k in positions(op.x)[:excess]]
    ladder = [gate(NOT, target, pivot, pivot) for target in targets]
    z = op.z ^ pivot * ((op.z & sum(targets)).bit_count() & 1)
    return [*ladder, op._replace(x=op.x - sum(targets), z=z), *ladder]


def _relocate(op: Op, place: Sequence[int]) -> Op:
    x, z, mask, value = (move_bits(bits, place) for bits in op[:4])
    if x & ~mask:  # a Pauli rotation, which is the same whichever bit of x tells a pair apart
        mask = mask & ~x | highest(x)
    return Op(x, z, mask, value, op.matrix)
