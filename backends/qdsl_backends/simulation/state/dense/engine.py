"""The settings of a simulation, and the choice between NumPy and the compiled kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qdsl_backends.simulation.state.dense import untiled
from qdsl_backends.simulation.state.dense.ops import Op
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_compiler.support.errors import LimitError

Precision = Literal["double", "single"]
DTYPES: dict[str, np.dtype[np.complexfloating]] = {
    "double": np.dtype(np.complex128),
    "single": np.dtype(np.complex64),
}

# NumPy gets about as much work, in amplitudes × ops, as would pay for importing Numba.
_NUMPY_WORK = 1 << 24
_NUMPY_WIDTH = 20  # above this, NumPy's temporaries are too large
_KERNEL_WIDTH = 10  # below this, planning an op takes longer than running it in NumPy
_ROW_WIDTH = 4  # the kernel needs one whole SIMD vector


@dataclass(slots=True)
class Engine:
    """How ops are run. A vector shares it with its copies, so that their work adds up."""

    precision: Precision
    threads: int
    on_progress: Callable[[float], None] | None = None
    compiled: bool | None = None
    work: int = 0

    @property
    def dtype(self) -> np.dtype[np.complexfloating]:
        return DTYPES[self.precision]

    def run(self, amplitudes: Amplitudes, width: int, ops: Sequence[Op]) -> None:
        if self.uses_kernel(len(amplitudes).bit_length() - 1, len(ops)):
            from qdsl_backends.simulation.state.dense import tiled  # imports Numba

            tiled.run(amplitudes, width, ops, self.threads, self.on_progress)
        else:
            untiled.run(amplitudes, width, ops)

    def uses_kernel(self, width: int, count: int) -> bool:
        """Whether compiled code should make the next `count` sweeps of 2^width amplitudes."""
        return self._wants_kernel(width, count) and _may_compile(width)

    def _wants_kernel(self, width: int, count: int) -> bool:
        # The two paths round differently. Whether Numba happens to be loaded already must play
        # no part in the choice, or a seed would not repeat a run.
        if self.compiled is not None:
            return self.compiled and width >= _ROW_WIDTH
        if width < _KERNEL_WIDTH:
            return False
        self.work += count << width
        return width > _NUMPY_WIDTH or (self.work > _NUMPY_WORK and count << width > 1 << 14)


def _may_compile(width: int) -> bool:
    """The kernel is made of LLVM's instructions, so it cannot run as plain Python."""
    from numba import config

    if config.DISABLE_JIT and width > _NUMPY_WIDTH:
        raise LimitError(
            f"a dense state of more than {_NUMPY_WIDTH} qubits needs Numba's compiler, "
            "which NUMBA_DISABLE_JIT turns off",
            "unset that variable",
        )
    return not config.DISABLE_JIT
