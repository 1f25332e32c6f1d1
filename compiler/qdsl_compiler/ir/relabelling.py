"""Maps from the wires of a body to those around it, which `moved` applies to a node."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from qdsl_compiler.ir.wires import Wires, from_wires, join, mask


class WireTable(list[int]):
    """An entry for each wire, for walks that go through most of a body's gates."""

    def bind(self, formal: Iterable[range], actual: Sequence[int]) -> WireTable:
        start = 0
        for run in formal:
            self[run.start : run.stop] = actual[start : (start := start + len(run))]
        return self

    def operands(self, wires: Iterable[int]) -> tuple[int, ...]:
        """Targets or controls."""
        return tuple([self[wire] if wire >= 0 else ~self[~wire] for wire in wires])

    def each(self, wires: Iterable[range]) -> list[int]:
        return [self[wire] for run in wires for wire in run]

    def runs(self, wires: Iterable[range]) -> Wires:
        return from_wires(self.each(wires))


class RunTable:
    """An entry for each run of wires, so that a register costs the same at any width."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._runs: list[range] = []
        self._bound = 0

    def bind(self, formal: range, actual: Wires) -> None:
        self._bound |= mask((formal,))
        start = formal.start
        for run in filter(None, actual):
            k = bisect_right(self._starts, start)
            self._starts.insert(k, start)
            self._runs.insert(k, run)
            start += len(run)

    def unbind(self, formal: range) -> None:
        """For a register that was bound to one run."""
        if formal:
            self._bound &= ~mask((formal,))
            k = self._starts.index(formal.start)
            del self._starts[k], self._runs[k]

    def operands(self, wires: Iterable[int]) -> tuple[int, ...]:
        return tuple(self._one(wire) if wire >= 0 else ~self._one(~wire) for wire in wires)

    def runs(self, wires: Iterable[range]) -> Wires:
        return join(part for run in wires for part in self._parts(run))

    def among(self, wires: int) -> Wires:
        """The wires of a mask that are bound."""
        ones = re.finditer("1+", bin(wires & self._bound)[:1:-1])
        return self.runs(range(*run.span()) for run in ones)

    def _one(self, wire: int) -> int:
        return next(self._parts(range(wire, wire + 1)))[0]

    def _parts(self, run: range) -> Iterator[range]:
        while run:
            k = bisect_right(self._starts, run[0]) - 1
            part = self._runs[k][run[0] - self._starts[k] :: run.step][: len(run)]
            yield part
            run = run[len(part) :]


Relabelling: TypeAlias = WireTable | RunTable
