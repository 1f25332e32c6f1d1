"""Sums of Pauli strings."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, final

from qdsl import QdslError
from qdsl.lib.arguments import complex_number, integer, shown
from qdsl.lib.hamiltonians.generators import ROUNDING, GeneratorIndex, pauli_term
from qdsl_compiler.formats.hamiltonian.entries import read_entries
from qdsl_compiler.formats.hamiltonian.operators import read_operator
from qdsl_compiler.formats.hamiltonian.strings import Strings, Term
from qdsl_compiler.support.errors import LimitError, Site

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from qdsl_compiler.formats.hamiltonian.fcidump import Integrals

MAX_MATRIX_WIDTH = 14  # 4 GiB.

_String: TypeAlias = tuple[str, tuple[int, ...]]
_End: TypeAlias = Literal["left", "right"] | None


@final
class Hamiltonian:
    """H = Σ_j c_j·P_j, an immutable sum of Pauli strings.

    It is made from (paulis, coefficient, qubits) terms, from (label, coefficient) pairs or a
    dictionary of them, or from an operator of Qiskit, OpenFermion, PennyLane or Cirq. Like terms
    are added up, at the place of the first. `first_qubit` says which end of a label is qubit 0.

    >>> h = Hamiltonian([("ZZ", -1, [j, j + 1]) for j in range(2)])
    >>> print(2 * h + Hamiltonian.parse("0.5 X0 + Z0 Z1") - 3)
    -1.0 Z0 Z1 - 2.0 Z1 Z2 + 0.5 X0 - 3.0
    >>> print(Hamiltonian({"IXZ": 0.5}, first_qubit="right"))
    0.5 Z0 X1
    """

    __slots__ = ("_key", "_sites", "_terms", "_width")
    __array_ufunc__ = None  # So that NumPy's numbers leave the arithmetic to us.

    def __init__(self, terms: object = (), *, width: int = 0, first_qubit: _End = None) -> None:
        width = integer(width, "a Hamiltonian's width", least=0)
        listed, declared = _listed(terms, Strings(first_qubit))
        self._fill(listed, max(width, declared))

    def _fill(self, terms: Iterable[Term], width: int) -> Hamiltonian:
        sums: dict[_String, complex] = {}
        self._sites: dict[_String, Site] = {}  # Where each imaginary part was written.
        for term, site in terms:
            try:
                paulis, coefficient, qubits = pauli_term(term)
            except QdslError as error:
                raise QdslError(error.cause, error.remedy, site) from None
            string = paulis, tuple(qubits)
            sums[string] = _finite(sums.get(string, 0) + _finite(coefficient, site), site)
            width = max(width, int(max(term[2], default=-1)) + 1)
            if site and complex_number(coefficient).imag:
                self._sites.setdefault(string, site)
        self._terms = tuple(
            GeneratorIndex(paulis, c if c.imag else c.real, qubits)
            for (paulis, qubits), c in sums.items()
            if c
        )
        self._width, self._key = width, ""
        return self

    @classmethod
    def parse(cls, text: str, *, first_qubit: _End = None) -> Hamiltonian:
        """Read a sum, a table, JSON, or what OpenFermion, PennyLane, Cirq or Qiskit prints.

        >>> Hamiltonian.parse("0.5 * X0 Y1 - 1.2 Z0 + 3").terms[0]
        GeneratorIndex(paulis='XY', coefficient=0.5, qubits=(0, 1))
        >>> Hamiltonian.parse("(0.25+0j) [] +\\n-2e-3 [Z0 Z4]")
        Hamiltonian.parse('0.25 - 0.002 Z0 Z4')
        >>> Hamiltonian.parse("0.5 IXZ - 2 YII", first_qubit="left")
        Hamiltonian.parse('0.5 X1 Z2 - 2.0 Y0')
        """
        from qdsl_compiler.formats.hamiltonian.reader import read  # Imports lark.

        return _from_contents(read(text, "<hamiltonian>", Strings(first_qubit)))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, first_qubit: _End = None) -> Hamiltonian:
        """Read a file of what `parse` reads, or one from OpenFermion's `save_operator`.

        An FCIDUMP file gives the `molecular_hamiltonian` of its integrals.
        """
        from qdsl_compiler.formats.hamiltonian.reader import read_file  # Imports lark.

        return _from_contents(read_file(path, Strings(first_qubit)))

    @property
    def terms(self) -> tuple[GeneratorIndex, ...]:
        """In the order given, with no I in `paulis`, rising `qubits` and no zero coefficient."""
        return self._terms

    @property
    def width(self) -> int:
        """The number of qubits, up to the highest that was named."""
        return self._width

    @property
    def one_norm(self) -> float:
        """α = Σ_j |c_j|, with the identity's. It bounds ‖H‖ and is the scale of `block_encode`."""
        return math.fsum(abs(term.coefficient) for term in self._terms)

    def matrix(self, width: int | None = None) -> NDArray[np.complex128]:
        """The dense matrix, on `width` qubits if that is given. Qubit 0 is the lowest bit.

        >>> Hamiltonian.parse("Z0 + 2 Z1").matrix().diagonal().real
        array([ 3.,  1., -1., -3.])
        """
        import numpy as np

        width = self._width if width is None else width
        integer(width, "the matrix's number of qubits", least=self._width)
        if width > MAX_MATRIX_WIDTH:
            raise LimitError(
                f"a Hamiltonian's matrix may span {MAX_MATRIX_WIDTH} qubits, not {width}",
                "for an energy, use qdsl.expectation, which builds no matrix",
            )
        columns = np.arange(1 << width)
        matrix = np.zeros((1 << width, 1 << width), dtype=np.complex128)
        for paulis, coefficient, qubits in self._terms:
            flips = sum(1 << q for p, q in zip(paulis, qubits, strict=True) if p != "Z")
            signs = sum(1 << q for p, q in zip(paulis, qubits, strict=True) if p != "X")
            entry = coefficient * 1j ** paulis.count("Y")  # Y = iXZ.
            is_odd = np.bitwise_count(columns & signs) & 1
            matrix[columns ^ flips, columns] += np.where(is_odd, -entry, entry)
        return matrix

    def __add__(self, other: Hamiltonian | complex) -> Hamiltonian:
        if _is_number(other):
            other = Hamiltonian([("", other, ())])
        if not isinstance(other, Hamiltonian):
            return NotImplemented
        terms = self._scaled(1) + other._scaled(1)
        return Hamiltonian()._fill(terms, max(self._width, other._width))

    def __radd__(self, other: complex) -> Hamiltonian:
        if not _is_number(other):
            return NotImplemented
        return Hamiltonian() + other + self if other else self

    def __sub__(self, other: Hamiltonian | complex) -> Hamiltonian:
        return self + -(_finite(other, None) if _is_number(other) else other)

    def __rsub__(self, other: complex) -> Hamiltonian:
        return (-self).__radd__(other)

    def __mul__(self, factor: complex) -> Hamiltonian:
        if not _is_number(factor):
            return NotImplemented
        return Hamiltonian()._fill(self._scaled(_finite(factor, None)), self._width)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Hamiltonian:
        return self * (1 / _finite(divisor, None)) if _is_number(divisor) else NotImplemented

    def __neg__(self) -> Hamiltonian:
        return self * -1

    def _scaled(self, factor: complex) -> list[Term]:
        return [((p, factor * c, q), self._sites.get((p, tuple(q)))) for p, c, q in self._terms]

    def __eq__(self, other: object) -> bool:
        """Whether the terms are the same, in any order."""
        if not isinstance(other, Hamiltonian):
            return NotImplemented
        return set(self._terms) == set(other._terms)

    def __hash__(self) -> int:
        return hash(frozenset(self._terms))

    def __str__(self) -> str:
        return " + ".join(map(_text, self._terms)).replace("+ -", "- ") or "0"

    def __repr__(self) -> str:
        if len(self._terms) > 20:
            return f"<Hamiltonian of {len(self._terms):,} terms on {self._width:,} qubits>"
        return f"Hamiltonian.parse({str(self)!r})"

    def _key_parts(self) -> list[Any]:
        # A string remembers its hash, so each call with a long Hamiltonian costs O(1).
        self._key = self._key or str(self)
        return [self._key, self._width]


