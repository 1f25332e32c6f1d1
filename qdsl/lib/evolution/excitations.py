"""Fermionic excitations, the factors of a unitary coupled-cluster state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qdsl import CNOT, CZ, QdslError, Qubit, Register, Ry, control, operation, within
from qdsl.lib.arguments import integer, require_real, require_width


@operation
def excitation(angle: Any, sources: Sequence[int], targets: Sequence[int], r: Register) -> None:
    """exp(angle·(T − T†)), where T = Π_k a†(targets[k])·a(sources[k]) moves electrons.

    Mode j is `r[j]`, as in `jordan_wigner`. For sources (i, j) and targets (a, b), T is
    a†_a·a†_b·a_j·a_i. It joins only two states of those modes, so this is one rotation under the
    control of the rest (Yordanov et al., arXiv:2005.14475). For n electrons it costs 2 rotations
    and 2n − 2 Toffolis, where Pauli exponentials would take 2^(2n−1) rotations.

    >>> import qdsl
    >>> def pair(r):
    ...     qdsl.X(r[:2])
    ...     excitation(qdsl.PI / 6, [0, 1], [2, 3], r)
    >>> qdsl.state(qdsl.trace(pair, qdsl.register(4)))[[0b0011, 0b1100]].real.round(3).tolist()
    [0.866, 0.5]
    """
    angle = require_real(angle, "the angle")
    sources, targets = _modes(sources), _modes(targets)
    modes = [*sources, *targets]
    if len(sources) != len(targets) or not modes or len(set(modes)) < len(modes):
        raise QdslError(
            f"the modes {sources} and {targets} make no excitation",
            "give as many targets as sources, at least one of each, and no mode twice",
        )
    require_width(r, max(modes) + 1, f"an excitation that reaches mode {max(modes)}")
    *others, pivot = modes
    string = [q for q in range(max(modes)) if q not in modes and sum(m > q for m in modes) % 2]
    # After the fan-out the two states differ only in the pivot, and the others hold the sources.
    with within(_fan_out, r[pivot], r[others], r[string]):
        with control(r[others], 2 ** len(sources) - 1):
            Ry(2 * _sign(sources, targets) * angle, r[pivot])


def _fan_out(pivot: Qubit, others: Register, string: Register) -> None:
    """The CZs reverse a rotation of the pivot where the Jordan–Wigner string is odd."""
    for qubit in others:
        CNOT(pivot, qubit)
    for qubit in string:
        CZ(qubit, pivot)


def _sign(sources: list[int], targets: list[int]) -> int:
    """That of T on the state in which only the sources are filled: −1 for each electron passed."""
    filled, sign = set(sources), 1
    for source, target in zip(sources, targets, strict=True):
        sign *= (-1) ** sum(min(source, target) < mode < max(source, target) for mode in filled)
        filled ^= {source, target}
    return sign


def _modes(found: Any) -> list[int]:
    if isinstance(found, set | frozenset):
        raise QdslError("the order of the modes sets a sign, and a set has none", "give a list")
    is_list = isinstance(found, Iterable) and not isinstance(found, Register)
    return [integer(mode, "a mode's number", least=0) for mode in (found if is_list else [found])]
