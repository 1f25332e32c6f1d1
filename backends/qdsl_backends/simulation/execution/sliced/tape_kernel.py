# mypy: allow-untyped-defs, allow-untyped-decorators
"""The compiled loop that plays a tape."""

from __future__ import annotations

from numba import config, njit

from qdsl_backends.simulation.state.dense.disk_cache import cached

IS_COMPILED: bool = not config.DISABLE_JIT


@cached
@njit(nogil=True, error_model="numpy")
def play(lines, table, faults):
    """Whether every check held, which is a line with the target `faults`."""
    for k in range(len(lines)):
        target, first, second = lines[k, 0], lines[k, 1], lines[k, 2]
        if target == faults:
            for word in range(table.shape[1]):
                if table[first, word] & table[second, word]:
                    return False
        else:
            for word in range(table.shape[1]):
                table[target, word] ^= table[first, word] & table[second, word]
    return True
