"""Gives every rank the program of rank 0.

Each rank traces for itself, so random numbers or the order of a set can give each another circuit.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qdsl_compiler.ir.expressions import Expr, deferred
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.traversal import parts_first
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import SimulationError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_Function = Callable[..., object]
# How a `defer` is sent: the number of its function, which stays on rank 0, and its arguments.
_Deferral = tuple[int, tuple[Expr, ...]]


def program_of_rank_0(comm: Intracomm, main: Body) -> Body:
    """Every rank calls this with its own program."""
    with building("sending the program"):
        packer = _Packer(packed := io.BytesIO())
        if comm.rank == 0:
            packer.dump(list(parts_first(main)))
        unpacker = _Unpacker(comm.bcast(packed.getvalue()), comm, list(packer.functions))
        shared: Body = unpacker.load()[-1]
        return shared


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.functions: dict[_Function, int] = {}

    def persistent_id(self, item: object) -> _Deferral | None:
        if type(item) is Expr and item.op == "defer":
            return self.functions.setdefault(item.leaf, len(self.functions)), item.args
        return None


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, comm: Intracomm, functions: list[_Function]) -> None:
        super().__init__(io.BytesIO(data))
        self._comm, self._functions = comm, functions
        self._shared: dict[int, _OnRank0] = {}

    def persistent_load(self, deferral: _Deferral) -> Expr:
        number, args = deferral
        function = None if self._comm.rank else self._functions[number]
        return deferred(self._shared.setdefault(number, _OnRank0(self._comm, function)), *args)


@dataclass(eq=False)
class _OnRank0:
    """A function that all ranks call together. Rank 0 runs it, and tells the others its result."""

    comm: Intracomm
    function: _Function | None

    def __call__(self, *args: object) -> object:
        if self.function is None:
            if (answer := self.comm.bcast(None)) is None:
                raise SimulationError("a deferred function failed on rank 0", "see its error there")
            return pickle.loads(answer)
        answer = None
        try:
            result = self.function(*args)
            answer = _pickled(result)
            return result
        finally:
            self.comm.bcast(answer)


def _pickled(result: object) -> bytes:
    try:
        return pickle.dumps(result)
    except Exception:  # An object may refuse with any error.
        return pickle.dumps(repr(result))
