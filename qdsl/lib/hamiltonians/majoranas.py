"""Products of Majorana operators as Pauli strings, by the Jordan–Wigner transformation.

Mode j has two, γ_2j = a_j + a†_j = Z_0…Z_(j−1)·X_j and γ_(2j+1) = i(a†_j − a_j) = Z_0…Z_(j−1)·Y_j.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qdsl.lib.hamiltonians.generators import GeneratorIndex


def in_order(majoranas: Sequence[int]) -> tuple[tuple[int, ...], int]:
    """The same product with rising, distinct factors, and its sign. They anticommute; γ² = 1."""
    kept: list[int] = []
    sign = 1
    for k in majoranas:
        place = len(kept)
        while place and kept[place - 1] > k:
            place, sign = place - 1, -sign
        if place and kept[place - 1] == k:
            del kept[place - 1]
        else:
            kept.insert(place, k)
    return tuple(kept), sign


def pauli_terms(products: Iterable[tuple[Sequence[int], complex]]) -> list[GeneratorIndex]:
    """The term for each distinct product that is in order, grouped by the qubits that it flips.

    In a real H the terms of a group commute. So a Trotter step evolves each group exactly, and
    keeps the number of electrons if H does.
    """
    keyed = [(_flips(majoranas), _pauli_term(majoranas, c)) for majoranas, c in products]
    keyed.sort(key=lambda pair: (pair[0], pair[1].qubits, pair[1].paulis))
    return [term for _, term in keyed]


def _flips(majoranas: Sequence[int]) -> int:
    flips = 0
    for k in majoranas:
        flips ^= 1 << k // 2
    return flips


def _pauli_term(majoranas: Sequence[int], coefficient: complex) -> GeneratorIndex:
    """From the top mode down. A qubit gets one Z from each factor above it, after its own."""
    paulis = ""
    qubits: list[int] = []
    rest = list(majoranas)
    is_odd = False
    while rest:
        mode, own = divmod(rest.pop(), 2)
        if rest and rest[-1] == 2 * mode:  # XY = iZ.
            rest.pop()
            letter, coefficient = "" if is_odd else "Z", coefficient * 1j
        elif is_odd:  # XZ = −iY and YZ = iX.
            letter, coefficient, is_odd = "YX"[own], coefficient * (-1j, 1j)[own], False
        else:
            letter, is_odd = "XY"[own], True
        string = range(rest[-1] // 2 + 1 if rest else 0, mode) if is_odd else ()
        paulis = "Z" * len(string) + letter + paulis
        qubits[:0] = [*string, mode] if letter else string
    return GeneratorIndex(
        paulis, coefficient if coefficient.imag else coefficient.real, tuple(qubits)
    )
