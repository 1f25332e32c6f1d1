"""The choice between the dense and the sparse state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, Self, TypeVar

import numpy as np

from qdsl_backends.simulation.state.dense.engine import DTYPES, Precision
from qdsl_backends.simulation.state.instructions import pauli
from qdsl_backends.simulation.state.memory import ALWAYS_FITS, available_memory, format_bytes
from qdsl_backends.simulation.state.pauli_sums import PauliTerm
from qdsl_backends.simulation.state.protocol import Amplitudes, Instruction, State, Unitary
from qdsl_backends.simulation.state.reduced import Reduced
from qdsl_backends.simulation.state.sparse.state import MAX_TERMS, SparseLimitError, SparseState
from qdsl_backends.simulation.state.sparse.table import CONSTANT
from qdsl_backends.simulation.state.terms import Terms
from qdsl_backends.simulation.state.tracked.state import TrackedOverRanks, TrackedState
from qdsl_compiler.support.errors import QdslError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")

BACKENDS = ("auto", "dense", "sparse")
# Up to this width a dense state costs no more than the Python that drives it.
_ALWAYS_DENSE = 12
# Mixing one sparse term takes about as long as 2^10 dense amplitudes do.
_SPARSE_COST_BITS = 10
_FEW_TERMS = 64
_MANY_TERMS = 1 << 22  # below the sparse limit, so that a hopeless run is refused soon


class Backend(State, Protocol):
    """What the machine needs beyond a `State`."""

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> int:
        """A bound on the number of its terms."""

    @property
    def nbytes(self) -> int: ...

    def known(self, qubit: int) -> int | None:
        """A qubit's value, where it is certain and that costs nothing to see."""

    def load_terms(self, qubits: Sequence[int], terms: Terms) -> None:
        """`load`, from the amplitudes that are not zero."""

    def terms(self, qubits: Sequence[int]) -> Terms:
        """The state over `qubits`, with all others at |0⟩. The state is unchanged."""

    def reduced(self, qubits: Sequence[int]) -> Reduced:
        """What `qubits` hold, whatever the others do. The state is unchanged."""

    def mean(self, terms: Sequence[PauliTerm]) -> float:
        """The expectation value of a sum of Pauli strings. The state is unchanged."""

    def aside(self) -> Self:
        """`copy`, but the work that waits is left to each, so this one will round as it would."""


def new_state(
    backend: str, precision: Precision, width: int | None, comm: Intracomm | None = None
) -> Backend:
    """|0…0⟩, for a program that holds at most `width` qubits, if that is known."""
    if backend not in BACKENDS:
        raise QdslError(f"there is no backend {backend!r}", f"use {', '.join(BACKENDS)}")
    if precision not in DTYPES:
        raise QdslError(f"there is no precision {precision!r}", "use double or single")
    if comm is not None:
        if backend == "sparse":
            raise QdslError("only a dense state can be spread over MPI ranks", "leave out backend")
        return TrackedOverRanks(comm, precision)
    if backend == "sparse":
        return SparseState()
    if backend == "dense" or (width is not None and width <= _ALWAYS_DENSE):
        return TrackedState(precision)
    return AdaptiveState(precision, width or 0)


class AdaptiveState:
    """A state that is sparse until a dense one would be faster, if that fits in memory."""

    def __init__(self, precision: Precision, width: int) -> None:
        self._precision = precision
        self._inner: SparseState | TrackedState = SparseState()
        self._width = 0
        self.expect(width)

    def expect(self, width: int) -> None:
        """Say how many qubits the program may come to hold."""
        self._width = max(self._width, width)
        if isinstance(self._inner, SparseState):
            break_even = max((1 << self._width) >> _SPARSE_COST_BITS, _FEW_TERMS)
            fits = self._dense_fits(self._width)
            self._inner.limit = min(break_even, _MANY_TERMS) if fits else _MANY_TERMS

    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def size(self) -> int:
        return self._inner.size

    @property
    def nbytes(self) -> int:
        return self._inner.nbytes

    def known(self, qubit: int) -> int | None:
        return self._inner.known(qubit)

    def apply(self, instruction: Instruction) -> None:
        try:
            self._inner.apply(instruction)
        except SparseLimitError as refusal:
            self._make_dense(refusal).apply(instruction)

    def load(self, qubits: Sequence[int], amplitudes: Amplitudes) -> None:
        self._ask(lambda state: state.load(qubits, amplitudes))

    def load_terms(self, qubits: Sequence[int], terms: Terms) -> None:
        self._ask(lambda state: state.load_terms(qubits, terms))

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        return self._ask(lambda state: state.weight(ones, zeros))

    def collapse(self, qubit: int, outcome: int) -> None:
        self._ask(lambda state: state.collapse(qubit, outcome))

    def distribution(self, qubits: Sequence[int]) -> dict[int, float]:
        return self._ask(lambda state: state.distribution(qubits))

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        return self._ask(lambda state: state.sample(qubits, shots, rng))

    def terms(self, qubits: Sequence[int]) -> Terms:
        return self._ask(lambda state: state.terms(qubits))

    def reduced(self, qubits: Sequence[int]) -> Reduced:
        # A look must not turn this state dense.
        asked = self.copy() if isinstance(self._inner, SparseState) else self
        return asked._ask(lambda state: state.reduced(qubits))

    def mean(self, terms: Sequence[PauliTerm]) -> float:
        return self._ask(lambda state: state.mean(terms))

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        return self._ask(lambda state: state.amplitudes(qubits))

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = {**self.__dict__, "_inner": self._inner.copy()}
        return twin

    def aside(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = {**self.__dict__, "_inner": self._inner.aside()}
        return twin

    def _ask(self, question: Callable[[Backend], T]) -> T:
        try:
            return question(self._inner)
        except SparseLimitError as refusal:
            return question(self._make_dense(refusal))

    def _dense_bytes(self, width: int) -> int:
        return DTYPES[self._precision].itemsize << min(width, self._width)

    def _dense_fits(self, width: int) -> bool:
        size = self._dense_bytes(width)
        return size <= ALWAYS_FITS or (size < 1 << 60 and size <= available_memory())

    def _make_dense(self, refusal: SparseLimitError) -> TrackedState:
        sparse, dense = self._inner, TrackedState(self._precision)
        assert isinstance(sparse, SparseState)
        table = sparse.table
        live = sorted(q for q, column in table.columns.items() if column not in CONSTANT)
        # A dense state holds only the qubits in superposition, so it may fit a wider program.
        if not self._dense_fits(len({*live, *sparse.waiting}) + 1):
            raise SparseLimitError(
                f"{refusal.cause}, and a dense state of {self._width} qubits needs "
                f"{format_bytes(self._dense_bytes(self._width))} of memory, with "
                f"{format_bytes(available_memory())} available",
                f'use backend="sparse", which takes up to {MAX_TERMS:,} amplitudes; '
                'precision="single", which halves a dense state; or more machines, with MPI. '
                "Counting gates needs no state",
            ) from None
        amplitudes = table.signed() * (table.factor / abs(table.factor))
        dense.load_terms(live, Terms(len(live), table.integers(live), amplitudes))
        for qubit, column in table.columns.items():
            if column == -1:
                dense.apply(pauli("X", qubit))
        for qubit, matrix in sparse.waiting.items():
            dense.apply(Unitary(matrix, qubit))
        self._inner = dense
        return dense
