"""The Hamiltonian of a molecule's electrons, from arrays of integrals."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qdsl import QdslError
from qdsl.lib.arguments import finite, shown
from qdsl.lib.hamiltonians.generators import ROUNDING
from qdsl.lib.hamiltonians.pauli_sums import Hamiltonian, from_integrals
from qdsl_compiler.formats.hamiltonian.fcidump import COPY_TOLERANCE, Integrals, require_orbitals

_Table = NDArray[np.float64]
_GENERAL = "for complex or unrestricted orbitals, use jordan_wigner"


def molecular_hamiltonian(
    one_body: ArrayLike, two_body: ArrayLike, constant: float = 0
) -> Hamiltonian:
    """constant + Σ h_pq·a†_pσ·a_qσ + ½·Σ (pq|rs)·a†_pσ·a†_rτ·a_sτ·a_qσ, by Jordan–Wigner.

    The integrals are over n real spatial orbitals, and orbital p with spin s is qubit 2p + s.
    `two_body[p, q, r, s]` is (pq|rs), in chemists' order. It may also be packed by its symmetry, as
    PySCF's `ao2mo` gives it. There are at most about 1.5·n⁴ terms.

    >>> print(molecular_hamiltonian([[-1.0]], [[[[0.5]]]]))
    -0.875 + 0.375 Z0 + 0.125 Z0 Z1 + 0.375 Z1
    """
    h = _real_array(one_body, "one_body")
    if h.ndim != 2 or h.shape[0] != h.shape[1] or not h.size:
        raise QdslError(
            f"one_body has the shape {h.shape}", "give a square matrix, with a row for each orbital"
        )
    require_orbitals(len(h))
    v = _unpacked(_real_array(two_body, "two_body"), len(h))
    constant = finite(constant, "the constant", "give it last, after the two arrays")
    if not _agree(h, h.T):
        raise QdslError("one_body is not symmetric", f"give both h_pq and h_qp; {_GENERAL}")
    _require_chemists_order(v)
    for axes in (1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
        v = (v + v.transpose(axes)) / 2
    return from_integrals(Integrals((h + h.T) / 2, v, constant))


def _real_array(found: ArrayLike, name: str) -> _Table:
    try:
        array = np.asarray(found)
        array = array if array.dtype.kind in "iufc" else np.asarray(array + 0, dtype=complex)
    except (TypeError, ValueError):
        raise QdslError(
            f"{name} must be an array of numbers, not {shown(found)}",
            "give a NumPy array or nested lists; for an FCIDUMP file, use Hamiltonian.load",
        ) from None
    if array.ndim == 4:
        require_orbitals(min(array.shape))
    largest = abs(array).max(initial=0)
    if not largest < 1e100:
        raise QdslError(f"{name} holds {largest}", "give finite integrals")
    if array.dtype.kind == "c" and abs(array.imag).max(initial=0) > ROUNDING * largest:
        raise QdslError(f"{name} is complex", _GENERAL)
    return np.asarray(array.real, dtype=float)


def _unpacked(v: _Table, n: int) -> _Table:
    pairs = n * (n + 1) // 2
    if v.shape in ((n,) * 4, (n * n,) * 2):
        return v.reshape((n,) * 4)
    if v.shape == (pairs * (pairs + 1) // 2,):
        v = v[_pair_numbers(pairs)]
    if v.shape == (pairs, pairs):
        return v[_pair_numbers(n)][:, :, _pair_numbers(n)]
    raise QdslError(
        f"two_body has the shape {v.shape}, but one_body has {n} orbitals",
        f"give (pq|rs) over the same spatial orbitals, in the shape {(n,) * 4}",
    )


def _pair_numbers(n: int) -> NDArray[np.int_]:
    """Where each entry of a symmetric matrix is in its lower triangle, read row by row."""
    high, low = np.maximum.outer(range(n), range(n)), np.minimum.outer(range(n), range(n))
    return np.asarray(high * (high + 1) // 2 + low)


def _require_chemists_order(v: _Table) -> None:
    if _is_symmetric(v):
        return
    remedy = f"give all eight copies of each integral; {_GENERAL}"
    for whose, axes in ("physicists'", (0, 2, 1, 3)), ("OpenFermion's", (0, 3, 1, 2)):
        if _is_symmetric(v.transpose(axes)):
            remedy = f"it seems to be in {whose} order, so pass two_body.transpose{axes}"
    raise QdslError("two_body lacks the symmetry (pq|rs) = (qp|rs) = (rs|pq)", remedy)


def _is_symmetric(v: _Table) -> bool:
    return _agree(v, v.transpose(1, 0, 2, 3)) and _agree(v, v.transpose(2, 3, 0, 1))


def _agree(a: _Table, b: _Table) -> bool:
    return bool(abs(a - b).max() <= COPY_TOLERANCE * abs(a).max())
