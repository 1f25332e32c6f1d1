"""Copying columns into a call and out again, a run of wires at a time."""

from __future__ import annotations

from qdsl_backends.simulation.state.sliced.columns import RUNNING, Columns
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.wires import Wires, as_slice, join, split


class Transfer:
    """Binds the inputs of a body to a caller's wires."""

    __slots__ = ("_pairs", "_size")

    def __init__(self, body: Body, wires: Wires) -> None:
        self._size = body.span + 1
        self._pairs: list[tuple[slice, slice]] = []  # in the caller, and in the callee
        inputs = join(body.inputs)
        for formal, actual in zip(inputs, split(wires, map(len, inputs)), strict=True):
            for run in actual:
                self._pairs.append((as_slice(run), as_slice(formal[: len(run)])))
                formal = formal[len(run) :]

    def enter(self, outer: Columns) -> Columns:
        inner = [0] * self._size
        inner[RUNNING] = outer[RUNNING]
        for theirs, own in self._pairs:
            inner[own] = outer[theirs]
        return inner

    def leave(self, inner: Columns, outer: Columns) -> None:
        for theirs, own in self._pairs:
            outer[theirs] = inner[own]
