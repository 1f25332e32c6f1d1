"""The dense state as the machine drives it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qdsl_backends.simulation.state.dense import means
from qdsl_backends.simulation.state.dense.state import QUEUE_LIMIT, DenseState
from qdsl_backends.simulation.state.dense.vector import LocalVector, Vector
from qdsl_backends.simulation.state.distributed.state import DistributedState
from qdsl_backends.simulation.state.instructions import pauli
from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.pauli_sums import PauliTerm, grouped
from qdsl_backends.simulation.state.protocol import Amplitudes, Instruction
from qdsl_backends.simulation.state.reduced import Reduced
from qdsl_backends.simulation.state.terms import Terms, index_type
from qdsl_backends.simulation.state.tracked.parities import Parities
from qdsl_compiler.support.progress import progress

# Halving the vector costs about as much as this many gates on it.
_PATIENCE = 128
_TIGHT_WIDTH = 28  # from here, memory matters more than sweeps
_SLOW_WIDTH = 22


class TrackedState(DenseState):
    """A dense state that needs no sweep to check an ancilla that was reversibly uncomputed.

    Such an ancilla stays in the vector for a while, since it is often used again at once.
    """

    name = "dense"

    @property
    def size(self) -> int:
        return 1 << len(self._lowering.position.keys() | self._lowering.waiting.keys())

    @property
    def nbytes(self) -> int:
        return self._engine.dtype.itemsize << self.width

    def known(self, qubit: int) -> int | None:
        lowering = self._lowering
        if qubit in lowering.position or qubit in lowering.waiting:
            return self._parities.known(qubit)
        return int(qubit in lowering.ones)

    def load_terms(self, qubits: Sequence[int], terms: Terms) -> None:
        vector = LocalVector(self._engine)
        vector.run((), len(qubits))
        vector.amplitudes[0] = 0
        vector.amplitudes[terms.indices] = terms.amplitudes
        self._start(vector, qubits)

    def apply(self, instruction: Instruction) -> None:
        self._parities.apply(instruction)
        if not self._idle:
            super().apply(instruction)
            return
        width = self.width
        super().apply(instruction)
        self._clock += 1
        if self.width > width or self._clock - next(iter(self._idle.values())) > _PATIENCE:
            self._retire(0 if self.width > width else _PATIENCE // 2)

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        if len(ones) + len(zeros) == 1 and (bit := self.known(*ones, *zeros)) is not None:
            return float(bit == len(ones))
        self._retire()
        return super().weight(ones, zeros)

    def collapse(self, qubit: int, outcome: int) -> None:
        is_live = qubit in self._lowering.position
        if is_live and self.known(qubit) == outcome == 0 and self.width < _TIGHT_WIDTH:
            self._idle.pop(qubit, None)
            self._idle[qubit] = self._clock
        else:
            self._project(qubit, outcome)

    def terms(self, qubits: Sequence[int]) -> Terms:
        self._retire()
        require_memory(48 * self.size, "a list of the state's amplitudes", "use fewer qubits")
        twin = self.copy()
        live, indices = twin._take_known(qubits)
        return Terms(len(qubits), indices, twin.amplitudes(live))

    def reduced(self, qubits: Sequence[int]) -> Reduced:
        twin, chosen = self.copy(), set(qubits)
        lowering = twin._lowering
        # Neither the other qubits' values nor the gates that wait on them bear on these.
        lowering.ones &= chosen
        lowering.waiting = {q: matrix for q, matrix in lowering.waiting.items() if q in chosen}
        others = [qubit for qubit in lowering.position if qubit not in chosen]
        what = "a list of the qubits' values"
        twin._intact().require_memory(96 * twin.size >> len(others), what, "use fewer qubits")
        live, values = twin._take_known(qubits)
        return Reduced.of_matrix(values, twin.amplitudes(live + others).reshape(-1, len(values)))

    def mean(self, terms: Sequence[PauliTerm]) -> float:
        self._retire()
        lowering = self._lowering
        lowering.write_entangled()
        vector = self._flush()
        assert isinstance(vector, LocalVector)
        observable = grouped(terms, lowering.position, lowering.alone)
        return means.mean(vector.amplitudes, observable, self._engine)

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        with self._reporting():
            return super().amplitudes(qubits)

    def copy(self) -> Self:
        self._retire()
        twin = super().copy()
        twin._parities, twin._idle = self._parities.copy(), {}
        return twin

    def aside(self) -> Self:
        twin, vector = copy(self), self._intact().copy()
        assert isinstance(vector, LocalVector)
        # An engine's work so far decides which kernel it uses, and the two round differently.
        twin._engine = vector.engine = copy(self._engine)
        twin._vector, twin._lowering = vector, self._lowering.copy()
        twin._parities, twin._idle = self._parities.copy(), self._idle.copy()
        return twin

    def _start(self, vector: Vector, qubits: Sequence[int]) -> None:
        super()._start(vector, qubits)
        self._parities = Parities()
        self._parities.forget(qubits)
        # The live qubits that were collapsed to |0⟩ without a sweep, and when, oldest first.
        self._idle: dict[int, int] = {}
        self._clock = 0

    def _take_known(self, qubits: Sequence[int]) -> tuple[list[int], NDArray[Any]]:
        """Set the classical ones among some qubits to |0⟩. It gives the others, and the integer
        that all of them held for each basis state of those."""
        known, live = 0, {}
        for k, qubit in enumerate(qubits):
            if qubit in self._lowering.position or qubit in self._lowering.waiting:
                live[qubit] = 1 << k
            elif qubit in self._lowering.ones:
                known |= 1 << k
                self.apply(pauli("X", qubit))
        values = np.full(1 << len(live), known, index_type(len(qubits)))
        for k, bit in enumerate(live.values()):
            values[1 << k : 2 << k] = values[: 1 << k] | bit
        return list(live), values

    def _retire(self, age: int = 0) -> None:
        """Take out of the vector the idle qubits of this age or more that are still |0⟩."""
        for qubit in sorted(self._idle, reverse=True):
            if self._clock - self._idle[qubit] >= age:
                del self._idle[qubit]
                if self._parities.known(qubit) == 0:
                    self._project(qubit, 0)

    def _project(self, qubit: int, outcome: int) -> None:
        if qubit in self._lowering.position:
            self._lowering.read([qubit])
            self._flush()  # which a proven weight would skip
        super().collapse(qubit, outcome)
        self._parities.learn(qubit, outcome)

    def _flush(self) -> Vector:
        # A program that fills the queue is long enough to show progress by its steps.
        if self.width < _SLOW_WIDTH or not 0 < len(self._lowering.queue) < QUEUE_LIMIT:
            return super()._flush()
        with self._reporting():
            return super()._flush()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Gates are queued in no time, so progress is that of the sweeps that run them."""
        with progress(f"simulating {self.width} qubits", 1) as task:
            self._engine.on_progress = lambda fraction: setattr(task, "done", fraction)
            yield


class TrackedOverRanks(TrackedState, DistributedState):
    """The same over MPI, where it serves `run` alone."""

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        # Ranks draw unequal amounts, and `rng` must stay the same on all of them.
        return super().sample(qubits, shots, np.random.default_rng(rng.integers(1 << 63)))
