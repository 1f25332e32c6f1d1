"""Where a qubit stands among the parameters of a call, however the function reached it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import itemgetter

from qdsl.tracing.qubits import Owner, Qubit, Register, origin_of
from qdsl_compiler.ir.wires import join

# The lowest of some wires of an allocation, those wires, their parameter, and their wires in it.
_Span = tuple[int, range, int, range]


class Binding:
    """The qubits of a call's parameters, which take the callee's wires from 0 up."""

    def __init__(self, arguments: Iterable[Qubit | Register] = ()) -> None:
        self.origins = list(map(origin_of, arguments))

    @cached_property
    def _spans(self) -> dict[Owner, list[_Span]]:
        spans: dict[Owner, list[_Span]] = {}
        wire = 0
        for parameter, register in enumerate(self.origins):
            for owner, strided in register._runs:
                for run in join([strided]):
                    own = range(wire, wire := wire + len(run))
                    run, own = run[:: run.step], own[:: run.step]
                    spans.setdefault(owner, []).append((run[0], run, parameter, own))
        return {owner: sorted(found, key=itemgetter(0)) for owner, found in spans.items()}

    def split(self, owner: Owner, wires: range) -> Iterator[tuple[int | None, range]]:
        """Cut a run of an allocation into pieces: a parameter's number and the callee's wires, or
        None and the allocation's wires where they are in no argument."""
        spans = self._spans.get(owner, ())
        while wires:
            k = bisect_right(spans, wires[0], key=itemgetter(0))
            if k and wires[0] in spans[k - 1][1]:
                low, _, parameter, own = spans[k - 1]
                piece = own[wires[0] - low :: wires.step][: len(wires)]
                yield parameter, piece
            else:
                piece = wires[:1] if spans else wires
                yield None, piece
            wires = wires[len(piece) :]
