"""The dense simulator's state: named qubits on top of a vector of amplitudes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from qdsl_backends.simulation.state.dense import ops
from qdsl_backends.simulation.state.dense.blocks import Indices
from qdsl_backends.simulation.state.dense.engine import DTYPES, Engine, Precision
from qdsl_backends.simulation.state.dense.lowering import Lowering
from qdsl_backends.simulation.state.dense.threads import processors, requested_threads
from qdsl_backends.simulation.state.dense.vector import LocalVector, Vector
from qdsl_backends.simulation.state.protocol import Amplitudes, Instruction
from qdsl_compiler.support.errors import SimulationError

QUEUE_LIMIT = 4096
_DICT_ENTRY_BYTES = 160  # the key, the float, the slot, and the lists that they are built from
_FEWER_QUBITS = "measure fewer qubits, or sample with `run`"


class DenseState:
    """A `State` that stores every amplitude of its live qubits.

    Results do not depend on `threads`, which defaults to `OMP_NUM_THREADS` or all processors.
    While queued instructions run in the kernel, `on_progress` gets the fraction of them done.
    `compiled` forces the compiled kernel or NumPy; by default the amount of work decides.

    A subclass may use `_engine` and `_lowering`, and override `_new_vector`, `_start` and `_flush`.
    """

    _vector: Vector | None

    def __init__(
        self,
        precision: Precision = "double",
        threads: int | None = None,
        on_progress: Callable[[float], None] | None = None,
        *,
        compiled: bool | None = None,
    ) -> None:
        if precision not in DTYPES:
            raise ValueError(f'precision must be "double" or "single", not {precision!r}')
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        threads = threads or requested_threads() or processors()
        self._engine = Engine(precision, threads, on_progress, compiled)
        self._start(self._new_vector(), ())

    @property
    def width(self) -> int:
        """The number of live qubits: the state has 2^width amplitudes."""
        return len(self._lowering.position)

    def require_width(self, width: int) -> None:
        """Raise `LimitError` now if this many live qubits would not fit in memory."""
        self._intact().require_width(width)

    def load(self, qubits: Sequence[int], amplitudes: Amplitudes) -> None:
        if np.shape(amplitudes) != (1 << len(qubits),):
            raise ValueError(f"{len(qubits)} qubits need a vector of {1 << len(qubits)} amplitudes")
        self._vector = None
        vector = self._new_vector()
        vector.load(amplitudes)
        self._start(vector, qubits)

    def apply(self, instruction: Instruction) -> None:
        self._lowering.apply(instruction)
        if len(self._lowering.queue) >= QUEUE_LIMIT:
            self._flush()

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        pattern = self._lowering.pattern(ones, zeros)
        if pattern is None:
            return 0.0
        return self._flush().weight(*pattern) if pattern[0] else 1.0

    def collapse(self, qubit: int, outcome: int) -> None:
        weight = self.weight([qubit]) if outcome else self.weight((), [qubit])
        if not weight:
            raise SimulationError(f"the outcome {outcome} has probability 0")
        position = self._lowering.position.get(qubit)
        if position is not None:
            vector, self._vector = self._intact(), None
            vector.project(position, outcome, 1 / math.sqrt(weight))
            self._lowering.retire(qubit, outcome)
            self._vector = vector

    def distribution(self, qubits: Sequence[int]) -> dict[int, float]:
        order = self._read(qubits)
        vector = self._flush()
        what = f"the distribution of {len(order)} qubits"
        vector.require_memory(24 << len(order), what, _FEWER_QUBITS)
        marginal = vector.marginal(order)
        size = _DICT_ENTRY_BYTES * int(np.count_nonzero(marginal))
        vector.require_memory(size, what, _FEWER_QUBITS)
        (possible,) = marginal.nonzero()
        values = self._values(qubits, possible, range(len(order)))
        return dict(zip(values, marginal[possible].tolist(), strict=True))

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        order = self._read(qubits)
        indices, counts = self._flush().sample(shots, rng)
        tally: dict[int, int] = {}
        for value, count in zip(self._values(qubits, indices, order), counts.tolist(), strict=True):
            tally[value] = tally.get(value, 0) + count
        return tally

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        lowering, vector = self._lowering, self._intact()
        for qubit in qubits:
            lowering.write(qubit)
        factor = lowering.drop_unentangled()
        if factor != 1:
            lowering.queue.append(ops.phase(factor))
        vector.require_width(self.width)
        self._vector = None
        return vector.finish(lowering.queue, self.width, [lowering.position[q] for q in qubits])

    def copy(self) -> Self:
        vector = self._flush().copy()
        twin = object.__new__(type(self))
        twin.__dict__ = {**self.__dict__, "_vector": vector, "_lowering": self._lowering.copy()}
        return twin

    def _new_vector(self) -> Vector:
        """A vector of no qubits."""
        return LocalVector(self._engine)

    def _start(self, vector: Vector, qubits: Sequence[int]) -> None:
        """Begin again from a vector over `qubits`, with all others at |0⟩."""
        self._vector = vector
        self._lowering = Lowering({qubit: k for k, qubit in enumerate(qubits)})

    def _intact(self) -> Vector:
        if self._vector is None:
            raise SimulationError(
                "the state is gone: an update was interrupted, or its amplitudes were taken",
                "start a new simulation",
            )
        return self._vector

    def _flush(self) -> Vector:
        """The vector, once the queued gates have run."""
        vector, lowering = self._intact(), self._lowering
        if lowering.queue:
            vector.require_width(self.width)
            self._vector = None  # and it stays so if Ctrl-C leaves the vector half updated
            vector.run(lowering.queue, self.width)
            self._vector, lowering.queue = vector, []
        return vector

    def _read(self, qubits: Sequence[int]) -> list[int]:
        """The positions of the live ones among qubits about to be measured."""
        self._lowering.read(qubits)
        position = self._lowering.position
        return [position[qubit] for qubit in qubits if qubit in position]

    def _values(self, qubits: Sequence[int], indices: Indices, order: Sequence[int]) -> list[int]:
        """The integer in `qubits` for each index, whose bits `order` are the live ones."""
        live = [k for k, qubit in enumerate(qubits) if qubit in self._lowering.position]
        known = sum(1 << k for k, qubit in enumerate(qubits) if qubit in self._lowering.ones)
        values = np.full(len(indices), known, np.int64 if len(qubits) < 64 else object)
        for k, position in zip(live, order, strict=True):
            values |= (indices >> position & 1).astype(values.dtype, copy=False) << k
        integers: list[int] = values.tolist()
        return integers
