"""The sparse simulator's state."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from qdsl_backends.simulation.state.instructions import NOT, gather_pauli, matrix_of
from qdsl_backends.simulation.state.memory import require_memory
from qdsl_backends.simulation.state.pauli_sums import Pair, PauliTerm
from qdsl_backends.simulation.state.protocol import (
    Amplitudes,
    Instruction,
    Matrix,
    PauliRotation,
    Phase,
    Swap,
    Unitary,
    product,
)
from qdsl_backends.simulation.state.reduced import Reduced
from qdsl_backends.simulation.state.sparse import means
from qdsl_backends.simulation.state.sparse.table import CONSTANT, NOISE, Table, integers
from qdsl_backends.simulation.state.terms import Terms
from qdsl_compiler.ir.gates import pauli_rotation
from qdsl_compiler.support.errors import LimitError, SimulationError

MAX_TERMS = 1 << 24
_ROUNDED_ZERO = 1e-15  # such as cos(π/2)
_SAMPLED_WHOLE = 1 << 16
_BYTES_PER_TERM = 100  # while terms are paired, besides their bits
_REMEDY = (
    'start from fewer basis states, measure earlier, or use backend="dense" if the qubits are few. '
    "Counting gates needs no state"
)


class SparseLimitError(LimitError):
    """A sparse state would pass its limit. It is still as it was before the call."""


class SparseState:
    """A `State` of any width that stores at most `limit` amplitudes.

    A one-qubit gate that makes a superposition waits until something needs its result. So
    H on a wide register, followed by a measurement, only ever doubles the terms.
    """

    name = "sparse"

    def __init__(self, limit: int = MAX_TERMS) -> None:
        self.limit = limit
        self.table = Table()
        self.waiting: dict[int, Matrix] = {}

    @property
    def size(self) -> int:
        return len(self.table) << len(self.waiting)

    @property
    def nbytes(self) -> int:
        count, columns = len(self.table), len(self.table.columns)
        return 16 * count + columns * (64 + count // 8)

    def known(self, qubit: int) -> int | None:
        column = self.table.columns[qubit]
        return -column if column in CONSTANT and qubit not in self.waiting else None

    def load(self, qubits: Sequence[int], amplitudes: Amplitudes) -> None:
        (indices,) = amplitudes.nonzero()
        self.load_terms(qubits, Terms(len(qubits), indices, amplitudes[indices]))

    def load_terms(self, qubits: Sequence[int], terms: Terms) -> None:
        self._require(len(terms.indices))
        self.table, self.waiting = Table.of(qubits, terms), {}

    def apply(self, instruction: Instruction) -> None:
        if type(instruction) is Unitary:
            matrix, target, ones, zeros = instruction
            if active := self._select(ones, zeros):
                if matrix is NOT and target not in self.waiting:
                    self.table.columns[target] ^= active
                else:
                    self._unitary(matrix, target, active, ones, zeros)
        elif type(instruction) is Phase:
            self._phase(*instruction)
        elif type(instruction) is Swap:
            self._swap(instruction)
        elif type(instruction) is PauliRotation:
            self._rotate(instruction)

    def weight(self, ones: Sequence[int], zeros: Sequence[int] = ()) -> float:
        if len(ones) + len(zeros) == 1 and (pair := self._alone(*ones, *zeros)):
            return abs(pair[len(ones)]) ** 2
        selected = self._select(ones, zeros)
        if selected in CONSTANT:
            return float(-selected)
        return float(self.table.weights()[self.table.selected(selected)].sum())

    def collapse(self, qubit: int, outcome: int) -> None:
        if pair := self._alone(qubit):
            del self.waiting[qubit]
            self.table.factor *= pair[outcome] / abs(pair[outcome])
            self.table.columns[qubit] = -outcome
            return
        selected = self._select([qubit], ()) if outcome else self._select((), [qubit])
        if not selected:
            raise SimulationError(f"the outcome {outcome} has probability 0")
        if selected != -1:
            self.table.keep(selected)

    def distribution(self, qubits: Sequence[int]) -> dict[int, float]:
        self._release_all(qubits)
        values, places = np.unique(self.table.integers(qubits), return_inverse=True)
        weights = np.bincount(places, self.table.weights())
        return dict(zip(values.tolist(), weights.tolist(), strict=True))

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        tally: Counter[int] = Counter()
        parts = [(self.copy(), shots)]
        while parts:
            part, count = parts.pop()
            mixing = [q for q in qubits if q in part.waiting and not part._alone(q)]
            if not mixing or len(part.table) << len(mixing) <= min(_SAMPLED_WHOLE, 64 * count):
                part._release(mixing)
                tally.update(part._draw(qubits, count, rng))
                continue
            # Measuring these one at a time keeps the terms few.
            ones = int(rng.binomial(count, min(part.weight(mixing[:1]), 1)))
            for outcome, share in enumerate((count - ones, ones)):
                if share:
                    parts.append((part if outcome or not ones else part.copy(), share))
                    parts[-1][0].collapse(mixing[0], outcome)
        return tally

    def terms(self, qubits: Sequence[int]) -> Terms:
        twin = self.copy()
        twin._release_all(list(twin.waiting))
        table = twin.table
        others = table.columns.keys() - set(qubits)
        (rows,) = table.selected(twin._select((), list(others))).nonzero()
        factor = table.factor / abs(table.factor)
        return Terms(len(qubits), table.integers(qubits, rows), table.signed()[rows] * factor)

    def reduced(self, qubits: Sequence[int]) -> Reduced:
        # The gates that wait on other qubits cannot change what these hold, so they go on waiting.
        twin = self.copy()
        twin._release_all(qubits)
        table = twin.table
        return Reduced.of_entries(table.integers(qubits), table.patterns(qubits), table.signed())

    def mean(self, terms: Sequence[PauliTerm]) -> float:
        # A gate that waits on an entangled qubit may double the table, so it runs only for the
        # strings that act there.
        mixing = {qubit for qubit in self.waiting if not self._alone(qubit)}
        batches: defaultdict[frozenset[int], list[PauliTerm]] = defaultdict(list)
        for term in terms:
            batches[frozenset(mixing.intersection(term.qubits))].append(term)
        total = 0.0
        for qubits, batch in batches.items():
            twin = self.copy()
            twin._release(sorted(qubits))
            total += means.mean(twin.table, batch, twin._pair)
        return total

    def amplitudes(self, qubits: Sequence[int]) -> Amplitudes:
        return self.terms(qubits).vector()

    def copy(self) -> Self:
        require_memory(self.nbytes, "a copy of the sparse state", _REMEDY)
        twin = object.__new__(type(self))
        twin.limit, twin.table, twin.waiting = self.limit, self.table.copy(), self.waiting.copy()
        return twin

    def aside(self) -> Self:
        return self.copy()

    def _select(self, ones: Sequence[int], zeros: Sequence[int]) -> int:
        """The column of the terms that match a pattern."""
        if self.waiting and (mixing := [q for q in (*ones, *zeros) if q in self.waiting]):
            settled = [[q for q in qubits if q not in self.waiting] for qubits in (ones, zeros)]
            if not self._select(*settled):
                return 0
            self._release(mixing)
        columns, selected = self.table.columns, -1
        for qubit in ones:
            selected &= columns[qubit]
        for qubit in zeros:
            selected &= ~columns[qubit]
        return selected

    def _unitary(
        self, matrix: Matrix, target: int, active: int, ones: Sequence[int], zeros: Sequence[int]
    ) -> None:
        floor = _ROUNDED_ZERO
        if target in self.waiting:
            if active == -1:
                earlier = self.waiting.pop(target)
                matrix = product(matrix, earlier)
                floor += NOISE * abs(earlier[0] * earlier[1])  # what a cancellation may leave
            else:
                self._release([target])
                active = self._select(ones, zeros)
        a, b, c, d = matrix
        table = self.table
        column = table.columns[target]
        if abs(b) < floor:
            table.scale(active & ~column, a)
            table.scale(active & column, d)
        elif abs(a) < floor:
            table.scale(active & ~column, c)
            table.scale(active & column, b)
            table.columns[target] ^= active
        elif active == -1:
            self.waiting[target] = matrix
        else:
            self._require(2 * len(table))
            table.mix(matrix, target, active)

    def _phase(self, angle: float, ones: tuple[int, ...], zeros: tuple[int, ...]) -> None:
        factor = -1 if abs(angle) == math.pi else cmath.exp(1j * angle)
        if self.waiting and (mixing := [q for q in ones if q in self.waiting]):
            # As a gate on a waiting qubit, it may be able to wait too.
            others = tuple(q for q in ones if q != mixing[-1])
            self.apply(Unitary((1, 0, 0, factor), mixing[-1], others, zeros))
        else:
            selected = self._select(ones, zeros)
            self.table.scale(selected, factor)

    def _swap(self, swap: Swap) -> None:
        (first, second), ones, zeros = swap
        if self._select(ones, zeros) == -1:
            moves = ((first, second), (second, first))
            waiting = self.waiting
            waiting.update({new: waiting.pop(old) for old, new in moves if old in waiting})
        elif self._select(ones, zeros):
            self._release(swap.targets)
        active, columns = self._select(ones, zeros), self.table.columns
        differ = active & (columns[first] ^ columns[second])
        columns[first] ^= differ
        columns[second] ^= differ

    def _rotate(self, rotation: PauliRotation) -> None:
        paulis, angle, targets, ones, zeros = rotation
        if len(targets) == 1:
            self.apply(Unitary(matrix_of(pauli_rotation(paulis), angle), targets[0], ones, zeros))
        elif self._select(ones, zeros):
            gates, pauli, pivot = gather_pauli(paulis, targets)
            self._release(targets)
            if pauli == "X":
                self._require(2 * len(self.table))  # now, so that a refusal changes nothing
            for gate in gates:
                self.apply(gate)
            self._rotate(PauliRotation(pauli, angle, (pivot,), ones, zeros))
            self._release([pivot])
            for gate in reversed(gates):
                a, b, c, d = gate.matrix
                self.apply(gate._replace(matrix=(a, b, c, d.conjugate())))

    def _alone(self, qubit: int) -> Pair | None:
        """The two amplitudes of a waiting qubit that is entangled with nothing."""
        if qubit in self.waiting and self.table.columns[qubit] in CONSTANT:
            return self._pair(qubit)
        return None

    def _pair(self, qubit: int) -> Pair:
        """The two amplitudes of a qubit whose column is constant."""
        a, b, c, d = self.waiting.get(qubit, (1, 0, 0, 1))
        return (b, d) if self.table.columns[qubit] else (a, c)

    def _release(self, qubits: Iterable[int]) -> None:
        """Apply the gates that wait on these qubits."""
        for qubit in qubits:
            if qubit in self.waiting:
                self._require(2 * len(self.table))
                self.table.mix(self.waiting.pop(qubit), qubit, -1)

    def _release_all(self, qubits: Sequence[int]) -> None:
        """`_release`, refused at once where the outcome is sure to be too large."""
        self._require(1 << sum(self._alone(qubit) is not None for qubit in qubits))
        self._release(sorted(qubits, key=lambda qubit: self._alone(qubit) is not None))

    def _draw(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> Counter[int]:
        """Sample, where each of `qubits` that waits is entangled with nothing."""
        weights = self.table.weights()
        counts = rng.multinomial(shots, weights / weights.sum())
        (rows,) = counts.nonzero()
        alone = {k: pair for k, qubit in enumerate(qubits) if (pair := self._alone(qubit))}
        values = self.table.integers(qubits, rows) & ~sum(1 << k for k in alone)
        tally: Counter[int] = Counter()
        if not alone:
            for value, count in zip(values.tolist(), counts[rows].tolist(), strict=True):
                tally[value] += count
            return tally
        require_memory(shots * (len(qubits) + 64), f"drawing {shots:,} shots", "take fewer shots")
        bits = np.zeros((len(qubits), shots), np.uint8)
        for k, (_, one) in alone.items():
            bits[k] = rng.random(shots) < abs(one) ** 2
        tally.update((values.repeat(counts[rows]) | integers(bits)).tolist())
        return tally

    def _require(self, count: int) -> None:
        if count <= min(self.limit, 1024):
            return
        shown = f"{count:,}" if count < 1 << 40 else f"2^{count.bit_length() - 1}"
        if count > self.limit:
            cause = f"a sparse state needs room for {shown} amplitudes; its limit is {self.limit:,}"
            raise SparseLimitError(cause, _REMEDY)
        size = count * (_BYTES_PER_TERM + 2 * len(self.table.varying()))
        require_memory(size, f"a sparse state of {shown} amplitudes", _REMEDY)
