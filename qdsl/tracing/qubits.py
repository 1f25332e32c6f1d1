"""Qubits and registers, as users hold them."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, starmap
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias, final, overload

from qdsl.tracing.context import active
from qdsl_compiler.ir.nodes import Declaration, identifier
from qdsl_compiler.ir.wires import MAX_WIDTH, shifted
from qdsl_compiler.support.arguments import describe, whole_number
from qdsl_compiler.support.errors import LimitError, Site, TraceError
from qdsl_compiler.support.wording import counted

if TYPE_CHECKING:
    from qdsl.tracing.frames import Frame


class Owner:
    """One allocation, input or parameter: a run of wires in one frame, and their qubits.

    A qubit is one object wherever it is passed, so that `is`, sets and dicts work as in any
    Python. A parameter's qubits are therefore those of its `origin`, which is made of allocations
    and inputs. `frame` is None once the wires are gone, and for the `external` inputs.
    """

    def __init__(
        self,
        frame: Frame | None,
        declaration: Declaration,
        site: Site | None = None,
        origin: Register | None = None,
    ) -> None:
        self.frame, self.external = frame, frame is None
        self.declaration, self.wires = declaration, declaration.wires
        self.site, self.origin = site, origin
        self._qubits: dict[int, Qubit] = {}  # By wire. Each is found when it is first asked for.
        self._all: tuple[Qubit, ...] | None = None

    def handle(self) -> Qubit | Register:
        is_qubit = self.declaration.is_qubit
        return self.qubit(self.wires.start) if is_qubit else view([(self, self.wires)])

    def qubit(self, wire: int) -> Qubit:
        if wire in self._qubits:
            return self._qubits[wire]
        if self.origin is None:
            return self._qubits.setdefault(wire, Qubit(self, wire))
        found = self._qubits[wire] = self.origin[wire - self.wires.start]
        if self.frame:
            self.frame.known[found] = (wire,)
        return found

    def qubits(self, run: range) -> Iterator[Qubit]:
        if run != self.wires:
            return map(self.qubit, run)
        if self._all is None:
            self._all = tuple(map(self.qubit, run) if self.origin is None else self.origin)
            if self.frame:
                self.frame.known.update(zip(self._all, zip(run), strict=True))
        return iter(self._all)


@final
class Qubit:
    """One qubit. Get one from `allocate`, from a register or as a parameter.

    >>> r = register(3, "r")
    >>> isinstance(r[0], Qubit), r[2] + r[0]
    (True, Register(r[2], r[0]))
    """

    __slots__ = ("_owner", "_targets")

    def __init__(self, owner: Owner, wire: int) -> None:
        self._owner = owner
        self._targets = (wire,)

    def __add__(self, other: Qubits) -> Register:
        return Register(self) + other

    def __radd__(self, other: Qubits) -> Register:
        return Register(other) + self

    def __bool__(self) -> bool:
        raise TraceError(
            f"the qubit {self!r} is not true or false",
            "use `with control(qubit):`, or measure it and use `with when(bit):`",
        )

    def __copy__(self, memo: object = None) -> Qubit:
        return self

    __deepcopy__ = __copy__

    def __repr__(self) -> str:
        runs, frame = _runs_of(self), active.get()
        ((owner, run),) = frame.holders(*runs[0]) if frame else runs
        return owner.declaration.label(run[0])

    def _shown(self) -> str:
        return "a qubit"


class _NoSuchQubit(TraceError, IndexError):
    pass


Runs: TypeAlias = tuple[tuple[Owner, range], ...]
_WIRES = operator.itemgetter(1)


@final
class Register(Sequence[Qubit]):
    """An immutable sequence of qubits, lowest bit first. Slices and sums copy nothing.

    >>> r = register(6, "r")
    >>> r[-1], r[1:3] + r[5], r[[4, 0]]
    (r[5], Register(r[1], r[2], r[5]), Register(r[4], r[0]))
    """

    __slots__ = ("_indexed", "_length", "_runs", "_starts")

    def __init__(self, qubits: Qubits = ()) -> None:
        self._fill(_runs_of(qubits))

    def _fill(self, runs: Runs) -> None:
        self._runs = runs
        if len(runs) == 1:
            self._starts = starts = [0, len(runs[0][1])]
        else:
            self._starts = starts = [0, *accumulate(map(len, map(_WIRES, runs)))]
        self._length = starts[-1]
        self._indexed: dict[int, Qubit] = {}

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Qubit]:
        if len(self._runs) == 1:
            return Owner.qubits(*self._runs[0])
        return chain.from_iterable(starmap(Owner.qubits, self._runs))

    @overload
    def __getitem__(self, index: SupportsIndex) -> Qubit: ...
    @overload
    def __getitem__(self, index: slice | Iterable[int]) -> Register: ...
    def __getitem__(self, index: Any) -> Qubit | Register:
        if type(index) is not int:
            return self._select(index)
        if index in self._indexed:
            return self._indexed[index]
        position = index + self._length if index < 0 else index
        if not 0 <= position < self._length:
            raise _NoSuchQubit(
                f"there is no qubit {index} in a register of {self._length}",
                "indices run from 0 to len(register) - 1",
            )
        k = bisect_right(self._starts, position) - 1
        owner, run = self._runs[k]
        return self._indexed.setdefault(index, owner.qubit(run[position - self._starts[k]]))

    def _select(self, index: Any) -> Qubit | Register:
        if isinstance(index, slice):
            for bound in (index.start, index.stop, index.step):
                whole_number(0 if bound is None else bound, "a slice's bound")
            return self._slice(range(self._length)[index])
        if isinstance(index, list | tuple | range) or getattr(index, "ndim", 0) > 0:
            if bool in map(type, index):
                raise TraceError(
                    "a register takes a list of indices, not a mask", "list the indices"
                )
            return Register([self[whole_number(i, "a qubit's index")] for i in index])
        return self[whole_number(index, "a qubit's index")]

    def _slice(self, positions: range) -> Register:
        if positions.step < 0:
            rising = self._slice(positions[::-1])
            return view([(owner, run[::-1]) for owner, run in reversed(rising._runs)])
        parts = []
        while positions:
            k = bisect_right(self._starts, positions[0]) - 1
            (owner, run), start = self._runs[k], self._starts[k]
            part = run[positions.start - start : positions.stop - start : positions.step]
            parts.append((owner, part))
            positions = positions[len(part) :]
            if positions and positions.step == 1:  # Whole runs, up to the one that holds the last.
                last = bisect_right(self._starts, positions[-1]) - 1
                parts += self._runs[k + 1 : last]
                positions = range(self._starts[last], positions.stop)
        return view(parts)

    def __add__(self, other: Qubits) -> Register:
        return view(self._runs + _runs_of(other))

    def __radd__(self, other: Qubits) -> Register:
        return view(_runs_of(other) + self._runs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Register | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.is_, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __deepcopy__(self, memo: object) -> Register:
        return self

    def __repr__(self) -> str:
        if len(self) > 8:
            return f"Register({self[0]}, {self[1]}, … {self[-1]}; {len(self)} qubits)"
        return f"Register({', '.join(map(repr, self))})"

    def _shown(self) -> str:
        return f"a register of {counted(len(self), 'qubit')}"


# Whatever is accepted as a register.
Qubits: TypeAlias = Qubit | Iterable[Qubit] | Iterable[Register]


def view(runs: Iterable[tuple[Owner, range]]) -> Register:
    made = object.__new__(Register)
    made._fill(tuple(filter(_WIRES, runs)))
    return made


def origin_of(register: Register) -> Register:
    """The same qubits, as runs of the allocations and inputs that made them."""
    if len(register._runs) == 1:
        owner, run = register._runs[0]
        if owner.origin is None:
            return register
        if run == owner.wires:
            return owner.origin
    return view(origins(register._runs))


def origins(runs: Runs) -> Runs:
    found: list[tuple[Owner, range]] = []
    for owner, run in runs:
        if owner.origin is None:
            found.append((owner, run))
        else:
            found += owner.origin._slice(shifted(run, -owner.wires.start))._runs
    return tuple(found)


def _runs_of(qubits: Any) -> Runs:
    if type(qubits) is Register:
        return qubits._runs
    if type(qubits) is Qubit:
        return ((qubits._owner, range(qubits._targets[0], qubits._targets[0] + 1)),)
    if not hasattr(qubits, "__iter__") or isinstance(qubits, (str, bytes, set, frozenset)):
        raise not_a_qubit(qubits)
    runs: list[tuple[Owner, range]] = []
    for item in qubits:
        for owner, run in _runs_of(item):
            if runs and runs[-1][0] is owner:
                last = runs[-1][1]
                if last.step == run.step == 1 and last.stop == run.start:
                    run = range(runs.pop()[1].start, run.stop)
            runs.append((owner, run))
    return tuple(runs)


def as_register(qubits: Qubits) -> Register:
    return qubits if type(qubits) is Register else Register(qubits)


def not_a_qubit(found: object) -> TraceError:
    if isinstance(found, Register | list | tuple):
        return TraceError(
            f"expected one qubit, but got a {type(found).__name__} of {len(found)}",
            "index it, as in r[0], or loop over it",
        )
    if type(found).__name__ == "allocate":
        return TraceError("allocate(...) is not a register", "write `with allocate(n) as r:`")
    return TraceError(
        f"expected a qubit, but got {describe(found)}",
        "qubits come from `with allocate(n) as r:` or from qdsl.register(n), and are passed "
        "after classical arguments",
    )


def checked_width(width: object) -> int:
    count = whole_number(width, "a register's width")
    if count < 0:
        raise TraceError(f"a register cannot have {count} qubits", "give a width of 0 or more")
    if count > MAX_WIDTH:
        raise LimitError(
            f"a register may have at most {MAX_WIDTH:,} qubits",
            "give the number of qubits, not the number of states",
        )
    return count


def register(width: int, name: str = "input") -> Register:
    """Input qubits to pass to `trace`. In the program they take their parameter's name.

    >>> import qdsl
    >>> qdsl.trace(qdsl.H, register(5)).inputs
    5
    """
    owner = Owner(None, Declaration(identifier(name), range(checked_width(width))))
    return view([(owner, owner.wires)])


def qubit(name: str = "input") -> Qubit:
    """One input qubit to pass to `trace`.

    >>> import qdsl
    >>> qdsl.trace(qdsl.CNOT, qubit(), qubit()).inputs
    2
    """
    return Owner(None, Declaration(identifier(name), range(1), True)).qubit(0)