def from_integrals(integrals: Integrals) -> Hamiltonian:
    from qdsl.lib.hamiltonians.integrals import molecular_terms  # Imports NumPy.

    hamiltonian = Hamiltonian(width=2 * len(integrals.one_body))
    hamiltonian._terms = tuple(molecular_terms(integrals))  # They are distinct and in form.
    return hamiltonian


def _from_contents(contents: list[Term] | Integrals) -> Hamiltonian:
    if isinstance(contents, list):
        return Hamiltonian()._fill(contents, 0)
    return from_integrals(contents)


def denoised_terms(hamiltonian: Hamiltonian) -> list[GeneratorIndex]:
    """The terms without the imaginary parts that are rounding, and without those that were."""
    terms = hamiltonian.terms
    rounding = ROUNDING * max((abs(term.coefficient) for term in terms), default=0)
    kept = [(p, c if abs(c.imag) > rounding else c.real, qubits) for p, c, qubits in terms]
    return [GeneratorIndex(paulis, c, qubits) for paulis, c, qubits in kept if c]


def hermitian_terms(hamiltonian: Hamiltonian) -> list[GeneratorIndex]:
    """The terms with real coefficients, or an error at the line of one that has none."""
    terms = denoised_terms(hamiltonian)
    for term in terms:
        if term.coefficient.imag:
            error = QdslError(
                f"the Hamiltonian is not Hermitian: it has the term {_text(term):.100}",
                "make the coefficient real, or add the term's conjugate",
                hamiltonian._sites.get((term.paulis, tuple(term.qubits))),
            )
            error.notes.append(("it is used here", error.caller if error.site else None))
            raise error
    return terms


