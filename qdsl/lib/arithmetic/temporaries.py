"""Results that last for one `with` block, so that erasing them costs no Toffoli."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

from qdsl import Register, allocate, within

T = TypeVar("T")


class Temporary(allocate[T]):
    """New qubits, on which `compute(result, scratch)` runs before the block and is undone after.

    The result is one qubit if `width` is None. Like any `allocate`, this is an error unless it
    is used in a `with`.
    """

    def __init__(
        self, name: str, width: Any, scratch: int, compute: Callable[[T, Register], None]
    ) -> None:
        super().__init__(width, name=name)  # type: ignore[misc]
        self._scratch, self._compute = scratch, compute

    def __enter__(self) -> T:
        with ExitStack() as blocks:
            result = super().__enter__()
            blocks.push(super().__exit__)
            scratch = blocks.enter_context(allocate(self._scratch, name="scratch"))
            blocks.enter_context(within(self._compute, result, scratch))
            self._blocks = blocks.pop_all()
        return result

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self._blocks.__exit__(kind, error, traceback)
