"""Checks of the matrices that encodings take."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from qdsl import QdslError
from qdsl.lib.arguments import shown
from qdsl.lib.hamiltonians.generators import ROUNDING


def numbers(source: object, name: str, dimensions: int = 2) -> NDArray[Any]:
    """An array of finite numbers, which is complex only if some are."""
    try:
        found = np.asarray(source)
        array = found.astype(complex) if found.dtype.kind in "biufcO" else None
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.ndim != dimensions:
        raise QdslError(
            f"{name} must be a matrix of numbers, not {shown(source)}",
            "give a two-dimensional array, or a list of equally long rows",
        )
    if not (abs(array) < 1e100).all():  # So that no norm overflows.
        raise QdslError(f"{name} has an entry that is not finite", "give numbers below 1e100")
    is_real = abs(array.imag).max(initial=0) <= ROUNDING * abs(array).max(initial=0)
    return array.real if is_real else array


def real_matrix(source: object, name: str) -> NDArray[np.float64]:
    if np.iscomplexobj(array := numbers(source, name)):
        raise QdslError(f"{name} has complex entries", "use real orbitals")
    return array


def symmetric_matrix(source: object, name: str) -> NDArray[np.float64]:
    array = real_matrix(source, name)
    require_square(array.shape, name)
    gaps = abs(array - array.T)
    if gaps.max() > ROUNDING * abs(array).max():
        row, column = divmod(int(gaps.argmax()), len(array))
        not_hermitian(name, row, column, array[row, column], array[column, row])
    return (array + array.T) / 2


def require_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise QdslError(f"{name} has the shape {shape}", "give a square matrix that is not empty")


def not_hermitian(name: str, row: int, column: int, entry: complex, mirrored: complex) -> NoReturn:
    raise QdslError(
        f"{name} is not Hermitian: it has {entry:.12g} at [{row}, {column}], "
        f"and {mirrored:.12g} at [{column}, {row}]",
        "if the difference is noise, give (a + a.conj().T) / 2",
    )
