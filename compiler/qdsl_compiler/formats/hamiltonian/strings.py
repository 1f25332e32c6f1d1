"""One Pauli string, with numbered qubits as in `X0 Z3`, or as a label such as `XIIZ`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

from qdsl_compiler.ir.wires import MAX_WIDTH
from qdsl_compiler.support.errors import FormatError, LimitError, Site

String: TypeAlias = tuple[str, Sequence[int]]
# Paulis, coefficient and qubits. `Hamiltonian` checks that the coefficient is a number.
Triple: TypeAlias = tuple[str, Any, Sequence[int]]
Term: TypeAlias = tuple[Triple, Site | None]

LABEL = r"[IXYZ]++(?![0-9])"
_NUMBERED = r"[IXYZ][0-9]++(?:[ *]*+[IXYZ][0-9]++)*+"
STRING = rf"(?:{LABEL}|{_NUMBERED}|\[(?:{_NUMBERED})?\])"

_FACTOR = re.compile(r"([IXYZ])([0-9]+)")


class Strings:
    """Reads the strings of one Hamiltonian, and checks that they fit together."""

    def __init__(self, first_qubit: str | None) -> None:
        if first_qubit not in (None, "left", "right"):
            raise FormatError(
                f"first_qubit cannot be {first_qubit!r:.40}",
                'give "left" or "right": the end of a label such as IIXZ that is qubit 0',
            )
        self.first_qubit = first_qubit
        self._first_label = ""
        self._has_numbered = False

    def read(self, text: str, site: Site | None) -> String:
        # A lone I is the identity at any width.
        is_label = text != "I" and re.fullmatch(LABEL, text)
        string = self._label(text, site) if is_label else self._numbered(text, site)
        # The Z of `X0 + Z` has more likely lost its number than is meant as a label.
        if self._has_numbered and self._first_label and not self.first_qubit:
            raise FormatError(
                f"{self._first_label:.40} names no qubit, but other terms number theirs",
                "write a qubit after each letter, or pass first_qubit= if it is a label",
                site,
            )
        return string

    def _label(self, label: str, site: Site | None) -> String:
        check_qubits([len(label) - 1], site)
        if label.strip("I"):
            self._first_label = self._first_label or label
        if self._first_label and len(label) != len(self._first_label):
            raise FormatError(
                f"the labels {self._first_label:.40} and {label:.40} differ in length",
                "give each label a letter for every qubit, with I for the idle ones",
                site,
            )
        if not self.first_qubit and label != label[::-1]:
            raise FormatError(
                f"the label {label:.40} reads differently from its two ends, "
                "and tools disagree on which is qubit 0",
                'pass first_qubit="right" if its last letter is qubit 0, as in Qiskit, '
                'or first_qubit="left" if its first letter is, as in Cirq and PennyLane',
                site,
            )
        return label[::-1] if self.first_qubit == "right" else label, range(len(label))

    def _numbered(self, text: str, site: Site | None) -> String:
        factors = _FACTOR.findall(text)
        # Twenty digits are past the limit already, and int() refuses thousands.
        qubits = [int(digits.lstrip("0")[:20] or 0) for _, digits in factors]
        check_qubits(qubits, site)
        self._has_numbered |= bool(factors)
        return "".join(pauli for pauli, _ in factors), qubits


def from_factors(factors: object) -> String | None:
    """The string of OpenFermion's `((qubit, pauli), …)`, or None if this is anything else."""
    if not isinstance(factors, tuple) or not all(map(_is_factor, factors)):
        return None
    return "".join(pauli for _, pauli in factors), [qubit for qubit, _ in factors]


def _is_factor(factor: object) -> bool:
    match factor:
        case (int() | Integral() as qubit, "I" | "X" | "Y" | "Z"):
            return int(qubit) >= 0
    return False


def check_qubits(qubits: Sequence[int], site: Site | None) -> None:
    if max(qubits, default=0) >= MAX_WIDTH:
        raise LimitError(
            f"a Hamiltonian may span at most {MAX_WIDTH:,} qubits", "number them from 0", site
        )
    seen = set()
    for qubit in qubits:
        if qubit in seen:
            raise FormatError(
                f"qubit {qubit} appears twice in one term",
                "put + or - between terms, or multiply the two Paulis out",
                site,
            )
        seen.add(qubit)