def _listed(source: object, strings: Strings) -> tuple[Iterable[Term], int]:
    """The terms of whatever the constructor takes, and the width that it declares."""
    if isinstance(source, Hamiltonian):
        return ((term, None) for term in source.terms), source.width
    if listing := read_operator(source):
        return ((term, None) for term in listing[0]), listing[1]
    is_matrix = getattr(source, "ndim", 0) == 2 and getattr(source, "dtype", None) != "object"
    if is_matrix:
        remedy = "give Pauli terms; to encode or evolve under a matrix, use encode_sparse"
    elif isinstance(source, str | bytes | os.PathLike):
        remedy = "for text, use Hamiltonian.parse, and for a file, Hamiltonian.load"
    elif isinstance(source, Iterable):
        return read_entries(source, strings, None), 0
    else:
        remedy = (
            "give (paulis, coefficient, qubits) terms, (label, coefficient) pairs, or a sum of "
            "Paulis from Qiskit, OpenFermion, PennyLane or Cirq"
        )
    raise QdslError(f"a Hamiltonian cannot be made from {shown(source)}", remedy)


def _is_number(found: object) -> bool:
    return isinstance(found, numbers.Complex) or hasattr(found, "__float__")


def _finite(coefficient: object, site: Site | None) -> complex:
    number = complex_number(coefficient)
    if math.hypot(number.real, number.imag) < 1e300:  # So that no norm overflows.
        return number
    raise QdslError(
        f"a coefficient must be a finite number, not {shown(coefficient)}",
        "give numbers below 1e300, and bind any parameters first",
        site,
    )


def _text(term: GeneratorIndex) -> str:
    factors = (f"{p}{q}" for p, q in zip(term.paulis, term.qubits, strict=True))
    return " ".join([repr(term.coefficient), *factors])
