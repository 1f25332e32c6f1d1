"""The dense state as the machine drives it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qdsl_backends.simulation.dense.lowering import Lowering
from qdsl_backends.simulation.dense.state import DenseState
from qdsl_backends.simulation.dense.vector import LocalVector
from qdsl_backends.simulation.instructions import pauli
from qdsl_backends.simulation.memory import require_memory
from qdsl_backends.simulation.terms import Terms, index_type


class TrackedState(DenseState):
    name = "dense"

    @property
    def size(self) -> int:
        return 1 << len(self._lowering.position.keys() | self._lowering.waiting.keys())

    @property
    def nbytes(self) -> int:
        return self._engine.dtype.itemsize << self.width

    def load_terms(self, qubits: Sequence[int], terms: Terms) -> None:
        vector = LocalVector(self._engine)
        vector.run((), len(qubits))
        vector.amplitudes[0] = 0
        vector.amplitudes[terms.indices] = terms.amplitudes
        self._vector, self._lowering = vector, Lowering({q: k for k, q in enumerate(qubits)})

    def terms(self, qubits: Sequence[int]) -> Terms:
        require_memory(48 * self.size, "a list of the state's amplitudes", "use fewer qubits")
        twin, known, live = self.copy(), 0, {}
        for k, qubit in enumerate(qubits):
            if qubit in self._lowering.position or qubit in self._lowering.waiting:
                live[qubit] = 1 << k
            elif qubit in self._lowering.ones:
                known |= 1 << k
                twin.apply(pauli("X", qubit))
        indices = np.full(1 << len(live), known, index_type(len(qubits)))
        for k, bit in enumerate(live.values()):
            indices[1 << k : 2 << k] = indices[: 1 << k] | bit
        return Terms(len(qubits), indices, twin.amplitudes(list(live)))
